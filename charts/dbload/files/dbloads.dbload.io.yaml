# Generated from the Java types by: mvn test -pl crds -Dregenerate
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: dbloads.dbload.io
spec:
  group: dbload.io
  names:
    kind: DbLoad
    plural: dbloads
    shortNames:
    - dbl
    singular: dbload
  scope: Namespaced
  versions:
  - name: v1alpha1
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              continuous:
                description: "Keep running, and load what is new in batches."
                properties:
                  interval:
                    description: "The time from the start of one batch to the start of the next. Default: 5s."
                    pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                    type: string
                type: object
              dependsOn:
                description: Other loads to wait for. A run starts only when each of them has succeeded and has no run due or in progress.
                items:
                  properties:
                    name:
                      description: A DbLoad in the same namespace.
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                      type: string
                  required:
                  - name
                  type: object
                maxItems: 64
                type: array
              dryRun:
                description: "Whether to inspect and plan, and write nothing. Default: false."
                type: boolean
              pod:
                description: "Settings for the load's pods: the inspector (which examines sources and targets before planning), the driver and the executors."
                properties:
                  affinity:
                    description: As in a pod spec.
                    x-kubernetes-preserve-unknown-fields: true
                    type: object
                  annotations:
                    additionalProperties:
                      type: string
                    description: "Pod annotations, added to those that dbload sets."
                    maxProperties: 64
                    type: object
                  driver:
                    description: Overrides for the driver pod.
                    properties:
                      affinity:
                        description: As in a pod spec.
                        x-kubernetes-preserve-unknown-fields: true
                        type: object
                      annotations:
                        additionalProperties:
                          type: string
                        description: "Annotations, added to those for all pods."
                        maxProperties: 64
                        type: object
                      env:
                        description: "Environment variables, added to those for all pods."
                        items:
                          properties:
                            name:
                              description: The name of the environment variable.
                              type: string
                            value:
                              description: The variable's value. It is visible in pod specs.
                              type: string
                            valueFrom:
                              description: Takes the value from a Secret or a ConfigMap.
                              properties:
                                configMapKeyRef:
                                  description: A key of a ConfigMap.
                                  properties:
                                    key:
                                      description: The key that holds the value.
                                      type: string
                                    name:
                                      description: The name of the Secret or ConfigMap.
                                      type: string
                                    optional:
                                      description: Whether the object or its key may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                                secretKeyRef:
                                  description: A key of a Secret.
                                  properties:
                                    key:
                                      description: The key that holds the value.
                                      type: string
                                    name:
                                      description: The name of the Secret or ConfigMap.
                                      type: string
                                    optional:
                                      description: Whether the object or its key may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                              type: object
                          required:
                          - name
                          type: object
                        maxItems: 100
                        type: array
                      labels:
                        additionalProperties:
                          type: string
                        description: "Labels, added to those for all pods."
                        maxProperties: 64
                        type: object
                      nodeSelector:
                        additionalProperties:
                          type: string
                        description: "Node selector entries, added to those for all pods."
                        maxProperties: 64
                        type: object
                      priorityClassName:
                        description: As in a pod spec.
                        maxLength: 253
                        type: string
                      resources:
                        description: "Requests and limits, as in a container. They override those that dbload chooses, except that a pod always gets the memory that its heap needs."
                        properties:
                          limits:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "Limits by resource name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                          requests:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "Requests by resource name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                        type: object
                      scratch:
                        description: "The volume at /tmp. Default: an emptyDir."
                        properties:
                          size:
                            description: "The space that each pod requests, such as 20Gi. Default: what the plan estimates."
                            pattern: "^[1-9][0-9]{0,5}(Mi|Gi)$"
                            type: string
                          storageClassName:
                            description: "If set, each pod gets its own PersistentVolumeClaim of this storage class instead of using the node's disk."
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                            type: string
                        type: object
                      tolerations:
                        description: "Tolerations, added to those for all pods."
                        items:
                          properties:
                            effect:
                              description: "NoSchedule, PreferNoSchedule or NoExecute."
                              type: string
                            key:
                              description: The taint's key.
                              type: string
                            operator:
                              description: Equal or Exists.
                              type: string
                            tolerationSeconds:
                              description: "How long a NoExecute taint is tolerated, in seconds."
                              type: integer
                            value:
                              description: The taint's value.
                              type: string
                          type: object
                        maxItems: 64
                        type: array
                    type: object
                  env:
                    description: "Environment variables, added to the chart's job.env."
                    items:
                      properties:
                        name:
                          description: The name of the environment variable.
                          type: string
                        value:
                          description: The variable's value. It is visible in pod specs.
                          type: string
                        valueFrom:
                          description: Takes the value from a Secret or a ConfigMap.
                          properties:
                            configMapKeyRef:
                              description: A key of a ConfigMap.
                              properties:
                                key:
                                  description: The key that holds the value.
                                  type: string
                                name:
                                  description: The name of the Secret or ConfigMap.
                                  type: string
                                optional:
                                  description: Whether the object or its key may be missing.
                                  type: boolean
                              required:
                              - key
                              - name
                              type: object
                            secretKeyRef:
                              description: A key of a Secret.
                              properties:
                                key:
                                  description: The key that holds the value.
                                  type: string
                                name:
                                  description: The name of the Secret or ConfigMap.
                                  type: string
                                optional:
                                  description: Whether the object or its key may be missing.
                                  type: boolean
                              required:
                              - key
                              - name
                              type: object
                          type: object
                      required:
                      - name
                      type: object
                    maxItems: 100
                    type: array
                  executor:
                    description: Overrides for executor pods.
                    properties:
                      affinity:
                        description: As in a pod spec.
                        x-kubernetes-preserve-unknown-fields: true
                        type: object
                      annotations:
                        additionalProperties:
                          type: string
                        description: "Annotations, added to those for all pods."
                        maxProperties: 64
                        type: object
                      env:
                        description: "Environment variables, added to those for all pods."
                        items:
                          properties:
                            name:
                              description: The name of the environment variable.
                              type: string
                            value:
                              description: The variable's value. It is visible in pod specs.
                              type: string
                            valueFrom:
                              description: Takes the value from a Secret or a ConfigMap.
                              properties:
                                configMapKeyRef:
                                  description: A key of a ConfigMap.
                                  properties:
                                    key:
                                      description: The key that holds the value.
                                      type: string
                                    name:
                                      description: The name of the Secret or ConfigMap.
                                      type: string
                                    optional:
                                      description: Whether the object or its key may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                                secretKeyRef:
                                  description: A key of a Secret.
                                  properties:
                                    key:
                                      description: The key that holds the value.
                                      type: string
                                    name:
                                      description: The name of the Secret or ConfigMap.
                                      type: string
                                    optional:
                                      description: Whether the object or its key may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                              type: object
                          required:
                          - name
                          type: object
                        maxItems: 100
                        type: array
                      labels:
                        additionalProperties:
                          type: string
                        description: "Labels, added to those for all pods."
                        maxProperties: 64
                        type: object
                      nodeSelector:
                        additionalProperties:
                          type: string
                        description: "Node selector entries, added to those for all pods."
                        maxProperties: 64
                        type: object
                      priorityClassName:
                        description: As in a pod spec.
                        maxLength: 253
                        type: string
                      resources:
                        description: "Requests and limits, as in a container. They override those that dbload chooses, except that a pod always gets the memory that its heap needs."
                        properties:
                          limits:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "Limits by resource name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                          requests:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "Requests by resource name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                        type: object
                      scratch:
                        description: "The volume at /tmp. Default: an emptyDir."
                        properties:
                          size:
                            description: "The space that each pod requests, such as 20Gi. Default: what the plan estimates."
                            pattern: "^[1-9][0-9]{0,5}(Mi|Gi)$"
                            type: string
                          storageClassName:
                            description: "If set, each pod gets its own PersistentVolumeClaim of this storage class instead of using the node's disk."
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                            type: string
                        type: object
                      tolerations:
                        description: "Tolerations, added to those for all pods."
                        items:
                          properties:
                            effect:
                              description: "NoSchedule, PreferNoSchedule or NoExecute."
                              type: string
                            key:
                              description: The taint's key.
                              type: string
                            operator:
                              description: Equal or Exists.
                              type: string
                            tolerationSeconds:
                              description: "How long a NoExecute taint is tolerated, in seconds."
                              type: integer
                            value:
                              description: The taint's value.
                              type: string
                          type: object
                        maxItems: 64
                        type: array
                    type: object
                  image:
                    description: "A custom image built on dbload-job, for example with more JDBC drivers. Default: the chart's image."
                    maxLength: 512
                    minLength: 1
                    type: string
                  imagePullSecrets:
                    description: "Image pull Secrets, added to the chart's."
                    items:
                      properties:
                        name:
                          description: The name of the Secret.
                          type: string
                      required:
                      - name
                      type: object
                    maxItems: 16
                    type: array
                  inspector:
                    description: "Overrides for the inspector pod, and for the pods that measure or drop a replication slot."
                    properties:
                      affinity:
                        description: As in a pod spec.
                        x-kubernetes-preserve-unknown-fields: true
                        type: object
                      annotations:
                        additionalProperties:
                          type: string
                        description: "Annotations, added to those for all pods."
                        maxProperties: 64
                        type: object
                      env:
                        description: "Environment variables, added to those for all pods."
                        items:
                          properties:
                            name:
                              description: The name of the environment variable.
                              type: string
                            value:
                              description: The variable's value. It is visible in pod specs.
                              type: string
                            valueFrom:
                              description: Takes the value from a Secret or a ConfigMap.
                              properties:
                                configMapKeyRef:
                                  description: A key of a ConfigMap.
                                  properties:
                                    key:
                                      description: The key that holds the value.
                                      type: string
                                    name:
                                      description: The name of the Secret or ConfigMap.
                                      type: string
                                    optional:
                                      description: Whether the object or its key may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                                secretKeyRef:
                                  description: A key of a Secret.
                                  properties:
                                    key:
                                      description: The key that holds the value.
                                      type: string
                                    name:
                                      description: The name of the Secret or ConfigMap.
                                      type: string
                                    optional:
                                      description: Whether the object or its key may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                              type: object
                          required:
                          - name
                          type: object
                        maxItems: 100
                        type: array
                      labels:
                        additionalProperties:
                          type: string
                        description: "Labels, added to those for all pods."
                        maxProperties: 64
                        type: object
                      nodeSelector:
                        additionalProperties:
                          type: string
                        description: "Node selector entries, added to those for all pods."
                        maxProperties: 64
                        type: object
                      priorityClassName:
                        description: As in a pod spec.
                        maxLength: 253
                        type: string
                      resources:
                        description: "Requests and limits, as in a container. They override those that dbload chooses, except that a pod always gets the memory that its heap needs."
                        properties:
                          limits:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "Limits by resource name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                          requests:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "Requests by resource name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                        type: object
                      scratch:
                        description: "The volume at /tmp. Default: an emptyDir."
                        properties:
                          size:
                            description: "The space that each pod requests, such as 20Gi. Default: what the plan estimates."
                            pattern: "^[1-9][0-9]{0,5}(Mi|Gi)$"
                            type: string
                          storageClassName:
                            description: "If set, each pod gets its own PersistentVolumeClaim of this storage class instead of using the node's disk."
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                            type: string
                        type: object
                      tolerations:
                        description: "Tolerations, added to those for all pods."
                        items:
                          properties:
                            effect:
                              description: "NoSchedule, PreferNoSchedule or NoExecute."
                              type: string
                            key:
                              description: The taint's key.
                              type: string
                            operator:
                              description: Equal or Exists.
                              type: string
                            tolerationSeconds:
                              description: "How long a NoExecute taint is tolerated, in seconds."
                              type: integer
                            value:
                              description: The taint's value.
                              type: string
                          type: object
                        maxItems: 64
                        type: array
                    type: object
                  keepFor:
                    description: "How long a finished pod is kept, so that its log can be read. Default: the chart's job.keepPods."
                    pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                    type: string
                  labels:
                    additionalProperties:
                      type: string
                    description: "Pod labels, added to those that dbload sets."
                    maxProperties: 64
                    type: object
                  nodeSelector:
                    additionalProperties:
                      type: string
                    description: As in a pod spec.
                    maxProperties: 64
                    type: object
                  priorityClassName:
                    description: As in a pod spec.
                    maxLength: 253
                    type: string
                  resources:
                    description: "Requests and limits, as in a container. They override those that dbload chooses, except that a pod always gets the memory that its heap needs."
                    properties:
                      limits:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          x-kubernetes-int-or-string: true
                          pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                        description: "Limits by resource name, such as cpu, memory or ephemeral-storage."
                        maxProperties: 16
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          x-kubernetes-int-or-string: true
                          pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                        description: "Requests by resource name, such as cpu, memory or ephemeral-storage."
                        maxProperties: 16
                        type: object
                    type: object
                  schedulerName:
                    description: As in a pod spec.
                    maxLength: 253
                    type: string
                  scratch:
                    description: "The volume at /tmp. Default: an emptyDir."
                    properties:
                      size:
                        description: "The space that each pod requests, such as 20Gi. Default: what the plan estimates."
                        pattern: "^[1-9][0-9]{0,5}(Mi|Gi)$"
                        type: string
                      storageClassName:
                        description: "If set, each pod gets its own PersistentVolumeClaim of this storage class instead of using the node's disk."
                        maxLength: 253
                        pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                        type: string
                    type: object
                  securityContext:
                    description: "The user and group ids that the pods run as. Ids that are omitted stay unset, so {} lets the platform assign all of them, as OpenShift requires. Default: the chart's, or else 65534, which is also the fsGroup if the load writes to a claim."
                    properties:
                      fsGroup:
                        description: As in a pod spec. Kubernetes makes this group the owner of all files on a claim that the load writes to.
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      runAsGroup:
                        description: As in a pod spec.
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      runAsUser:
                        description: As in a pod spec.
                        maximum: 2147483647
                        minimum: 1
                        type: integer
                      supplementalGroups:
                        description: As in a pod spec.
                        items:
                          type: integer
                        maxItems: 64
                        type: array
                    type: object
                  serviceAccountName:
                    description: "The pods' service account. It needs the role that the chart gives to drivers. Default: the chart's service account."
                    maxLength: 253
                    pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                    type: string
                  tolerations:
                    description: As in a pod spec.
                    items:
                      properties:
                        effect:
                          description: "NoSchedule, PreferNoSchedule or NoExecute."
                          type: string
                        key:
                          description: The taint's key.
                          type: string
                        operator:
                          description: Equal or Exists.
                          type: string
                        tolerationSeconds:
                          description: "How long a NoExecute taint is tolerated, in seconds."
                          type: integer
                        value:
                          description: The taint's value.
                          type: string
                      type: object
                    maxItems: 64
                    type: array
                type: object
              retry:
                description: "How a run is retried after a retryable error, such as a lost connection."
                properties:
                  backoff:
                    description: "The wait before the first retry. It doubles each time, up to 10m, or 1m for a continuous load. Default: 10s."
                    pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                    type: string
                  limit:
                    description: "The maximum number of retries in one run. A fallback to JDBC does not count. A continuous load counts only consecutive failures. Default: 3, or no limit for a continuous load."
                    maximum: 100
                    minimum: 0
                    type: integer
                type: object
              s3:
                description: "How to reach S3, for every source and target that has no s3 of its own."
                properties:
                  anonymous:
                    description: "Whether requests go without credentials, as for a public bucket. Default: false."
                    type: boolean
                  conditionalWrites:
                    description: "Whether a target commits with a conditional PUT. Turn it off for a server that refuses those, such as Backblaze B2 or Google Cloud Storage. If two writers then commit at the same moment, one's rows may be lost. Default: true."
                    type: boolean
                  endpoint:
                    description: "The URL of an S3 server other than AWS, such as http://minio:9000."
                    maxLength: 512
                    type: string
                    x-kubernetes-validations:
                    - message: endpoint must be an http:// or https:// URL without credentials
                      rule: "self.matches('^https?://[^@/ ]+(/[^@ ]*)?$')"
                  kmsKey:
                    description: "The KMS key that encrypts written files, for a bucket whose policy requires one in each request. Default: the bucket's own encryption."
                    maxLength: 2048
                    minLength: 1
                    type: string
                  region:
                    description: "The bucket's region, such as eu-west-2."
                    maxLength: 64
                    minLength: 1
                    type: string
                  secret:
                    description: "A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and, optionally, AWS_SESSION_TOKEN; and with ca.crt for a private certificate authority. Default: the AWS SDK's own chain, which includes IAM roles for service accounts."
                    maxLength: 253
                    pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                    type: string
                type: object
              schedule:
                description: "When the load runs. Each scheduled time is called a tick. A path, query, where or sql may use ${tick} and ${previousTick}, optionally with a pattern: ${tick:yyyy-MM-dd}."
                properties:
                  catchUp:
                    description: "What to do when several ticks (scheduled times) have passed without a successful run. latest runs only the newest of them, and all runs each in order. Default: latest."
                    type: string
                    enum:
                    - latest
                    - all
                  cron:
                    description: "Minute, hour, day of month, month and day of week, such as \"0 2 * * *\"; or @hourly, @daily, @weekly, @monthly or @yearly."
                    maxLength: 200
                    type: string
                    x-kubernetes-validations:
                    - message: "cron must have five fields, or be @hourly, @daily, @weekly, @monthly or @yearly"
                      rule: "self.matches('^(@(hourly|daily|weekly|monthly|yearly)|[^ ]+( +[^ ]+){4})$')"
                  timeZone:
                    description: "The time zone for cron and for formatting ${tick}, such as Europe/London. Default: UTC."
                    maxLength: 64
                    minLength: 1
                    type: string
                required:
                - cron
                type: object
              skipIfUnchanged:
                description: "Whether to skip a run if its sources have not changed since the last run. Files are compared by their listing, and databases by a hash of their rows. Default: false."
                type: boolean
              sources:
                description: Where the rows come from.
                items:
                  properties:
                    changes:
                      description: "Change data capture: copy the tables of a PostgreSQL source once, and then read their changes from its write-ahead log."
                      properties:
                        onDelete:
                          description: "Whether the replication slot and the publication are dropped or kept when the DbLoad is deleted. Required if a target is a change log (mode append). Default for a mirror (mode upsert): drop."
                          type: string
                          enum:
                          - drop
                          - keep
                        replaceExisting:
                          description: "Whether the first copy may replace rows that a target table already has. Default: false."
                          type: boolean
                      type: object
                    columns:
                      description: "The columns to read. Default: all."
                      items:
                        type: string
                      maxItems: 1600
                      minItems: 1
                      type: array
                    delta:
                      description: "A Delta table, at its current version."
                      properties:
                        path:
                          description: "The table's folder: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path."
                          maxLength: 1024
                          minLength: 1
                          type: string
                          x-kubernetes-validations:
                          - message: "must be s3://BUCKET/path, s3a://BUCKET/path or pvc://CLAIM/path without .., or a local path"
                            rule: "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*)(/.*)?$') && !self.matches('/[.][.](/|$)')"
                      required:
                      - path
                      type: object
                    estimatedRows:
                      description: "The number of rows to plan for, in place of the measured size. If all sources have it, no inspect pod runs."
                      maximum: 1000000000000000
                      minimum: 0
                      type: integer
                    files:
                      description: "Files in S3, on a claim, on the web or, on the command line, on the local disk."
                      properties:
                        archive:
                          description: How ZIP and tar archives are read.
                          properties:
                            maxExpansion:
                              description: "The largest allowed ratio of unpacked size to file size for an archive or a workbook. It applies once more than 256 MiB is unpacked. Default: 200."
                              maximum: 1000000
                              minimum: 1
                              type: integer
                            members:
                              description: "A glob for the members to read, such as *.csv. Without a slash, it matches names in any folder. Default: all."
                              maxLength: 1024
                              minLength: 1
                              type: string
                          type: object
                        columnFormats:
                          additionalProperties:
                            type: string
                          description: "The format of individual columns in CSV, JSON or a workbook, by column name: a pattern such as dd/MM/yy, or one of dayFirst, monthFirst, yearFirst, epochSeconds, epochMilliseconds, epochMicroseconds, epochNanoseconds, excelSerial, decimalPoint, decimalComma, percentAsFraction, percentAsNumber and text."
                          maxProperties: 1600
                          type: object
                        csv:
                          description: "Options for reading CSV, if the defaults do not fit."
                          properties:
                            columnNames:
                              description: "The names of the columns, for a file without a header or in place of its header."
                              items:
                                type: string
                              maxItems: 1600
                              minItems: 1
                              type: array
                            comment:
                              description: "The text that starts a comment line, such as #, or an empty string for no comments. Default: comments are skipped only above the header."
                              maxLength: 8
                              type: string
                            dateFormat:
                              description: "The pattern of dates, such as dd/MM/yyyy. Default: detected."
                              maxLength: 64
                              minLength: 1
                              type: string
                            decimal:
                              description: "The decimal mark. Default: detected."
                              maxLength: 1
                              type: string
                              x-kubernetes-validations:
                              - message: decimal must be a point or a comma
                                rule: "self in ['.', ',']"
                            delimiter:
                              description: "The character between fields. Default: detected from the first lines."
                              maxLength: 8
                              type: string
                              x-kubernetes-validations:
                              - message: "delimiter must be one character, and no quote or line break"
                                rule: "self.matches('^[^\"\\\\r\\\\n]$')"
                            dialect:
                              description: "How special characters are written: standard (RFC 4180), postgres (the text format of COPY) or mysql (INTO OUTFILE). Default: detected."
                              type: string
                              enum:
                              - standard
                              - postgres
                              - mysql
                            encoding:
                              description: "The character set, such as windows-1252. Default: detected as UTF-8, UTF-16, UTF-32 or Windows-1252."
                              maxLength: 40
                              minLength: 1
                              type: string
                            escape:
                              description: "The character that escapes a quote inside quotes, such as a backslash. Default: none, so a quote is doubled."
                              maxLength: 1
                              type: string
                            footerLines:
                              description: "Lines to leave out at the end of each file, such as totals. Blank lines do not count."
                              maximum: 10000
                              minimum: 0
                              type: integer
                            header:
                              description: "Whether the first line names the columns. Without one they are column_1, column_2 and so on, and fill an existing table from left to right. Default: detected."
                              type: boolean
                            keepEmptyRows:
                              description: "Whether a line with only delimiters is loaded as a row of NULLs. Default: false."
                              type: boolean
                            nullValue:
                              description: "Unquoted text that stands for NULL, such as NA. An unquoted empty field is always NULL."
                              maxLength: 64
                              type: string
                            nullValues:
                              description: "More unquoted strings that stand for NULL, in addition to nullValue."
                              items:
                                type: string
                              maxItems: 32
                              type: array
                            quote:
                              description: "The character that encloses a field, or an empty string for no quoting. Default: the double quote."
                              maxLength: 1
                              type: string
                            skipLines:
                              description: "Lines to skip at the top of each file, such as a title. Default: detected."
                              maximum: 1000000
                              minimum: 0
                              type: integer
                            timestampFormat:
                              description: "The pattern of timestamps, such as dd/MM/yyyy HH:mm. Default: detected."
                              maxLength: 64
                              minLength: 1
                              type: string
                            trim:
                              description: "Whether spaces around a field are dropped. Those inside quotes are kept. Default: only if a space follows every delimiter."
                              type: boolean
                          type: object
                        epochUnit:
                          description: "The unit of Unix times (numbers counted from 1970) that are loaded into date and timestamp columns. Default: the only unit that gives plausible times."
                          type: string
                          enum:
                          - seconds
                          - milliseconds
                          - microseconds
                          - nanoseconds
                        format:
                          description: "The format of the files. Default: detected from their names and first bytes."
                          type: string
                          enum:
                          - parquet
                          - csv
                          - json
                          - orc
                          - avro
                          - xlsx
                        json:
                          description: "Where to find the rows in JSON documents, if detection does not find them."
                          properties:
                            header:
                              description: "For an array of arrays, whether the first inner array names the columns. Default: detected."
                              type: boolean
                            layout:
                              description: "How the value at rowsPath holds the rows. Default: detected."
                              type: string
                              enum:
                              - objects
                              - arrays
                              - columns
                              - keyed
                              - features
                            rowsPath:
                              description: "Where the rows are in each document, as a JSON Pointer such as /data/items. An empty string means the document itself. Default: detected."
                              maxLength: 1024
                              pattern: ^(/.*)?$
                              type: string
                          type: object
                        path:
                          description: "A file, folder or glob: s3://BUCKET/path, s3a://BUCKET/path, pvc://CLAIM/path, an https:// URL or, on the command line only, a local path. Folders are read recursively, skipping empty files and names that start with _ or a dot."
                          maxLength: 2048
                          minLength: 1
                          type: string
                          x-kubernetes-validations:
                          - message: "path must be s3://BUCKET/path, s3a://BUCKET/path, pvc://CLAIM/path, an https:// URL without credentials, or a local path"
                            rule: "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*|https://[^/@ ]+)(/.*)?$')"
                          - message: a path on a claim must not contain ..
                            rule: "!self.startsWith('pvc://') || !self.matches('/[.][.](/|$)')"
                          - message: "a signed URL is a credential, and path appears in pod specs, status and logs"
                            rule: "!self.matches('(?i)^https://.*[?&][^=]*(signature|sig|token|key|password|secret)=')"
                        roundToMicroseconds:
                          description: "Whether times that are finer than a microsecond are rounded. Default: false, so they are bad rows."
                          type: boolean
                        secret:
                          description: "For an https:// path, a Secret whose ca.crt holds the server's private certificate authority."
                          maxLength: 253
                          pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                          type: string
                        twoDigitYearStart:
                          description: "The earliest year that a two-digit year can mean: 1950 gives 1950 to 2049. Default: 70 to 99 are 19xx, 00 to 29 are 20xx, and the others need this option."
                          maximum: 9000
                          minimum: 1000
                          type: integer
                        waitFor:
                          description: "Wait for files that are not there yet, instead of failing at once. No pod runs between two checks."
                          properties:
                            interval:
                              description: "The time between two checks. Default: a tenth of the time waited so far, between 10s and 5m."
                              pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                              type: string
                            marker:
                              description: "A file that the writer creates last, such as _SUCCESS. It is looked for in the path's folder, or in the last folder before a wildcard, and is not loaded. Default: wait for any file to load."
                              maxLength: 255
                              minLength: 1
                              pattern: "^[^/]+$"
                              type: string
                            timeout:
                              description: "How long a run waits before it fails. Default: 1h."
                              pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                              type: string
                          type: object
                        xlsx:
                          description: "Where to find the rows in an Excel workbook, if detection does not find them."
                          properties:
                            columnNames:
                              description: "The names of the columns, for a sheet without a header or in place of its header."
                              items:
                                type: string
                              maxItems: 1600
                              minItems: 1
                              type: array
                            footerRows:
                              description: "Rows to leave out at the end, such as totals. Empty rows do not count."
                              maximum: 10000
                              minimum: 0
                              type: integer
                            header:
                              description: "Whether the first row names the columns. Default: detected."
                              type: boolean
                            keepEmptyRows:
                              description: "Whether an empty row between others is a row of NULLs. Default: false."
                              type: boolean
                            nullValues:
                              description: "Texts and error values that stand for NULL, such as NA and #N/A."
                              items:
                                type: string
                              maxItems: 32
                              type: array
                            range:
                              description: "The cells to read, such as B3:F200, B3:F or B3. Default: all."
                              maxLength: 32
                              pattern: "^[A-Za-z]{1,3}([1-9][0-9]{0,6})?(:[A-Za-z]{1,3}([1-9][0-9]{0,6})?)?$"
                              type: string
                            sheet:
                              description: "The name of the sheet to read. Default: the only visible sheet that has data."
                              maxLength: 255
                              minLength: 1
                              type: string
                            skipRows:
                              description: "Rows to skip at the top of the sheet, such as a title. Default: detected, or 0 if range has a first row."
                              maximum: 1000000
                              minimum: 0
                              type: integer
                          type: object
                      required:
                      - path
                      type: object
                      x-kubernetes-validations:
                      - message: csv options apply only to format csv
                        rule: '!has(self.csv) || !has(self.format) || self.format == ''csv'''
                      - message: json options apply only to format json
                        rule: '!has(self.json) || !has(self.format) || self.format == ''json'''
                      - message: xlsx options apply only to format xlsx
                        rule: '!has(self.xlsx) || !has(self.format) || self.format == ''xlsx'''
                      - message: "only one of csv, json and xlsx may be set"
                        rule: "[has(self.csv), has(self.json), has(self.xlsx)].filter(set, set).size() <= 1"
                      - message: "an https:// path has no folder for waitFor.marker: leave the marker out, to wait for the file itself"
                        rule: '!has(self.waitFor) || !has(self.waitFor.marker) || !self.path.startsWith(''https://'')'
                    iceberg:
                      description: "An Iceberg table, at its current snapshot."
                      properties:
                        catalog:
                          description: The catalog that contains the table.
                          properties:
                            name:
                              description: "The name under which a jdbc catalog lists its tables. Other engines must use the same. Default: default."
                              maxLength: 255
                              minLength: 1
                              type: string
                            properties:
                              additionalProperties:
                                type: string
                              description: "More settings of Iceberg's catalog client, such as scope or oauth2-server-uri."
                              maxProperties: 100
                              type: object
                              x-kubernetes-validations:
                              - message: "a credential belongs in the secret, since properties appear in pod specs"
                                rule: '!(''token'' in self) && !(''credential'' in self) && !(''jdbc.password'' in self) && !(''header.Authorization'' in self)'
                            secret:
                              description: "The Secret with the catalog's credentials. For jdbc, it has the same keys as for a PostgreSQL target. For rest, it has token or credential (CLIENT_ID:CLIENT_SECRET), and ca.crt for a private certificate authority."
                              maxLength: 253
                              pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                              type: string
                            type:
                              description: "jdbc: tables in PostgreSQL. rest: a REST catalog. hadoop: the warehouse's own folders. hive: a Hive Metastore. glue: AWS Glue."
                              type: string
                              enum:
                              - jdbc
                              - rest
                              - hadoop
                              - hive
                              - glue
                            url:
                              description: "The address of a REST catalog, of a Hive Metastore (thrift://HOST:9083), or of a Glue endpoint other than the region's. For jdbc, the database server, if the secret holds only user and password."
                              maxLength: 1024
                              minLength: 1
                              type: string
                              x-kubernetes-validations:
                              - message: "url must be an http(s)://, thrift:// or postgresql:// URL, with credentials left in the secret"
                                rule: "self.matches('^(https?|thrift|(jdbc:)?postgres(ql)?)://[^@]+$') && !self.matches('(?i)(password|token)=')"
                            warehouse:
                              description: "Where tables are kept, as s3://BUCKET/path or pvc://CLAIM/path. For rest, what the catalog calls its warehouse."
                              maxLength: 1024
                              minLength: 1
                              type: string
                              x-kubernetes-validations:
                              - message: "must be s3://BUCKET/path, s3a://BUCKET/path or pvc://CLAIM/path without .., or a local path"
                                rule: "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*)(/.*)?$') && !self.matches('/[.][.](/|$)')"
                          required:
                          - type
                          type: object
                          x-kubernetes-validations:
                          - message: a jdbc or hadoop catalog needs a warehouse
                            rule: "self.type in ['rest', 'hive', 'glue'] || has(self.warehouse)"
                          - message: a jdbc catalog needs a secret
                            rule: self.type != 'jdbc' || has(self.secret)
                          - message: a rest catalog needs a url
                            rule: self.type != 'rest' || has(self.url)
                          - message: a hadoop catalog has neither secret nor url
                            rule: self.type != 'hadoop' || !has(self.secret) && !has(self.url)
                          - message: "a hive catalog needs a thrift:// url, and no other takes one"
                            rule: (self.type == 'hive') == (has(self.url) && self.url.startsWith('thrift://'))
                          - message: a hive or glue catalog has no secret; Glue takes the credentials of s3
                            rule: "!(self.type in ['hive', 'glue']) || !has(self.secret)"
                        table:
                          description: "The table, as NAMESPACE.NAME."
                          maxLength: 512
                          type: string
                          x-kubernetes-validations:
                          - message: table must be NAMESPACE.NAME
                            rule: "self.matches('^[^./]+([.][^./]+)+$')"
                      required:
                      - catalog
                      - table
                      type: object
                    incremental:
                      description: "Read only what earlier runs have not loaded. Set column to track new rows, or leave this empty ({}) to track new files."
                      properties:
                        column:
                          description: "A number, date or timestamp column whose values increase. Each run reads from the greatest value loaded so far (the watermark), and skips rows that are already loaded."
                          maxLength: 256
                          minLength: 1
                          type: string
                        lookback:
                          description: "How far before the watermark to look for rows that arrived late: a duration such as 5m or, for a number column, a number in quotes. Default: 0."
                          pattern: "^[0-9]{1,18}$|^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                          type: string
                        rewind:
                          description: "Makes the next run read again what earlier runs have loaded. An append then adds those rows again, so remove them from the table first."
                          properties:
                            id:
                              description: "Any text that identifies this rewind. A target is rewound once for each id, by the next run."
                              maxLength: 63
                              minLength: 1
                              type: string
                            to:
                              description: "The value of incremental.column from which rows are read again: a number in quotes, a date or a timestamp. Default: all rows, or all files."
                              maxLength: 64
                              minLength: 1
                              type: string
                          required:
                          - id
                          type: object
                      type: object
                      x-kubernetes-validations:
                      - message: lookback needs a column
                        rule: '!has(self.lookback) || has(self.column)'
                      - message: rewind.to needs a column
                        rule: '!has(self.rewind) || !has(self.rewind.to) || has(self.column)'
                    jdbc:
                      description: A table or a query in a database.
                      properties:
                        fetchSize:
                          description: "The rows that a reader fetches at a time. Default: 2000."
                          maximum: 1000000
                          minimum: 1
                          type: integer
                        lowerBound:
                          description: "With upperBound, the range of partitionColumn that is split into equal intervals. Rows outside it are read too. Default: boundaries that divide the rows evenly."
                          maxLength: 64
                          minLength: 1
                          type: string
                        partitionColumn:
                          description: "The number, date or timestamp column by which rows are split among parallel readers. Default: chosen automatically, if one is needed."
                          maxLength: 256
                          minLength: 1
                          type: string
                        partitions:
                          description: "The number of parallel readers. Default: the plan's partitions."
                          maximum: 1000
                          minimum: 1
                          type: integer
                        predicates:
                          description: "A condition for each reader, in the database's own SQL. Each row to be read must match exactly one."
                          items:
                            type: string
                          maxItems: 1000
                          minItems: 1
                          type: array
                        properties:
                          additionalProperties:
                            type: string
                          description: Settings of the JDBC driver.
                          maxProperties: 100
                          type: object
                          x-kubernetes-validations:
                          - message: "a password belongs in the secret, since properties appear in pod specs"
                            rule: '!(''password'' in self) && !(''sslpassword'' in self)'
                        query:
                          description: A query in the database's own SQL.
                          maxLength: 32768
                          minLength: 1
                          type: string
                        roundToMicroseconds:
                          description: "Whether times that are finer than a microsecond, as in SQL Server's datetime2, are rounded. Default: false, so they are bad rows."
                          type: boolean
                        secret:
                          description: "A Secret with uri or jdbc-uri, or with username (or user) and password for the server that url names."
                          maxLength: 253
                          pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                          type: string
                        table:
                          description: "A table or view: NAME or SCHEMA.NAME, with double quotes around a name that holds a dot."
                          maxLength: 400
                          minLength: 1
                          type: string
                        tables:
                          description: "Selects several tables of PostgreSQL, MariaDB, MySQL or SQLite, which are read in one snapshot."
                          properties:
                            exclude:
                              description: Patterns of tables to leave out.
                              items:
                                type: string
                              maxItems: 256
                              type: array
                            include:
                              description: "Patterns such as orders, public.* or \"Sales\".order_?. A pattern without a dot refers to the connection's default schema. Each must match a table."
                              items:
                                type: string
                              maxItems: 256
                              minItems: 1
                              type: array
                          required:
                          - include
                          type: object
                        upperBound:
                          description: See lowerBound.
                          maxLength: 64
                          minLength: 1
                          type: string
                        url:
                          description: "The server as a JDBC URL without credentials, or jdbc:sqlite:pvc://CLAIM/path."
                          maxLength: 2048
                          minLength: 1
                          type: string
                          x-kubernetes-validations:
                          - message: "user and password belong in the secret, since url appears in pod specs"
                            rule: "!self.matches('(?i)(password|pwd) *=|//[^/]*@')"
                      type: object
                      x-kubernetes-validations:
                      - message: "exactly one of table, query and tables is needed"
                        rule: "[has(self.table), has(self.query), has(self.tables)].exists_one(set, set)"
                      - message: "partitionColumn, partitions and predicates are for one table, and do not go with tables"
                        rule: '!has(self.tables) || !has(self.partitionColumn) && !has(self.predicates) && !has(self.partitions)'
                      - message: a secret or a url is needed
                        rule: has(self.secret) || has(self.url)
                      - message: "lowerBound and upperBound go together, and need partitionColumn"
                        rule: has(self.lowerBound) == has(self.upperBound) && (!has(self.lowerBound) || has(self.partitionColumn))
                      - message: "predicates give the splits outright, so partitionColumn and partitions do not go with them"
                        rule: '!has(self.predicates) || !has(self.partitionColumn) && !has(self.partitions)'
                    kafka:
                      description: A Kafka topic.
                      properties:
                        acceptGap:
                          description: Set this to continue from the earliest available record when the topic no longer has a target's saved offset. Each new value accepts one such gap.
                          maxLength: 63
                          minLength: 1
                          type: string
                        columns:
                          description: Record metadata to add as columns. Their names get a leading underscore.
                          items:
                            type: string
                            enum:
                            - key
                            - partition
                            - offset
                            - timestamp
                            - headers
                            - deleted
                          maxItems: 6
                          type: array
                        format:
                          description: "The format of the records. debezium reads change events, in JSON or, with a registry, in Avro. Default: json."
                          type: string
                          enum:
                          - json
                          - avro
                          - debezium
                        registry:
                          description: The schema registry that has the records' Avro schemas.
                          properties:
                            url:
                              description: "The registry's URL, without credentials. Put those in the Secret, as registry.username and registry.password."
                              maxLength: 2048
                              pattern: "^https?://[^@?#]+$"
                              type: string
                          required:
                          - url
                          type: object
                        roundToMicroseconds:
                          description: "Whether times that are finer than a microsecond are rounded. Default: false, so they are bad rows."
                          type: boolean
                        secret:
                          description: "A Secret with bootstrap.servers and, as the brokers require, ca.crt, tls.crt, tls.key, username, password, sasl.mechanism and security.protocol."
                          maxLength: 253
                          pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                          type: string
                        startAt:
                          description: "Where in the topic to start, for a target that has loaded nothing yet. Default: earliest."
                          type: string
                          enum:
                          - earliest
                          - latest
                        topic:
                          description: The topic.
                          maxLength: 249
                          pattern: "^[A-Za-z0-9._-]+$"
                          type: string
                      required:
                      - secret
                      - topic
                      type: object
                      x-kubernetes-validations:
                      - message: "format avro needs a registry, and format json takes none"
                        rule: "has(self.format) && self.format == 'avro' ? has(self.registry) : !has(self.registry) || has(self.format) && self.format == 'debezium'"
                    name:
                      description: "The source's table name in SQL. Default, if there is only one source: source."
                      maxLength: 63
                      pattern: "^[A-Za-z_][A-Za-z0-9_]*$"
                      type: string
                    s3:
                      description: "How to reach S3 for this source, in place of spec.s3."
                      properties:
                        anonymous:
                          description: "Whether requests go without credentials, as for a public bucket. Default: false."
                          type: boolean
                        conditionalWrites:
                          description: "Whether a target commits with a conditional PUT. Turn it off for a server that refuses those, such as Backblaze B2 or Google Cloud Storage. If two writers then commit at the same moment, one's rows may be lost. Default: true."
                          type: boolean
                        endpoint:
                          description: "The URL of an S3 server other than AWS, such as http://minio:9000."
                          maxLength: 512
                          type: string
                          x-kubernetes-validations:
                          - message: endpoint must be an http:// or https:// URL without credentials
                            rule: "self.matches('^https?://[^@/ ]+(/[^@ ]*)?$')"
                        kmsKey:
                          description: "The KMS key that encrypts written files, for a bucket whose policy requires one in each request. Default: the bucket's own encryption."
                          maxLength: 2048
                          minLength: 1
                          type: string
                        region:
                          description: "The bucket's region, such as eu-west-2."
                          maxLength: 64
                          minLength: 1
                          type: string
                        secret:
                          description: "A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and, optionally, AWS_SESSION_TOKEN; and with ca.crt for a private certificate authority. Default: the AWS SDK's own chain, which includes IAM roles for service accounts."
                          maxLength: 253
                          pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                          type: string
                      type: object
                    where:
                      description: "The rows to read: a condition in Spark SQL or, for a database, in its own SQL."
                      maxLength: 8192
                      minLength: 1
                      type: string
                  type: object
                  x-kubernetes-validations:
                  - message: "a source needs exactly one of files, jdbc, iceberg, delta and kafka"
                    rule: "[has(self.files), has(self.jdbc), has(self.iceberg), has(self.delta), has(self.kafka)].exists_one(set, set)"
                  - message: "changes reads whole tables by jdbc.table or jdbc.tables, and takes no where, predicates or estimatedRows"
                    rule: '!has(self.changes) || has(self.jdbc) && !has(self.jdbc.query) && !has(self.jdbc.predicates) && !has(self.where) && !has(self.estimatedRows)'
                  - message: "changes and kafka go on from their own positions, and take no incremental"
                    rule: '!has(self.incremental) || !has(self.changes) && !has(self.kafka)'
                  - message: an incremental read of a database or a lake table needs a column
                    rule: has(self.files) || !has(self.incremental) || has(self.incremental.column)
                  - message: "columns and estimatedRows are for one table, and do not go with tables"
                    rule: '!has(self.jdbc) || !has(self.jdbc.tables) || !has(self.columns) && !has(self.estimatedRows)'
                maxItems: 32
                minItems: 1
                type: array
              spark:
                description: The size of the Spark job. The planner chooses any value that is not set.
                properties:
                  conf:
                    additionalProperties:
                      type: string
                    description: "Spark settings, which override those that dbload chooses. They appear in pod specs, so they must hold no credential."
                    maxProperties: 200
                    type: object
                  driver:
                    description: The size of the driver.
                    properties:
                      cores:
                        description: "The CPUs that the pod requests; for an executor, also the tasks that it runs at once. Default: the chart's job.cpuRequest, and four tasks."
                        maximum: 256
                        minimum: 1
                        type: integer
                      memory:
                        description: "The JVM heap, such as 768Mi or 4Gi. The pod gets 25% more, and at least 512Mi more. After an out-of-memory failure the heap is doubled, up to the chart's job.maxMemory. Default: 1536Mi."
                        maxLength: 9
                        type: string
                        x-kubernetes-validations:
                        - message: "memory must be a whole number of Mi or Gi, and at least 512Mi"
                          rule: "self.matches('^((51[2-9]|5[2-9][0-9]|[6-9][0-9]{2}|[1-9][0-9]{3,5})Mi|[1-9][0-9]{0,3}Gi)$')"
                    type: object
                  executor:
                    description: The size of each executor.
                    properties:
                      cores:
                        description: "The CPUs that the pod requests; for an executor, also the tasks that it runs at once. Default: the chart's job.cpuRequest, and four tasks."
                        maximum: 256
                        minimum: 1
                        type: integer
                      memory:
                        description: "The JVM heap, such as 768Mi or 4Gi. The pod gets 25% more, and at least 512Mi more. After an out-of-memory failure the heap is doubled, up to the chart's job.maxMemory. Default: 1536Mi."
                        maxLength: 9
                        type: string
                        x-kubernetes-validations:
                        - message: "memory must be a whole number of Mi or Gi, and at least 512Mi"
                          rule: "self.matches('^((51[2-9]|5[2-9][0-9]|[6-9][0-9]{2}|[1-9][0-9]{3,5})Mi|[1-9][0-9]{0,3}Gi)$')"
                    type: object
                  executors:
                    description: "The number of executor pods. With 0, the driver pod does all the work. The command line ignores it. Default: chosen by the plan."
                    maximum: 1000
                    minimum: 0
                    type: integer
                  maxExecutors:
                    description: "Lets Spark add executors up to this number while tasks wait, and remove idle ones. Default: the number is fixed."
                    maximum: 1000
                    minimum: 1
                    type: integer
                  ui:
                    description: "Whether the driver serves the Spark UI on its port 4040, for kubectl port-forward. Default: false."
                    type: boolean
                type: object
                x-kubernetes-validations:
                - message: "with maxExecutors, executors must be from 1 to that number"
                  rule: '!has(self.executors) || !has(self.maxExecutors) || self.executors >= 1 && self.executors <= self.maxExecutors'
              startTimeout:
                description: "How long a pod may take to start before the run fails, such as 90s or 1h. Default: 5m."
                pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                type: string
              suspend:
                description: "Whether to stop starting pods. A running pod finishes its work, unless the load is continuous. Default: false."
                type: boolean
              targets:
                description: Where the rows go. Targets in the same database are committed together.
                items:
                  properties:
                    checks:
                      description: "Data quality checks on the rows of a run. If one fails, the run writes nothing."
                      properties:
                        expressions:
                          description: Conditions in Spark SQL that must not be false for any row.
                          items:
                            type: string
                          maxItems: 100
                          type: array
                        minRows:
                          description: The minimum number of rows that a run must write.
                          maximum: 1000000000000000
                          minimum: 0
                          type: integer
                        notNull:
                          description: Columns that must have a value in every row.
                          items:
                            type: string
                          maxItems: 1600
                          type: array
                        unique:
                          description: Columns whose combined values must be unique among the rows of a run.
                          items:
                            type: string
                          maxItems: 32
                          minItems: 1
                          type: array
                      type: object
                    copySchema:
                      description: "With a source of many tables: whether new tables in PostgreSQL or SQLite get the source's keys, indexes, defaults and so on. Default: true."
                      type: boolean
                    deleteWhen:
                      description: "With upsert: a Spark SQL condition. An input row that matches it deletes the table's row with the same key."
                      maxLength: 8192
                      minLength: 1
                      type: string
                    delta:
                      description: A Delta table.
                      properties:
                        optimize:
                          description: "Compacts the table after each run, in a commit of its own."
                          properties:
                            zOrderBy:
                              description: "The columns by whose Z-order the rows are sorted. Default: none; small files are only merged."
                              items:
                                type: string
                              maxItems: 16
                              type: array
                          type: object
                        partitionBy:
                          description: "The partition columns, used when dbload creates the table."
                          items:
                            type: string
                          maxItems: 16
                          type: array
                        path:
                          description: "The table's folder: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path."
                          maxLength: 1024
                          minLength: 1
                          type: string
                          x-kubernetes-validations:
                          - message: "must be s3://BUCKET/path, s3a://BUCKET/path or pvc://CLAIM/path without .., or a local path"
                            rule: "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*)(/.*)?$') && !self.matches('/[.][.](/|$)')"
                        properties:
                          additionalProperties:
                            type: string
                          description: "Table properties. Any that differ from the table's are set in one commit, before the rows are written."
                          maxProperties: 200
                          type: object
                        register:
                          description: "Where the table is registered after each run, so that Spark, Trino and Athena find it by name."
                          properties:
                            table:
                              description: "The table, as DATABASE.NAME in lower-case letters, digits and underscores. The database is created if it is missing."
                              maxLength: 512
                              pattern: "^[a-z0-9_${}]+\\.[a-z0-9_${}]+$"
                              type: string
                            type:
                              description: "hive: a Hive Metastore. glue: AWS Glue, with the credentials and region of the target's s3."
                              type: string
                              enum:
                              - hive
                              - glue
                            url:
                              description: "The metastore's address, as thrift://HOST:9083. For Glue, an endpoint other than the region's."
                              maxLength: 1024
                              pattern: "^(thrift|https?)://[^@]+$"
                              type: string
                          required:
                          - table
                          - type
                          type: object
                          x-kubernetes-validations:
                          - message: a Hive Metastore needs a thrift:// url
                            rule: self.type != 'hive' || has(self.url) && self.url.startsWith('thrift://')
                          - message: the url of Glue must be http(s)://
                            rule: self.type != 'glue' || !has(self.url) || self.url.startsWith('http')
                      required:
                      - path
                      type: object
                      x-kubernetes-validations:
                      - message: Glue registers only tables in S3
                        rule: '!has(self.register) || self.register.type != ''glue'' || self.path.startsWith(''s3'')'
                    from:
                      description: "The source or view whose rows are loaded unchanged, in place of sql. Default: the only source."
                      maxLength: 63
                      pattern: "^[A-Za-z_][A-Za-z0-9_]*$"
                      type: string
                    iceberg:
                      description: An Iceberg table.
                      properties:
                        catalog:
                          description: The catalog that contains the table.
                          properties:
                            name:
                              description: "The name under which a jdbc catalog lists its tables. Other engines must use the same. Default: default."
                              maxLength: 255
                              minLength: 1
                              type: string
                            properties:
                              additionalProperties:
                                type: string
                              description: "More settings of Iceberg's catalog client, such as scope or oauth2-server-uri."
                              maxProperties: 100
                              type: object
                              x-kubernetes-validations:
                              - message: "a credential belongs in the secret, since properties appear in pod specs"
                                rule: '!(''token'' in self) && !(''credential'' in self) && !(''jdbc.password'' in self) && !(''header.Authorization'' in self)'
                            secret:
                              description: "The Secret with the catalog's credentials. For jdbc, it has the same keys as for a PostgreSQL target. For rest, it has token or credential (CLIENT_ID:CLIENT_SECRET), and ca.crt for a private certificate authority."
                              maxLength: 253
                              pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                              type: string
                            type:
                              description: "jdbc: tables in PostgreSQL. rest: a REST catalog. hadoop: the warehouse's own folders. hive: a Hive Metastore. glue: AWS Glue."
                              type: string
                              enum:
                              - jdbc
                              - rest
                              - hadoop
                              - hive
                              - glue
                            url:
                              description: "The address of a REST catalog, of a Hive Metastore (thrift://HOST:9083), or of a Glue endpoint other than the region's. For jdbc, the database server, if the secret holds only user and password."
                              maxLength: 1024
                              minLength: 1
                              type: string
                              x-kubernetes-validations:
                              - message: "url must be an http(s)://, thrift:// or postgresql:// URL, with credentials left in the secret"
                                rule: "self.matches('^(https?|thrift|(jdbc:)?postgres(ql)?)://[^@]+$') && !self.matches('(?i)(password|token)=')"
                            warehouse:
                              description: "Where tables are kept, as s3://BUCKET/path or pvc://CLAIM/path. For rest, what the catalog calls its warehouse."
                              maxLength: 1024
                              minLength: 1
                              type: string
                              x-kubernetes-validations:
                              - message: "must be s3://BUCKET/path, s3a://BUCKET/path or pvc://CLAIM/path without .., or a local path"
                                rule: "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*)(/.*)?$') && !self.matches('/[.][.](/|$)')"
                          required:
                          - type
                          type: object
                          x-kubernetes-validations:
                          - message: a jdbc or hadoop catalog needs a warehouse
                            rule: "self.type in ['rest', 'hive', 'glue'] || has(self.warehouse)"
                          - message: a jdbc catalog needs a secret
                            rule: self.type != 'jdbc' || has(self.secret)
                          - message: a rest catalog needs a url
                            rule: self.type != 'rest' || has(self.url)
                          - message: a hadoop catalog has neither secret nor url
                            rule: self.type != 'hadoop' || !has(self.secret) && !has(self.url)
                          - message: "a hive catalog needs a thrift:// url, and no other takes one"
                            rule: (self.type == 'hive') == (has(self.url) && self.url.startsWith('thrift://'))
                          - message: a hive or glue catalog has no secret; Glue takes the credentials of s3
                            rule: "!(self.type in ['hive', 'glue']) || !has(self.secret)"
                        location:
                          description: "Where the table is stored if dbload creates it, as s3://BUCKET/path. Default: chosen by the catalog."
                          maxLength: 1024
                          pattern: "^s3a?://[^@]+$"
                          type: string
                        partitionBy:
                          description: "The partitioning, used when dbload creates the table. Each entry is COLUMN, year(COLUMN), month(COLUMN), day(COLUMN), hour(COLUMN), bucket(N, COLUMN) or truncate(N, COLUMN)."
                          items:
                            type: string
                          maxItems: 16
                          type: array
                        properties:
                          additionalProperties:
                            type: string
                          description: Table properties. Any that differ from the table's are set in the run's commit.
                          maxProperties: 200
                          type: object
                        table:
                          description: "The table, as NAMESPACE.NAME."
                          maxLength: 512
                          type: string
                          x-kubernetes-validations:
                          - message: table must be NAMESPACE.NAME
                            rule: "self.matches('^[^./]+([.][^./]+)+$')"
                        targetFileSize:
                          description: "The file size to aim for, such as 128Mi. Default: the table's own setting, or 512Mi."
                          pattern: "^[1-9][0-9]{0,3}(Mi|Gi)$"
                          type: string
                      required:
                      - catalog
                      - table
                      type: object
                      x-kubernetes-validations:
                      - message: "location needs a catalog that is not hadoop, and whose tables are in S3"
                        rule: '!has(self.location) || self.catalog.type != ''hadoop'' && !(has(self.catalog.warehouse) && self.catalog.warehouse.startsWith(''pvc://''))'
                    key:
                      description: "The columns that identify a row: what upsert matches by, and the primary key of a table that is created."
                      items:
                        type: string
                      maxItems: 32
                      minItems: 1
                      type: array
                    metadataColumns:
                      description: "Whether to add the columns _loaded_at, _run_id and _source_file. Default: false."
                      type: boolean
                    mode:
                      description: "What happens to the rows that the table holds. append keeps them; overwrite replaces them all; replaceWhere replaces those that match where; upsert updates by key and adds the rest. If the table exists, ignore does nothing and errorIfExists fails. Every mode creates a missing table. Default: append."
                      type: string
                      enum:
                      - append
                      - overwrite
                      - replaceWhere
                      - upsert
                      - ignore
                      - errorIfExists
                    orderBy:
                      description: "With upsert: if input rows share a key, the one with the greatest value in this column wins. Without orderBy, such rows are an error."
                      maxLength: 256
                      minLength: 1
                      type: string
                    overrides:
                      description: "With a source of many tables: different settings for some of them. If several entries match a table, the later one wins."
                      items:
                        properties:
                          filter:
                            description: "The rows to read: a condition in the source database's own SQL, in place of the source's where."
                            maxLength: 8192
                            minLength: 1
                            type: string
                          incremental:
                            description: "Read only what earlier runs have not loaded, by a column."
                            properties:
                              column:
                                description: "A number, date or timestamp column whose values increase. Each run reads from the greatest value loaded so far (the watermark), and skips rows that are already loaded."
                                maxLength: 256
                                minLength: 1
                                type: string
                              lookback:
                                description: "How far before the watermark to look for rows that arrived late: a duration such as 5m or, for a number column, a number in quotes. Default: 0."
                                pattern: "^[0-9]{1,18}$|^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                                type: string
                              rewind:
                                description: "Makes the next run read again what earlier runs have loaded. An append then adds those rows again, so remove them from the table first."
                                properties:
                                  id:
                                    description: "Any text that identifies this rewind. A target is rewound once for each id, by the next run."
                                    maxLength: 63
                                    minLength: 1
                                    type: string
                                  to:
                                    description: "The value of incremental.column from which rows are read again: a number in quotes, a date or a timestamp. Default: all rows, or all files."
                                    maxLength: 64
                                    minLength: 1
                                    type: string
                                required:
                                - id
                                type: object
                            type: object
                            x-kubernetes-validations:
                            - message: lookback needs a column
                              rule: '!has(self.lookback) || has(self.column)'
                            - message: rewind.to needs a column
                              rule: '!has(self.rewind) || !has(self.rewind.to) || has(self.column)'
                          key:
                            description: "The columns that identify a row. Default: the table's primary key."
                            items:
                              type: string
                            maxItems: 32
                            minItems: 1
                            type: array
                          mode:
                            description: "The mode of these tables, in place of the target's."
                            type: string
                            enum:
                            - append
                            - overwrite
                            - replaceWhere
                            - upsert
                            - ignore
                            - errorIfExists
                          table:
                            description: "A pattern for the source tables to override, as in tables.include. It must match at least one."
                            maxLength: 400
                            minLength: 1
                            type: string
                        required:
                        - table
                        type: object
                      maxItems: 256
                      type: array
                    parquet:
                      description: "A folder of Parquet files, with a manifest."
                      properties:
                        compression:
                          description: "The compression codec. Default: zstd."
                          type: string
                          enum:
                          - zstd
                          - snappy
                          - gzip
                          - none
                        options:
                          additionalProperties:
                            type: string
                          description: "Options of Spark's Parquet writer, such as parquet.block.size. They do not apply when the small files of a continuous load are merged."
                          maxProperties: 100
                          type: object
                        partitionBy:
                          description: "The partition columns. Their values name the folders, such as day=2024-06-01."
                          items:
                            type: string
                          maxItems: 16
                          minItems: 1
                          type: array
                        path:
                          description: "A folder that holds nothing else: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path."
                          maxLength: 1024
                          minLength: 1
                          type: string
                          x-kubernetes-validations:
                          - message: "must be s3://BUCKET/path, s3a://BUCKET/path or pvc://CLAIM/path without .., or a local path"
                            rule: "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*)(/.*)?$') && !self.matches('/[.][.](/|$)')"
                        register:
                          description: "Where the table is registered after each run, so that Spark, Trino and Athena find it by name."
                          properties:
                            table:
                              description: "The table, as DATABASE.NAME in lower-case letters, digits and underscores. The database is created if it is missing."
                              maxLength: 512
                              pattern: "^[a-z0-9_${}]+\\.[a-z0-9_${}]+$"
                              type: string
                            type:
                              description: "hive: a Hive Metastore. glue: AWS Glue, with the credentials and region of the target's s3."
                              type: string
                              enum:
                              - hive
                              - glue
                            url:
                              description: "The metastore's address, as thrift://HOST:9083. For Glue, an endpoint other than the region's."
                              maxLength: 1024
                              pattern: "^(thrift|https?)://[^@]+$"
                              type: string
                          required:
                          - table
                          - type
                          type: object
                          x-kubernetes-validations:
                          - message: a Hive Metastore needs a thrift:// url
                            rule: self.type != 'hive' || has(self.url) && self.url.startsWith('thrift://')
                          - message: the url of Glue must be http(s)://
                            rule: self.type != 'glue' || !has(self.url) || self.url.startsWith('http')
                        targetFileSize:
                          description: "The file size to aim for. Default: 256Mi."
                          pattern: "^[1-9][0-9]{0,3}(Mi|Gi)$"
                          type: string
                      required:
                      - path
                      type: object
                      x-kubernetes-validations:
                      - message: Glue registers only tables in S3
                        rule: '!has(self.register) || self.register.type != ''glue'' || self.path.startsWith(''s3'')'
                    postgres:
                      description: A table in PostgreSQL.
                      properties:
                        after:
                          description: "SQL statements that run in the transaction that commits the load, once the rows are in the table. If one fails, nothing is committed."
                          items:
                            type: string
                          maxItems: 32
                          type: array
                        atomic:
                          description: "If false, each writer of an append commits separately: readers see rows as they arrive, and a failed load leaves some of its rows in the table. No row is loaded twice. Default: true."
                          type: boolean
                        awsSecret:
                          description: "A secret in AWS Secrets Manager, in the format that RDS uses, in place of secret. The pod reads it."
                          properties:
                            id:
                              description: The secret's name or ARN.
                              maxLength: 2048
                              minLength: 1
                              type: string
                            region:
                              description: "The secret's AWS region. Default: the region in the ARN, or else the AWS SDK's default region."
                              maxLength: 64
                              minLength: 1
                              type: string
                          required:
                          - id
                          type: object
                        batchSize:
                          description: "Rows in one statement. Default: chosen by the plan."
                          maximum: 1000000
                          minimum: 1
                          type: integer
                        before:
                          description: "SQL statements that run in the transaction that commits the load, before the rows are put in the table. If one fails, nothing is committed."
                          items:
                            type: string
                          maxItems: 32
                          type: array
                        columnTypes:
                          additionalProperties:
                            type: string
                          description: "PostgreSQL types by column name, used when dbload creates the table or schemaPolicy evolve adds a column. Default: the type that holds the source's values exactly."
                          maxProperties: 1600
                          type: object
                        controlSchema:
                          description: "The schema for dbload's own tables: the ledger (its record of committed runs), rejected rows and staging tables. It cannot be changed. Default: the table's schema."
                          maxLength: 63
                          minLength: 1
                          type: string
                        fallback:
                          description: "Whether to continue with the method jdbc when copy or s3Copy itself fails. Default: true."
                          type: boolean
                        method:
                          description: "How rows are sent. copy: binary COPY. jdbc: one INSERT of arrays for each batch. async: such batches over a pool of connections, from one pod. standard: plain JDBC batches. s3Copy: through S3 and the aws_s3 extension of RDS and Aurora. auto: by the size of the load. Default: auto."
                          type: string
                          enum:
                          - auto
                          - copy
                          - s3Copy
                          - jdbc
                          - async
                          - standard
                        overwriteBy:
                          description: "How an overwrite removes the old rows. delete neither swaps nor truncates the table: it is slower, but blocks no reader and keeps the old rows visible to older snapshots. Default: auto."
                          type: string
                          enum:
                          - auto
                          - delete
                        partitionBy:
                          description: "The partitioning, used when dbload creates the table: year(COLUMN), month(COLUMN), day(COLUMN), or COLUMN for a partition per value. Each run adds missing partitions."
                          maxLength: 300
                          type: string
                          x-kubernetes-validations:
                          - message: "partitionBy must be year(COLUMN), month(COLUMN), day(COLUMN) or COLUMN"
                            rule: "self.matches('^((year|month|day)[(].+[)]|[^()]+)$')"
                        partitions:
                          description: "The number of parallel writers, or of tasks that encode rows if one connection does all the writing. Default: chosen by the plan."
                          maximum: 1000
                          minimum: 1
                          type: integer
                        properties:
                          additionalProperties:
                            type: string
                          description: "Settings of the PostgreSQL JDBC driver, such as sslmode. They override those of dbload and of the secret."
                          maxProperties: 100
                          type: object
                          x-kubernetes-validations:
                          - message: "a password belongs in the secret, since properties appear in pod specs"
                            rule: '!(''password'' in self) && !(''sslpassword'' in self)'
                        secret:
                          description: "A Secret with uri or jdbc-uri, or with host, port, dbname, username (or user) and password. With ca.crt in it, the server's certificate is verified."
                          maxLength: 253
                          pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                          type: string
                        srid:
                          description: "The SRID for geometries that have none. Default: the column's SRID, or else 4326; for GeoJSON always 4326."
                          maximum: 998999
                          minimum: 0
                          type: integer
                        stagingPath:
                          description: "Where s3Copy keeps its objects while it runs. Default: the chart's job.stagingPath."
                          maxLength: 800
                          type: string
                          x-kubernetes-validations:
                          - message: stagingPath must be s3://BUCKET/path
                            rule: "self.matches('^s3a?://[A-Za-z0-9._-]+(/.*)?$')"
                        table:
                          description: "The table, written as in SQL: orders, public.orders or sales.\"Order\"."
                          maxLength: 300
                          type: string
                          x-kubernetes-validations:
                          - message: "table must be NAME or SCHEMA.NAME, with double quotes around a name that holds a dot"
                            rule: "self.matches('^(\"([^\"]|\"\")+\"|[^\".][^.]*)([.](\"([^\"]|\"\")+\"|[^\".][^.]*))?$')"
                        url:
                          description: "The server, as postgresql://HOST:PORT/DATABASE, if the secret holds only user and password."
                          maxLength: 2048
                          type: string
                          x-kubernetes-validations:
                          - message: "url must be postgresql://HOST:PORT/DATABASE, with user and password left in the secret"
                            rule: "self.matches('^(jdbc:)?postgres(ql)?://[^@]+$') && !self.matches('(?i)password=')"
                      required:
                      - table
                      type: object
                      x-kubernetes-validations:
                      - message: exactly one of secret and awsSecret is needed
                        rule: has(self.secret) != has(self.awsSecret)
                      - message: "atomic: false does not go with partitionBy, or with the methods async and s3Copy"
                        rule: "!has(self.atomic) || self.atomic || !has(self.partitionBy) && (!has(self.method) || !(self.method in ['async', 's3Copy']))"
                      - message: "before and after run in the transaction that publishes the rows, and atomic: false has none"
                        rule: '!has(self.atomic) || self.atomic || !has(self.before) && !has(self.after)'
                    rejects:
                      description: "How many bad rows to set aside. Default: none, so the first bad row fails the load."
                      properties:
                        maxRows:
                          description: "The maximum number of bad rows in a run; one more fails the load. Each is saved, with its reason, in the table _dbload_rejects. Default: 0."
                          maximum: 1000000000000000
                          minimum: 0
                          type: integer
                      type: object
                    s3:
                      description: "How to reach S3 for this target, in place of spec.s3."
                      properties:
                        anonymous:
                          description: "Whether requests go without credentials, as for a public bucket. Default: false."
                          type: boolean
                        conditionalWrites:
                          description: "Whether a target commits with a conditional PUT. Turn it off for a server that refuses those, such as Backblaze B2 or Google Cloud Storage. If two writers then commit at the same moment, one's rows may be lost. Default: true."
                          type: boolean
                        endpoint:
                          description: "The URL of an S3 server other than AWS, such as http://minio:9000."
                          maxLength: 512
                          type: string
                          x-kubernetes-validations:
                          - message: endpoint must be an http:// or https:// URL without credentials
                            rule: "self.matches('^https?://[^@/ ]+(/[^@ ]*)?$')"
                        kmsKey:
                          description: "The KMS key that encrypts written files, for a bucket whose policy requires one in each request. Default: the bucket's own encryption."
                          maxLength: 2048
                          minLength: 1
                          type: string
                        region:
                          description: "The bucket's region, such as eu-west-2."
                          maxLength: 64
                          minLength: 1
                          type: string
                        secret:
                          description: "A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and, optionally, AWS_SESSION_TOKEN; and with ca.crt for a private certificate authority. Default: the AWS SDK's own chain, which includes IAM roles for service accounts."
                          maxLength: 253
                          pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                          type: string
                      type: object
                    schemaPolicy:
                      description: "What happens to source columns that the table lacks. strict fails; ignoreExtra leaves them out; evolve adds them, and widens columns that are too narrow. Default: strict."
                      type: string
                      enum:
                      - strict
                      - evolve
                      - ignoreExtra
                    sql:
                      description: "A Spark SQL query on the sources and views, whose result is loaded. Default: all rows of the only source."
                      maxLength: 32768
                      minLength: 1
                      type: string
                    sqlite:
                      description: "A table in a SQLite file, or in each of several."
                      properties:
                        indexes:
                          description: The columns of each index. Missing indexes are built after the rows are in.
                          items:
                            items:
                              type: string
                            type: array
                          maxItems: 64
                          type: array
                        method:
                          description: "singleFile or partitioned. auto writes one file for under 500,000 rows, or if path names a file. Default: auto."
                          type: string
                          enum:
                          - auto
                          - singleFile
                          - partitioned
                        partitions:
                          description: "The number of files that the method partitioned writes. Default: chosen by the plan."
                          maximum: 1000
                          minimum: 1
                          type: integer
                        path:
                          description: "A file, or a folder of files with a manifest: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path. Without method, a name with an extension is a file."
                          maxLength: 1024
                          minLength: 1
                          type: string
                          x-kubernetes-validations:
                          - message: "must be s3://BUCKET/path, s3a://BUCKET/path or pvc://CLAIM/path without .., or a local path"
                            rule: "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*)(/.*)?$') && !self.matches('/[.][.](/|$)')"
                        table:
                          description: "The table's name, taken literally."
                          maxLength: 256
                          minLength: 1
                          type: string
                      required:
                      - path
                      - table
                      type: object
                    where:
                      description: A Spark SQL condition that selects the rows that replaceWhere replaces. An input row that does not match it is a bad row.
                      maxLength: 8192
                      minLength: 1
                      type: string
                  type: object
                  x-kubernetes-validations:
                  - message: "mode replaceWhere needs where, and no other mode takes it"
                    rule: has(self.where) == (has(self.mode) && self.mode == 'replaceWhere')
                  - message: orderBy and deleteWhen apply only to mode upsert
                    rule: '!has(self.orderBy) && !has(self.deleteWhen) || has(self.mode) && self.mode == ''upsert'''
                  - message: overwriteBy applies only to mode overwrite
                    rule: '!has(self.postgres) || !has(self.postgres.overwriteBy) || has(self.mode) && self.mode == ''overwrite'''
                  - message: "atomic: false applies only to mode append, and not with schemaPolicy evolve"
                    rule: '!has(self.postgres) || !has(self.postgres.atomic) || self.postgres.atomic || (!has(self.mode) || self.mode == ''append'') && (!has(self.schemaPolicy) || self.schemaPolicy != ''evolve'')'
                  - message: "a target needs exactly one of postgres, sqlite, iceberg, delta and parquet"
                    rule: "[has(self.postgres), has(self.sqlite), has(self.iceberg), has(self.delta), has(self.parquet)].exists_one(set, set)"
                  - message: "Parquet files cannot be updated: upsert needs iceberg or delta, and replaceWhere needs partitionBy"
                    rule: '!has(self.parquet) || !has(self.mode) || self.mode != ''upsert'' && (self.mode != ''replaceWhere'' || has(self.parquet.partitionBy))'
                  - message: "upsert and replaceWhere need a SQLite path that names a file, and not a folder of partitions"
                    rule: "!has(self.sqlite) || !has(self.mode) || !(self.mode in ['upsert', 'replaceWhere']) || !self.sqlite.path.endsWith('/') && (has(self.sqlite.method) && self.sqlite.method != 'auto' ? self.sqlite.method == 'singleFile' : self.sqlite.path.matches('[.][A-Za-z0-9]+$'))"
                  - message: partitions applies only to a folder of SQLite files
                    rule: "!has(self.sqlite) || !has(self.sqlite.partitions) || !(!self.sqlite.path.endsWith('/') && (has(self.sqlite.method) && self.sqlite.method != 'auto' ? self.sqlite.method == 'singleFile' : self.sqlite.path.matches('[.][A-Za-z0-9]+$'))) && (!has(self.sqlite.method) || self.sqlite.method != 'singleFile')"
                  - message: from and sql exclude each other
                    rule: '!has(self.from) || !has(self.sql)'
                  - message: "copySchema and overrides apply only to a target of many tables, which has ${table} in its table or path"
                    rule: "!has(self.copySchema) && !has(self.overrides) || (has(self.postgres) ? self.postgres.table : has(self.sqlite) ? self.sqlite.table : has(self.iceberg) ? self.iceberg.table : has(self.delta) ? self.delta.path : has(self.parquet) ? self.parquet.path : '').contains('${table}') || has(self.sqlite) && self.sqlite.path.contains('${table}')"
                  - message: "partitionBy is for one table, and does not go with ${table}"
                    rule: "!has(self.postgres) || !has(self.postgres.partitionBy) || !self.postgres.table.contains('${table}')"
                maxItems: 32
                minItems: 1
                type: array
              timeout:
                description: "How long a run may take, counted from its first pod and including all retries. Default: no limit."
                pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                type: string
              views:
                description: Named Spark SQL queries that later views and the targets can read.
                items:
                  properties:
                    name:
                      description: The view's table name in SQL.
                      maxLength: 63
                      pattern: "^[A-Za-z_][A-Za-z0-9_]*$"
                      type: string
                    sql:
                      description: A query in Spark SQL on the sources and the views before this one.
                      maxLength: 32768
                      minLength: 1
                      type: string
                  required:
                  - name
                  - sql
                  type: object
                maxItems: 64
                type: array
            required:
            - sources
            - targets
            type: object
            x-kubernetes-validations:
            - message: each of several sources needs a name of its own
              rule: "size(self.sources) == 1 || self.sources.all(s, has(s.name) && self.sources.exists_one(o, has(o.name) && o.name == s.name))"
            - message: "with several sources, each target needs sql or from"
              rule: "size(self.sources) == 1 || self.targets.all(t, has(t.sql) || has(t.from))"
            - message: from must be the name of a source or a view
              rule: "self.targets.all(t, !has(t.from) || self.sources.exists(s, (has(s.name) ? s.name : 'source') == t.from) || has(self.views) && self.views.exists(v, v.name == t.from))"
            - message: "an incremental source cannot go with overwrite or replaceWhere, which would remove the rows of earlier runs"
              rule: "self.targets.all(t, !has(t.mode) || !(t.mode in ['overwrite', 'replaceWhere']) || !self.sources.exists(s, (has(s.incremental) || has(s.kafka)) && (!has(t.from) || !has(s.name) || s.name == t.from || has(self.views))))"
            - message: "atomic: false applies only to a lone target that takes files as they are, with no sql, checks or incremental"
              rule: "self.targets.all(t, !has(t.postgres) || !has(t.postgres.atomic) || t.postgres.atomic || size(self.targets) == 1 && !has(t.sql) && !has(t.checks) && self.sources.all(s, has(s.files) && !has(s.incremental)))"
            - message: "controlSchema cannot be changed: the ledger there is what keeps a load from running twice"
              rule: "self.targets.all(t, !has(t.postgres) || oldSelf.targets.all(o, !has(o.postgres) || o.postgres.table != t.postgres.table || (has(o.postgres.secret) && has(t.postgres.secret) && o.postgres.secret != t.postgres.secret) || (has(o.postgres.controlSchema) ? o.postgres.controlSchema : '') == (has(t.postgres.controlSchema) ? t.postgres.controlSchema : '')))"
            - message: mode upsert needs a key
              rule: "self.sources.exists(s, has(s.changes)) || self.targets.all(t, !has(t.mode) || t.mode != 'upsert' || has(t.key) || (has(t.postgres) ? t.postgres.table : has(t.sqlite) ? t.sqlite.table : has(t.iceberg) ? t.iceberg.table : has(t.delta) ? t.delta.path : has(t.parquet) ? t.parquet.path : '').contains('${table}') || has(t.sqlite) && t.sqlite.path.contains('${table}'))"
            - message: "continuous does not go with schedule, timeout or skipIfUnchanged"
              rule: '!has(self.continuous) || !has(self.schedule) && !has(self.timeout) && !has(self.skipIfUnchanged)'
            - message: "continuous needs a source with changes, kafka or incremental"
              rule: "!has(self.continuous) || self.sources.exists(s, has(s.changes) || has(s.kafka) || has(s.incremental) || has(s.jdbc) && has(s.jdbc.tables))"
            - message: "a source with changes must be the only source, with no views or skipIfUnchanged"
              rule: "!self.sources.exists(s, has(s.changes)) || size(self.sources) == 1 && !has(self.views) && !has(self.skipIfUnchanged)"
            - message: "with changes, each target must state its mode: upsert for a mirror, or append for a log of changes"
              rule: "!self.sources.exists(s, has(s.changes)) || self.targets.all(t, has(t.mode) && t.mode in ['upsert', 'append'])"
            - message: "changes are applied as they are, so a target takes no sql, rejects, checks, orderBy or deleteWhen"
              rule: "!self.sources.exists(s, has(s.changes)) || self.targets.all(t, !has(t.sql) && !has(t.rejects) && !has(t.checks) && !has(t.orderBy) && !has(t.deleteWhen))"
            - message: "a log of changes cannot be copied again, so it must state changes.onDelete: drop or keep"
              rule: "!self.sources.exists(s, has(s.changes) && !has(s.changes.onDelete)) || self.targets.all(t, !has(t.mode) || t.mode != 'append')"
            - message: "changes cannot be removed, because its replication slot would stay behind: delete the DbLoad, and apply it again"
              rule: "!oldSelf.sources.exists(s, has(s.changes)) || self.sources.exists(s, has(s.changes))"
            - message: "a continuous load keeps looking for new files, so it takes no waitFor"
              rule: "!has(self.continuous) || !self.sources.exists(s, has(s.files) && has(s.files.waitFor))"
            description: "What to load, and where to."
          status:
            properties:
              backfill:
                description: The progress of the last request made with the annotation dbload.io/backfill.
                properties:
                  displacedTick:
                    description: A tick whose run had failed when the backfill began. It is run again when the backfill has ended.
                    type: string
                  force:
                    description: Whether the request includes the option force.
                    type: boolean
                  lastTick:
                    description: The last tick of the range.
                    type: string
                  loaded:
                    description: The number of ticks that this backfill has loaded.
                    type: integer
                  message:
                    description: "The progress, or why the backfill has stopped."
                    type: string
                  nextTick:
                    description: The first tick that is not done yet.
                    type: string
                  reload:
                    description: Whether the request includes the option reload.
                    type: boolean
                  request:
                    description: The value of the annotation dbload.io/backfill that the operator saw last.
                    type: string
                  skipped:
                    description: "The number of ticks that had nothing to load, usually because the targets already had them."
                    type: integer
                  state:
                    description: "The state of the backfill. Paused means that another run of the load has failed, and the backfill continues once a run succeeds."
                    enum:
                    - Running
                    - Paused
                    - Succeeded
                    - Failed
                    - Refused
                    - Cancelled
                    type: string
                  ticks:
                    description: The number of ticks in the range.
                    type: integer
                type: object
              conditions:
                description: "The conditions Ready and, while they are true, Reconciling or Stalled. They follow the kstatus conventions."
                items:
                  properties:
                    lastTransitionTime:
                      description: When status last changed.
                      type: string
                    message:
                      description: The cause in a sentence.
                      type: string
                    observedGeneration:
                      description: The generation of the spec that the condition describes.
                      type: integer
                    reason:
                      description: "The cause in one word: a phase or an error code."
                      type: string
                    status:
                      description: True or False.
                      type: string
                    type:
                      description: "Ready, Reconciling or Stalled."
                      type: string
                  required:
                  - status
                  - type
                  type: object
                type: array
              history:
                description: "The last ten runs that have ended, newest first."
                items:
                  properties:
                    attempts:
                      description: "The number of attempts, each with its own driver pod."
                      type: integer
                    backfill:
                      description: True if the run was part of a backfill.
                      type: boolean
                    duration:
                      description: How long the run took.
                      type: string
                    error:
                      description: "The error code, if the run failed."
                      enum:
                      - AuthenticationFailed
                      - BadRow
                      - CheckFailed
                      - ConnectionFailed
                      - CopyRefused
                      - FilesNotReady
                      - Internal
                      - InvalidSecret
                      - InvalidSpec
                      - OutOfMemory
                      - PermissionDenied
                      - PodLost
                      - PositionLost
                      - SchemaMismatch
                      - SourceBusy
                      - SourceChanged
                      - SourceNotFound
                      - SourceUnreadable
                      - StagingLost
                      - StartTimeout
                      - Superseded
                      - TableExists
                      - TargetBusy
                      - TargetRefused
                      - TimedOut
                      - WouldDuplicate
                      type: string
                    id:
                      description: "The run's id, as it appears in pods, logs and the target's ledger (its record of committed runs)."
                      type: string
                    phase:
                      description: The phase in which the run ended.
                      enum:
                      - Pending
                      - Inspecting
                      - Planned
                      - Running
                      - Retrying
                      - Succeeded
                      - Skipped
                      - Failed
                      - Scheduled
                      - Suspended
                      type: string
                    rowsWritten:
                      description: The number of rows committed.
                      type: integer
                    sources:
                      description: What the run read from each source.
                      items:
                        properties:
                          bytes:
                            description: The size of those files in bytes.
                            type: integer
                          files:
                            description: The number of files that were read.
                            type: integer
                          name:
                            description: The name of the source.
                            type: string
                          version:
                            description: The Iceberg snapshot or the Delta version that was read.
                            type: string
                          watermark:
                            description: The greatest value of incremental.column so far. A time is given as microseconds since 1970.
                            type: string
                        type: object
                      type: array
                    startedAt:
                      description: When the run began.
                      type: string
                    targets:
                      description: What the run wrote to each target.
                      items:
                        properties:
                          bytes:
                            description: The size of those files in bytes.
                            type: integer
                          files:
                            description: The number of files that the run wrote.
                            type: integer
                          method:
                            description: The method that wrote the rows.
                            type: string
                            enum:
                            - auto
                            - copy
                            - s3Copy
                            - jdbc
                            - async
                            - standard
                            - singleFile
                            - partitioned
                            - iceberg
                            - delta
                            - parquet
                          name:
                            description: The name of the target.
                            type: string
                          publish:
                            description: How the rows became visible.
                            type: string
                            enum:
                            - direct
                            - shadow
                            - staging
                            - inPlace
                            - replace
                            - manifest
                            - commit
                          rowsRejected:
                            description: Bad rows that were set aside.
                            type: integer
                          rowsWritten:
                            description: Input rows that were applied to the table.
                            type: integer
                          tables:
                            description: "The number of tables that were written, if the target has several."
                            type: integer
                          version:
                            description: "The Iceberg snapshot, the Delta version, or the version of the folder's manifest."
                            type: string
                        type: object
                      type: array
                    tick:
                      description: The scheduled time that the run loaded.
                      type: string
                    token:
                      description: The value of the annotation dbload.io/run when the run began.
                      type: string
                  type: object
                type: array
              inspection:
                description: What is known about the sources and targets. The plan is based on it.
                properties:
                  sources:
                    description: The size of each source.
                    items:
                      properties:
                        bytes:
                          description: The uncompressed size in bytes.
                          type: integer
                        description:
                          description: "A summary of the source, including the settings that were detected. Absent if it was not inspected."
                          type: string
                        driverOnly:
                          description: "True if only the driver can read the source, because its snapshot cannot be shared with executors."
                          type: boolean
                        format:
                          description: The format of the source's files.
                          type: string
                          enum:
                          - parquet
                          - csv
                          - json
                          - orc
                          - avro
                          - xlsx
                        rows:
                          description: "The number of rows, counted from metadata or estimated."
                          type: integer
                      type: object
                    type: array
                  targets:
                    description: What the inspection found about each target. Empty if no inspect pod ran.
                    items:
                      properties:
                        blank:
                          description: "True for an append to a table that has never held a row, and can be replaced by a newly filled copy."
                          type: boolean
                        copyRefusal:
                          description: "Why COPY cannot be used for the table, if it cannot."
                          type: string
                        exists:
                          description: Whether the table exists.
                          type: boolean
                        freeConnections:
                          description: The connections that a PostgreSQL server has free for this role.
                          type: integer
                        s3CopyRefusal:
                          description: Why the server is not ready for s3Copy. Set only if that is the method.
                          type: string
                        stagingReason:
                          description: "Why the rows must pass through a staging table, if they must."
                          type: string
                      type: object
                    type: array
                type: object
              lastHandledRun:
                description: The value of the annotation dbload.io/run when the last run ended.
                type: string
              lastSucceededAt:
                description: "When a run last succeeded, or found nothing to do."
                type: string
              learned:
                description: What the planner has learned from earlier runs and applies to later plans.
                properties:
                  alone:
                    description: "Why later plans use no executors, regardless of the load's size."
                    type: string
                  copy:
                    description: "Why later plans write to PostgreSQL with the method copy, regardless of the load's size."
                    type: string
                  driverMemory:
                    description: "The driver's heap in MiB, raised after it ran out of memory."
                    type: integer
                  executorMemory:
                    description: "Each executor's heap in MiB, raised after one ran out of memory."
                    type: integer
                  executors:
                    description: "Why later plans use executors, regardless of the load's size."
                    type: string
                  of:
                    description: "A hash of the sources, targets and Spark settings to which these findings apply."
                    type: string
                type: object
              observedGeneration:
                description: The generation of the spec that this status describes; -1 until the operator has seen the resource.
                type: integer
              phase:
                description: "The state of the run. Pending: its pod has not started. Scheduled: the first scheduled time has not come yet. Skipped: the target already holds this load."
                enum:
                - Pending
                - Inspecting
                - Planned
                - Running
                - Retrying
                - Succeeded
                - Skipped
                - Failed
                - Scheduled
                - Suspended
                type: string
              plan:
                description: "How the load is written, and why."
                properties:
                  driverMemory:
                    description: "The heap of the driver, in MiB."
                    type: integer
                  estimatedRows:
                    description: The number of rows that the plan is made for.
                    type: integer
                  executorMemory:
                    description: "The heap of each executor, in MiB."
                    type: integer
                  executors:
                    description: "The number of executor pods. With 0, the driver pod does all the work."
                    type: integer
                  maxExecutors:
                    description: "The maximum number of executor pods, if Spark adds and removes them as needed."
                    type: integer
                  reasons:
                    description: "The reason for each choice in the plan, one sentence each."
                    items:
                      type: string
                    type: array
                  runner:
                    description: "What runs the tasks: threads of the driver, or Spark."
                    type: string
                    enum:
                    - threads
                    - spark
                  scratch:
                    description: The scratch space in MiB that the driver and each executor request. Set only if they may need more than 1 GiB.
                    type: integer
                  shufflePartitions:
                    description: The partitions that a shuffle starts with. Spark merges small ones and splits skewed ones.
                    type: integer
                  targets:
                    description: How each target is written.
                    items:
                      properties:
                        batchSize:
                          description: "Rows in one statement, for PostgreSQL."
                          type: integer
                        bulk:
                          description: "True if a load into PostgreSQL is large enough, in rows or bytes, for parallel writers to fill a copy of an empty table that then replaces it."
                          type: boolean
                        estimatedRows:
                          description: The estimated number of rows in the sources that this target reads.
                          type: integer
                        files:
                          description: "The expected number of files, before any further split by partition."
                          type: integer
                        method:
                          description: How rows are sent.
                          type: string
                          enum:
                          - auto
                          - copy
                          - s3Copy
                          - jdbc
                          - async
                          - standard
                          - singleFile
                          - partitioned
                          - iceberg
                          - delta
                          - parquet
                        name:
                          description: The name of the target.
                          type: string
                        partitions:
                          description: "The number of parallel writers, or of tasks that encode rows if one connection does all the writing."
                          type: integer
                        publish:
                          description: "How the rows become visible to readers. Absent if no inspect pod ran: the driver then chooses."
                          type: string
                          enum:
                          - direct
                          - shadow
                          - staging
                          - inPlace
                          - replace
                          - manifest
                          - commit
                      type: object
                    type: array
                type: object
              retry:
                description: The result of the last request made with the annotation dbload.io/retry.
                properties:
                  accepted:
                    description: Whether there was anything to retry.
                    type: boolean
                  message:
                    description: "What the operator did, or why it did nothing."
                    type: string
                  request:
                    description: The value of the annotation dbload.io/retry that the operator saw last.
                    type: string
                type: object
              run:
                description: The current or last run.
                properties:
                  attempt:
                    description: "The number of the current attempt (driver pod), from 1. It is 0 until there is a plan."
                    type: integer
                  backfill:
                    description: True if the run loads a tick of a backfill.
                    type: boolean
                  dataHash:
                    description: A hash of the parts of the spec that determine which rows are loaded.
                    type: string
                  dryRun:
                    description: "Whether the run only plans, and writes nothing."
                    type: boolean
                  duration:
                    description: "How long the run took, or has taken so far."
                    type: string
                  error:
                    description: "Why the run, or the attempt before this one, failed."
                    properties:
                      code:
                        description: "The kind of failure, such as BadRow or AuthenticationFailed."
                        enum:
                        - AuthenticationFailed
                        - BadRow
                        - CheckFailed
                        - ConnectionFailed
                        - CopyRefused
                        - FilesNotReady
                        - Internal
                        - InvalidSecret
                        - InvalidSpec
                        - OutOfMemory
                        - PermissionDenied
                        - PodLost
                        - PositionLost
                        - SchemaMismatch
                        - SourceBusy
                        - SourceChanged
                        - SourceNotFound
                        - SourceUnreadable
                        - StagingLost
                        - StartTimeout
                        - Superseded
                        - TableExists
                        - TargetBusy
                        - TargetRefused
                        - TimedOut
                        - WouldDuplicate
                        type: string
                      inExecutor:
                        description: Whether it was an executor that ran out of memory.
                        type: boolean
                      message:
                        description: "What happened, where, and what to do."
                        type: string
                      table:
                        description: "The table that failed, if the target has several tables."
                        type: string
                      target:
                        description: "The target that failed, if the error concerns one target."
                        type: string
                    type: object
                  executors:
                    description: The number of executors that wrote rows.
                    type: integer
                  finishedAt:
                    description: When the run ended.
                    type: string
                  firstInspector:
                    description: The number of the run's inspector pod when retries was last reset to 0. It keeps pod names unique.
                    type: integer
                  id:
                    description: "The run's id, as it appears in pods, logs and the target's ledger (its record of committed runs)."
                    type: string
                  message:
                    description: A message that explains the outcome.
                    type: string
                  outcome:
                    description: The phase in which the run ended.
                    enum:
                    - Pending
                    - Inspecting
                    - Planned
                    - Running
                    - Retrying
                    - Succeeded
                    - Skipped
                    - Failed
                    - Scheduled
                    - Suspended
                    type: string
                  pod:
                    description: The current or last pod; kubectl logs shows its log.
                    type: string
                  podCreated:
                    description: "Whether the current pod was created. If it was and is now missing, it counts as lost."
                    type: boolean
                  podDueAt:
                    description: "When the current pod is due to be created, which is in the future during a retry's backoff. Once the pod exists, when it was created."
                    type: string
                  previousTick:
                    description: "The start of the run's time range, unless a target's ledger has an earlier tick to continue from."
                    type: string
                  progress:
                    description: The share of the estimated rows that has been sent.
                    type: string
                  resumes:
                    description: How many times the annotation dbload.io/retry has resumed the run.
                    type: integer
                  retries:
                    description: "The retries used so far, out of retry.limit."
                    type: integer
                  rowsPerSecond:
                    description: Rows per second while reading and writing.
                    type: integer
                  rowsRejected:
                    description: Bad rows that were set aside.
                    type: integer
                  rowsWritten:
                    description: "The rows sent so far or, once the run has ended, the rows committed."
                    type: integer
                  sources:
                    description: What the run read from each source.
                    items:
                      properties:
                        bytes:
                          description: The size of those files in bytes.
                          type: integer
                        files:
                          description: The number of files that were read.
                          type: integer
                        name:
                          description: The name of the source.
                          type: string
                        version:
                          description: The Iceberg snapshot or the Delta version that was read.
                          type: string
                        watermark:
                          description: The greatest value of incremental.column so far. A time is given as microseconds since 1970.
                          type: string
                      type: object
                    type: array
                  startedAt:
                    description: "When the run got its first pod; until then, when it became due."
                    type: string
                  tables:
                    description: "The progress by table, while a database is being copied."
                    properties:
                      total:
                        description: The number of tables that the run copies.
                        type: integer
                      underWay:
                        description: The first few of the tables that are being written.
                        items:
                          type: string
                        type: array
                      written:
                        description: The number of tables whose rows have been sent.
                        type: integer
                    type: object
                  targets:
                    description: What each target received.
                    items:
                      properties:
                        bytes:
                          description: The size of those files in bytes.
                          type: integer
                        files:
                          description: The number of files that the run wrote.
                          type: integer
                        method:
                          description: The method that wrote the rows.
                          type: string
                          enum:
                          - auto
                          - copy
                          - s3Copy
                          - jdbc
                          - async
                          - standard
                          - singleFile
                          - partitioned
                          - iceberg
                          - delta
                          - parquet
                        name:
                          description: The name of the target.
                          type: string
                        publish:
                          description: How the rows became visible.
                          type: string
                          enum:
                          - direct
                          - shadow
                          - staging
                          - inPlace
                          - replace
                          - manifest
                          - commit
                        rowsRejected:
                          description: Bad rows that were set aside.
                          type: integer
                        rowsWritten:
                          description: Input rows that were applied to the table.
                          type: integer
                        tables:
                          description: "The number of tables that were written, if the target has several."
                          type: integer
                        version:
                          description: "The Iceberg snapshot, the Delta version, or the version of the folder's manifest."
                          type: string
                      type: object
                    type: array
                  tick:
                    description: The scheduled time that the run loads.
                    type: string
                  timings:
                    additionalProperties:
                      type: string
                    description: The time that each step of the last attempt took.
                    type: object
                  token:
                    description: The value of the annotation dbload.io/run when the run began.
                    type: string
                  usage:
                    description: The CPU time and memory that the last attempt used.
                    properties:
                      cpuMillis:
                        description: "The CPU time of the driver, and of the tasks on executors."
                        type: integer
                      peakMemoryBytes:
                        description: The driver's peak memory use in bytes.
                        type: integer
                    type: object
                  waitingSince:
                    description: "When the run began to wait for its files, while it is waiting."
                    type: string
                  warnings:
                    description: "Possible problems that did not fail the run, each with what to do about it."
                    items:
                      type: string
                    type: array
                  workHash:
                    description: A hash of the parts of the spec that the run's pods use.
                    type: string
                type: object
              schedule:
                description: The state of the schedule.
                properties:
                  loadedUpTo:
                    description: "The start of the next run's time range: the newest tick that was loaded, or else the last tick before the schedule was set."
                    type: string
                  missedTicks:
                    description: "The last 20 ranges of ticks whose data was not loaded because a catch-up skipped them. A backfill loads them, and removes them from this list."
                    items:
                      properties:
                        count:
                          description: "The number of ticks, counted up to 100,000."
                          type: integer
                        from:
                          description: The first tick.
                          type: string
                        to:
                          description: The last tick.
                          type: string
                      type: object
                    type: array
                  nextTick:
                    description: When the next run is due.
                    type: string
                  of:
                    description: The cron expression and time zone from which nextTick was computed.
                    type: string
                type: object
              stream:
                description: "For a continuous load or change data capture: how far it lags behind its source, and how much WAL its replication slot retains."
                properties:
                  measuredAt:
                    description: "When the retained WAL was last measured, or a measurement was last attempted."
                    type: string
                  retainedWalBytes:
                    description: The bytes of WAL that the source retains for the replication slot.
                    type: integer
                  slot:
                    description: "The name of the load's replication slot, and of its publication."
                    type: string
                  upToDateAt:
                    description: The targets have everything that the source had at this time. The lag is the time since then.
                    type: string
                type: object
            type: object
            description: The plan and the state of the run.
            default:
              observedGeneration: -1
        type: object
        description: "A load of rows from sources into targets: exactly once, and all or nothing."
        required:
        - spec
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: Phase
      type: string
      jsonPath: .status.phase
    - name: Method
      type: string
      jsonPath: ".status.plan.targets[0].method"
    - name: Rows
      type: integer
      jsonPath: .status.run.rowsWritten
    - name: Progress
      type: string
      jsonPath: .status.run.progress
    - name: Rows/s
      type: integer
      jsonPath: .status.run.rowsPerSecond
    - name: Duration
      type: string
      jsonPath: .status.run.duration
    - name: Lag
      type: date
      jsonPath: .status.stream.upToDateAt
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    - name: Next
      type: string
      priority: 1
      jsonPath: .status.schedule.nextTick
    - name: Message
      type: string
      priority: 1
      jsonPath: ".status.conditions[?(@.type==\"Ready\")].message"
