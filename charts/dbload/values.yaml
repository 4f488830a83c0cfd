# The namespaces in which the operator runs DbLoads. Each must exist; the chart adds a service account and a role for driver pods.
# With [], the operator serves all namespaces, and creates those objects in each one when its first load runs.
namespaces: [default]

image:
  # The registry of the images dbload-operator and dbload-job. The default matches images imported from the build's tarballs.
  registry: dbload.local
  # Default: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  # Names of image pull Secrets. They must exist in the operator's namespace and in every namespace that has loads.
  pullSecrets: []

operator:
  # With more than one replica, one is elected leader and the others stand by.
  replicas: 1
  # How many loads may have a pod at the same time; 0 for no limit. The cluster also needs room for their executors.
  maxConcurrentLoads: 10
  resources:
    requests: {cpu: 50m, memory: 256Mi}
    limits: {memory: 256Mi}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  podLabels: {}
  podAnnotations: {}
  # Added to the pod's security context, for example runAsUser. Default: the image's user (65534), or the one the platform assigns.
  securityContext: {}
  # Environment variables, as in a pod spec.
  env: []

# Settings for the pods that run loads: inspectors, drivers and executors.
job:
  # The CPU that a driver or executor requests if the DbLoad does not set cores.
  cpuRequest: 500m
  # The largest heap that a retry gets after running out of memory.
  maxMemory: 8Gi
  # How long a finished pod is kept, so that its log can be read. Only the pods of a load's last three runs are kept.
  keepPods: 24h
  # Where s3Copy keeps its objects, as s3://BUCKET/path, for targets that set no stagingPath.
  stagingPath: ""
  # Environment variables, as in a pod spec.
  env: []
  # Defaults for a DbLoad's spec.pod: labels, annotations, nodeSelector, tolerations, affinity, priorityClassName, schedulerName,
  # env, resources, scratch and securityContext, with overrides for one kind of pod under inspector, driver and executor.
  # For example: {securityContext: {}, resources: {limits: {cpu: 2}}, executor: {nodeSelector: {pool: spot}}}
  pod: {}
  # Annotations for the pods' service account, such as eks.amazonaws.com/role-arn.
  serviceAccountAnnotations: {}
  # The values that a DbLoad may use in pod.image and pod.serviceAccountName, besides the chart's own.
  # Each entry is an exact name, or a prefix followed by *.
  allowedImages: ["*"]
  allowedServiceAccounts: []

# Restricts what a driver's service account token can do to pods. See docs/security.md for the reasons.
admissionPolicy:
  enabled: true

# CA certificates that all pods trust in addition to Java's defaults. The ConfigMap must exist in the operator's namespace
# and in every namespace that has loads.
caBundle: {configMap: "", key: ca.crt}

# If url is set, each run sends OpenLineage events to it.
openLineage:
  url: ""
  # The OpenLineage namespace. Default: each load's Kubernetes namespace.
  namespace: ""
  # A Secret with the key apiKey. It must exist in the operator's namespace and in every namespace that has loads.
  secret: ""

# The log format of the operator and its pods: text or json.
logFormat: text

metrics:
  # Exports time series for each DbLoad. The alert rules need them.
  perLoad: true
  # serviceMonitor and rules need the Prometheus operator's CRDs.
  serviceMonitor: {enabled: false, labels: {}}
  rules: {enabled: false, labels: {}}
  # Creates a ConfigMap with a dashboard, for Grafana's sidecar to load.
  dashboard: {enabled: false, labels: {grafana_dashboard: "1"}}

crd:
  # Set this to false for a second release in the same cluster. Uninstalling keeps the CRD and all DbLoads.
  install: true
