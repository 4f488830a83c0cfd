# The namespaces whose DbLoads are run. Each must exist, and gets a service account and a role for drivers.
namespaces: [default]

image:
  # Where dbload-operator and dbload-job are. The default fits images that were imported from the build's tarballs.
  registry: dbload.local
  # Default: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  # Names of Secrets, which must be in the operator's namespace and in each of `namespaces`.
  pullSecrets: []

operator:
  resources:
    requests: {cpu: 50m, memory: 256Mi}
    limits: {memory: 256Mi}
  nodeSelector: {}
  tolerations: []

# Inspector, driver and executor pods.
job:
  # The CPU that a driver or executor requests where the DbLoad sets no cores. They have no CPU limit.
  cpuRequest: 500m
  # Where s3Copy keeps its objects, as s3://BUCKET/path, for targets that set no stagingPath.
  stagingPath: ""
  # Environment variables, as in a pod spec.
  env: []
  # For the pods' service account, such as eks.amazonaws.com/role-arn.
  serviceAccountAnnotations: {}

crd:
  # Turn it off for a second release in one cluster. Uninstalling keeps the CRD, and so the DbLoads.
  install: true
