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
                description: "The loads that must have succeeded, and have no run due or under way, before a run of this one starts."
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
                description: "Settings of the inspector's, the driver's and the executors' pods."
                properties:
                  affinity:
                    description: As in a pod spec.
                    x-kubernetes-preserve-unknown-fields: true
                    type: object
                  annotations:
                    additionalProperties:
                      type: string
                    description: Added to dbload's own.
                    maxProperties: 64
                    type: object
                  driver:
                    description: What differs for the driver.
                    properties:
                      affinity:
                        description: As in a pod spec.
                        x-kubernetes-preserve-unknown-fields: true
                        type: object
                      annotations:
                        additionalProperties:
                          type: string
                        description: Added to those for all pods.
                        maxProperties: 64
                        type: object
                      env:
                        description: Added to those for all pods.
                        items:
                          properties:
                            name:
                              description: The variable.
                              type: string
                            value:
                              description: "Its value, which appears in pod specs."
                              type: string
                            valueFrom:
                              description: Where else its value is.
                              properties:
                                configMapKeyRef:
                                  description: In a ConfigMap.
                                  properties:
                                    key:
                                      description: The key in it.
                                      type: string
                                    name:
                                      description: The object.
                                      type: string
                                    optional:
                                      description: Whether it may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                                secretKeyRef:
                                  description: In a Secret.
                                  properties:
                                    key:
                                      description: The key in it.
                                      type: string
                                    name:
                                      description: The object.
                                      type: string
                                    optional:
                                      description: Whether it may be missing.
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
                        description: Added to those for all pods.
                        maxProperties: 64
                        type: object
                      nodeSelector:
                        additionalProperties:
                          type: string
                        description: Added to those for all pods.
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
                            description: "By name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                          requests:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "By name, such as cpu, memory or ephemeral-storage."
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
                            description: "With this, each pod gets a claim of its own of this class, in place of the node's disk."
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                            type: string
                        type: object
                      tolerations:
                        description: Added to those for all pods.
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
                              description: How long a NoExecute taint is borne.
                              type: integer
                            value:
                              description: The taint's value.
                              type: string
                          type: object
                        maxItems: 64
                        type: array
                    type: object
                  env:
                    description: Added to the chart's job.env.
                    items:
                      properties:
                        name:
                          description: The variable.
                          type: string
                        value:
                          description: "Its value, which appears in pod specs."
                          type: string
                        valueFrom:
                          description: Where else its value is.
                          properties:
                            configMapKeyRef:
                              description: In a ConfigMap.
                              properties:
                                key:
                                  description: The key in it.
                                  type: string
                                name:
                                  description: The object.
                                  type: string
                                optional:
                                  description: Whether it may be missing.
                                  type: boolean
                              required:
                              - key
                              - name
                              type: object
                            secretKeyRef:
                              description: In a Secret.
                              properties:
                                key:
                                  description: The key in it.
                                  type: string
                                name:
                                  description: The object.
                                  type: string
                                optional:
                                  description: Whether it may be missing.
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
                    description: What differs for executors.
                    properties:
                      affinity:
                        description: As in a pod spec.
                        x-kubernetes-preserve-unknown-fields: true
                        type: object
                      annotations:
                        additionalProperties:
                          type: string
                        description: Added to those for all pods.
                        maxProperties: 64
                        type: object
                      env:
                        description: Added to those for all pods.
                        items:
                          properties:
                            name:
                              description: The variable.
                              type: string
                            value:
                              description: "Its value, which appears in pod specs."
                              type: string
                            valueFrom:
                              description: Where else its value is.
                              properties:
                                configMapKeyRef:
                                  description: In a ConfigMap.
                                  properties:
                                    key:
                                      description: The key in it.
                                      type: string
                                    name:
                                      description: The object.
                                      type: string
                                    optional:
                                      description: Whether it may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                                secretKeyRef:
                                  description: In a Secret.
                                  properties:
                                    key:
                                      description: The key in it.
                                      type: string
                                    name:
                                      description: The object.
                                      type: string
                                    optional:
                                      description: Whether it may be missing.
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
                        description: Added to those for all pods.
                        maxProperties: 64
                        type: object
                      nodeSelector:
                        additionalProperties:
                          type: string
                        description: Added to those for all pods.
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
                            description: "By name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                          requests:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "By name, such as cpu, memory or ephemeral-storage."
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
                            description: "With this, each pod gets a claim of its own of this class, in place of the node's disk."
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                            type: string
                        type: object
                      tolerations:
                        description: Added to those for all pods.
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
                              description: How long a NoExecute taint is borne.
                              type: integer
                            value:
                              description: The taint's value.
                              type: string
                          type: object
                        maxItems: 64
                        type: array
                    type: object
                  image:
                    description: "An image built on dbload-job, as with more JDBC drivers. Default: the chart's."
                    maxLength: 512
                    minLength: 1
                    type: string
                  imagePullSecrets:
                    description: Added to the chart's.
                    items:
                      properties:
                        name:
                          description: The Secret.
                          type: string
                      required:
                      - name
                      type: object
                    maxItems: 16
                    type: array
                  inspector:
                    description: "What differs for the inspector, and for the pods that look after a replication slot."
                    properties:
                      affinity:
                        description: As in a pod spec.
                        x-kubernetes-preserve-unknown-fields: true
                        type: object
                      annotations:
                        additionalProperties:
                          type: string
                        description: Added to those for all pods.
                        maxProperties: 64
                        type: object
                      env:
                        description: Added to those for all pods.
                        items:
                          properties:
                            name:
                              description: The variable.
                              type: string
                            value:
                              description: "Its value, which appears in pod specs."
                              type: string
                            valueFrom:
                              description: Where else its value is.
                              properties:
                                configMapKeyRef:
                                  description: In a ConfigMap.
                                  properties:
                                    key:
                                      description: The key in it.
                                      type: string
                                    name:
                                      description: The object.
                                      type: string
                                    optional:
                                      description: Whether it may be missing.
                                      type: boolean
                                  required:
                                  - key
                                  - name
                                  type: object
                                secretKeyRef:
                                  description: In a Secret.
                                  properties:
                                    key:
                                      description: The key in it.
                                      type: string
                                    name:
                                      description: The object.
                                      type: string
                                    optional:
                                      description: Whether it may be missing.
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
                        description: Added to those for all pods.
                        maxProperties: 64
                        type: object
                      nodeSelector:
                        additionalProperties:
                          type: string
                        description: Added to those for all pods.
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
                            description: "By name, such as cpu, memory or ephemeral-storage."
                            maxProperties: 16
                            type: object
                          requests:
                            additionalProperties:
                              anyOf:
                              - type: integer
                              - type: string
                              x-kubernetes-int-or-string: true
                              pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                            description: "By name, such as cpu, memory or ephemeral-storage."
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
                            description: "With this, each pod gets a claim of its own of this class, in place of the node's disk."
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                            type: string
                        type: object
                      tolerations:
                        description: Added to those for all pods.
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
                              description: How long a NoExecute taint is borne.
                              type: integer
                            value:
                              description: The taint's value.
                              type: string
                          type: object
                        maxItems: 64
                        type: array
                    type: object
                  keepFor:
                    description: "How long a pod that has ended stays, for its log. Default: the chart's job.keepPods."
                    pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                    type: string
                  labels:
                    additionalProperties:
                      type: string
                    description: Added to dbload's own.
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
                        description: "By name, such as cpu, memory or ephemeral-storage."
                        maxProperties: 16
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          x-kubernetes-int-or-string: true
                          pattern: "^[0-9]+(\\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$"
                        description: "By name, such as cpu, memory or ephemeral-storage."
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
                        description: "With this, each pod gets a claim of its own of this class, in place of the node's disk."
                        maxLength: 253
                        pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"
                        type: string
                    type: object
                  securityContext:
                    description: "The ids that the pods run under. Those that it lacks are left out, so {} leaves all to the platform, as OpenShift needs. Default: the chart's, or 65534, which is the fsGroup too where a claim is written."
                    properties:
                      fsGroup:
                        description: As in a pod spec. Kubernetes gives all files of a written claim to this group.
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
                    description: "It needs the drivers' role. Default: the chart's."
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
                          description: How long a NoExecute taint is borne.
                          type: integer
                        value:
                          description: The taint's value.
                          type: string
                      type: object
                    maxItems: 64
                    type: array
                type: object
              retry:
                description: How often a run is tried again after a failure that may pass.
                properties:
                  backoff:
                    description: "The wait before the first retry. It doubles each time, up to 10m, or 1m for a continuous load. Default: 10s."
                    pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                    type: string
                  limit:
                    description: "The most retries in one run. A fallback to JDBC does not count as one. A continuous load counts only failures in a row. Default: 3, and for a continuous load no limit."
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
                    description: "Whether a target publishes by a conditional PUT. Turn it off for a server that refuses those, such as Backblaze B2 or Google Cloud Storage. Of two writers that publish at the same moment, one may then be lost. Default: true."
                    type: boolean
                  endpoint:
                    description: "The URL of an S3 server other than AWS, such as http://minio:9000."
                    maxLength: 512
                    type: string
                    x-kubernetes-validations:
                    - message: endpoint must be an http:// or https:// URL without credentials
                      rule: "self.matches('^https?://[^@/ ]+(/[^@ ]*)?$')"
                  kmsKey:
                    description: "The KMS key with which files are written, for a bucket whose policy wants it named. Default: the bucket's own encryption."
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
                description: "When runs are due. A path, query, where or sql may use ${tick} and ${previousTick}, also with a pattern: ${tick:yyyy-MM-dd}."
                properties:
                  catchUp:
                    description: "What to do when several ticks have passed without a successful run. latest runs only the newest of them, and all runs each in order. Default: latest."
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
                    description: "The zone of cron and of a tick's pattern, such as Europe/London. Default: UTC."
                    maxLength: 64
                    minLength: 1
                    type: string
                required:
                - cron
                type: object
              skipIfUnchanged:
                description: "Whether a run is skipped when its sources are as the last run found them: files by their listing, and databases by a hash of their rows. Default: false."
                type: boolean
              sources:
                description: Where the rows come from.
                items:
                  properties:
                    changes:
                      description: "Copy the tables of a PostgreSQL source once, and from then on read their changes from its log."
                      properties:
                        onDelete:
                          description: "What becomes of the replication slot and the publication when the DbLoad is deleted. A log of changes must state it. Default, for a mirror: drop."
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
                              description: "How many times its own size an archive or a workbook may expand to, beyond 256 MiB. Default: 200."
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
                          description: "How single columns of CSV, JSON or a workbook are spelled, by name: a pattern such as dd/MM/yy, or one of dayFirst, monthFirst, yearFirst, epochSeconds, epochMilliseconds, epochMicroseconds, epochNanoseconds, excelSerial, decimalPoint, decimalComma, percentAsFraction, percentAsNumber and text."
                          maxProperties: 1600
                          type: object
                        csv:
                          description: "How CSV is written, where the defaults do not fit."
                          properties:
                            columnNames:
                              description: "The names of the columns, for a file without a header or in place of its header."
                              items:
                                type: string
                              maxItems: 1600
                              minItems: 1
                              type: array
                            comment:
                              description: "The text that starts a comment line, such as #, or the empty text if there are none. Default: comments are skipped only above the header."
                              maxLength: 8
                              type: string
                            dateFormat:
                              description: "How dates are spelled, such as dd/MM/yyyy. Default: what the dates show."
                              maxLength: 64
                              minLength: 1
                              type: string
                            decimal:
                              description: "The decimal mark. Default: what the numbers show."
                              maxLength: 1
                              type: string
                              x-kubernetes-validations:
                              - message: decimal must be a point or a comma
                                rule: "self in ['.', ',']"
                            delimiter:
                              description: "The character between fields. Default: the one that the first lines agree on."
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
                              description: "The character set, such as windows-1252. Default: UTF-8, UTF-16, UTF-32 or Windows-1252, as the bytes show."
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
                              description: "Whether a line of bare delimiters is a row of NULLs. Default: false."
                              type: boolean
                            nullValue:
                              description: "Unquoted text that stands for NULL, such as NA. An unquoted empty field is always NULL."
                              maxLength: 64
                              type: string
                            nullValues:
                              description: "Several unquoted texts that stand for NULL, beside nullValue."
                              items:
                                type: string
                              maxItems: 32
                              type: array
                            quote:
                              description: "The character that encloses a field, or the empty text if none does. Default: the double quote."
                              maxLength: 1
                              type: string
                            skipLines:
                              description: "Lines to pass over at the top of each file, such as a title. Default: detected."
                              maximum: 1000000
                              minimum: 0
                              type: integer
                            timestampFormat:
                              description: "How timestamps are spelled, such as dd/MM/yyyy HH:mm. Default: what they show."
                              maxLength: 64
                              minLength: 1
                              type: string
                            trim:
                              description: "Whether spaces around a field are dropped. Those inside quotes are kept. Default: only if a space follows every delimiter."
                              type: boolean
                          type: object
                        epochUnit:
                          description: "The unit in which numbers count from 1970, where they go into date and timestamp columns. Default: the one unit that gives plausible times."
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
                          description: "Where the rows are in JSON documents, where that is not detected."
                          properties:
                            header:
                              description: "Whether the first of an array of arrays names the columns. Default: detected."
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
                              description: "Where the rows are in each document, as a JSON Pointer such as /data/items. The empty text is the document itself. Default: detected."
                              maxLength: 1024
                              pattern: ^(/.*)?$
                              type: string
                          type: object
                        path:
                          description: "A file, folder or glob: s3://BUCKET/path, s3a://BUCKET/path, pvc://CLAIM/path, an https:// URL or, on the command line only, a local path. Folders are read with all that is in them, except empty files and names that start with _ or a dot."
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
                          description: "The first of the hundred years that two digits stand for, such as 1950. Default: 70 to 99 are 19xx, 00 to 29 are 20xx, and the others need this option."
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
                          description: "Where the rows are in a workbook, where that is not detected."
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
                          description: The catalog that knows the table.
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
                              description: "For jdbc, a Secret as for a PostgreSQL target. For rest, one with token, or with credential (CLIENT_ID:CLIENT_SECRET), and with ca.crt for a private certificate authority."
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
                              description: "The address of a REST catalog, of a Hive Metastore as thrift://HOST:9083, or of Glue where it is not the region's; for jdbc, the server, where the secret holds only user and password."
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
                      description: "Read only what earlier runs have not loaded: by a column or, left empty, by file."
                      properties:
                        column:
                          description: "A number, date or timestamp column that grows. Each run reads from its greatest value so far, and leaves out the rows that it has loaded."
                          maxLength: 256
                          minLength: 1
                          type: string
                        lookback:
                          description: "How far before that value to look for rows that came late: a duration such as 5m, or for a number column a number in quotes. Default: 0."
                          pattern: "^[0-9]{1,18}$|^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                          type: string
                        rewind:
                          description: "Makes the next run read again what earlier runs have loaded. An append then adds those rows again, so remove them from the table first."
                          properties:
                            id:
                              description: Any text. The next run rewinds if the target has not had a rewind with this id.
                              maxLength: 63
                              minLength: 1
                              type: string
                            to:
                              description: "The value of incremental.column from which on rows are read again: a number in quotes, a date or a timestamp. Default: all rows, or all files."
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
                          description: "With upperBound, the range of partitionColumn that is cut into equal steps. Rows outside it are read too. Default: cuts that share the rows evenly."
                          maxLength: 64
                          minLength: 1
                          type: string
                        partitionColumn:
                          description: "The number, date or timestamp column by which readers share the rows. Default: one is found, or none is needed."
                          maxLength: 256
                          minLength: 1
                          type: string
                        partitions:
                          description: "Parallel readers. Default: the plan's partitions."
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
                          description: "Whether times that are finer than a microsecond, as SQL Server's datetime2 has them, are rounded. Default: false, so they are bad rows."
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
                          description: "Many tables of PostgreSQL, MariaDB, MySQL or SQLite, which are read in one snapshot."
                          properties:
                            exclude:
                              description: Patterns of tables to leave out.
                              items:
                                type: string
                              maxItems: 256
                              type: array
                            include:
                              description: "Patterns such as orders, public.* or \"Sales\".order_?. A pattern without a dot is of the connection's default schema. Each must match a table."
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
                          description: "Accepts a gap: a target whose position the topic no longer has goes on at the earliest record. Each new value accepts one gap."
                          maxLength: 63
                          minLength: 1
                          type: string
                        columns:
                          description: "Facts of each record to add as columns, whose names get a leading underscore."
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
                              description: "Its address, without credentials. Those are the Secret's registry.username and registry.password."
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
                          description: "Where a target starts that has loaded nothing yet. Default: earliest."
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
                      description: "The source's table name in SQL. Default, for a lone source: source."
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
                          description: "Whether a target publishes by a conditional PUT. Turn it off for a server that refuses those, such as Backblaze B2 or Google Cloud Storage. Of two writers that publish at the same moment, one may then be lost. Default: true."
                          type: boolean
                        endpoint:
                          description: "The URL of an S3 server other than AWS, such as http://minio:9000."
                          maxLength: 512
                          type: string
                          x-kubernetes-validations:
                          - message: endpoint must be an http:// or https:// URL without credentials
                            rule: "self.matches('^https?://[^@/ ]+(/[^@ ]*)?$')"
                        kmsKey:
                          description: "The KMS key with which files are written, for a bucket whose policy wants it named. Default: the bucket's own encryption."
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
                description: The size of the Spark job. What is left out is chosen by the plan.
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
                        description: "The heap, such as 768Mi or 4Gi. The pod gets a quarter more, and at least 512Mi more. After running out of memory it is doubled, up to the chart's job.maxMemory. Default: 1536Mi."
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
                        description: "The heap, such as 768Mi or 4Gi. The pod gets a quarter more, and at least 512Mi more. After running out of memory it is doubled, up to the chart's job.maxMemory. Default: 1536Mi."
                        maxLength: 9
                        type: string
                        x-kubernetes-validations:
                        - message: "memory must be a whole number of Mi or Gi, and at least 512Mi"
                          rule: "self.matches('^((51[2-9]|5[2-9][0-9]|[6-9][0-9]{2}|[1-9][0-9]{3,5})Mi|[1-9][0-9]{0,3}Gi)$')"
                    type: object
                  executors:
                    description: "Executor pods. With 0, the driver pod works alone. The command line ignores it. Default: chosen by the plan."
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
                description: "Whether to start no more pods. One that is running finishes, unless the load is continuous. Default: false."
                type: boolean
              targets:
                description: Where the rows go. The targets of one database publish together.
                items:
                  properties:
                    checks:
                      description: "What the rows of a run must satisfy, or it writes none."
                      properties:
                        expressions:
                          description: Conditions in Spark SQL that must not be false for any row.
                          items:
                            type: string
                          maxItems: 100
                          type: array
                        minRows:
                          description: The fewest rows that a run may write.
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
                          description: "Columns whose values, taken together, no two of the run's rows may share."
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
                      description: "With upsert: input rows for which this Spark SQL condition holds delete their key."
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
                          description: The columns by which a table that is created is partitioned.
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
                          description: "Table properties. Those that differ are set in one commit, before the rows."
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
                      description: "The source or view whose rows are loaded as they are, in place of sql. Default: the lone source."
                      maxLength: 63
                      pattern: "^[A-Za-z_][A-Za-z0-9_]*$"
                      type: string
                    iceberg:
                      description: An Iceberg table.
                      properties:
                        catalog:
                          description: The catalog that knows the table.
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
                              description: "For jdbc, a Secret as for a PostgreSQL target. For rest, one with token, or with credential (CLIENT_ID:CLIENT_SECRET), and with ca.crt for a private certificate authority."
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
                              description: "The address of a REST catalog, of a Hive Metastore as thrift://HOST:9083, or of Glue where it is not the region's; for jdbc, the server, where the secret holds only user and password."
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
                          description: "Where a table that is created is kept, as s3://BUCKET/path. Default: where the catalog chooses."
                          maxLength: 1024
                          pattern: "^s3a?://[^@]+$"
                          type: string
                        partitionBy:
                          description: "How a table that is created is partitioned. Each is COLUMN, year(COLUMN), month(COLUMN), day(COLUMN), hour(COLUMN), bucket(N, COLUMN) or truncate(N, COLUMN)."
                          items:
                            type: string
                          maxItems: 16
                          type: array
                        properties:
                          additionalProperties:
                            type: string
                          description: Table properties. Those that differ are set in the run's commit.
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
                          description: "The size that files are to approach, such as 128Mi. Default: the table's own setting, or 512Mi."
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
                      description: "With upsert: among input rows with one key, the one with the greatest value in this column wins. Without it they are an error."
                      maxLength: 256
                      minLength: 1
                      type: string
                    overrides:
                      description: "With a source of many tables: other settings for some of them. Where several match, the later one wins."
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
                                description: "A number, date or timestamp column that grows. Each run reads from its greatest value so far, and leaves out the rows that it has loaded."
                                maxLength: 256
                                minLength: 1
                                type: string
                              lookback:
                                description: "How far before that value to look for rows that came late: a duration such as 5m, or for a number column a number in quotes. Default: 0."
                                pattern: "^[0-9]{1,18}$|^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                                type: string
                              rewind:
                                description: "Makes the next run read again what earlier runs have loaded. An append then adds those rows again, so remove them from the table first."
                                properties:
                                  id:
                                    description: Any text. The next run rewinds if the target has not had a rewind with this id.
                                    maxLength: 63
                                    minLength: 1
                                    type: string
                                  to:
                                    description: "The value of incremental.column from which on rows are read again: a number in quotes, a date or a timestamp. Default: all rows, or all files."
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
                            description: "A pattern of the source's tables, as in tables.include. It must match one."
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
                          description: "Default: zstd."
                          type: string
                          enum:
                          - zstd
                          - snappy
                          - gzip
                          - none
                        options:
                          additionalProperties:
                            type: string
                          description: "Options of Spark's Parquet writer, such as parquet.block.size."
                          maxProperties: 100
                          type: object
                        partitionBy:
                          description: "The columns whose values name folders, as day=2024-06-01."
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
                          description: "The size that files are to approach. Default: 256Mi."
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
                          description: "SQL statements that run in the publishing transaction once the rows are in the table. If one fails, nothing is published."
                          items:
                            type: string
                          maxItems: 32
                          type: array
                        atomic:
                          description: "With false, the writers of an append commit one by one: readers see the load grow, and a failed load leaves a part. Rows still arrive once. Default: true."
                          type: boolean
                        awsSecret:
                          description: "A secret in AWS Secrets Manager, in RDS's form, in place of secret. The pod reads it."
                          properties:
                            id:
                              description: The secret's name or ARN.
                              maxLength: 2048
                              minLength: 1
                              type: string
                            region:
                              description: "Its region. Default: the region in the ARN, or else the AWS SDK's own."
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
                          description: "SQL statements that run in the publishing transaction before the rows are put in the table. If one fails, nothing is published."
                          items:
                            type: string
                          maxItems: 32
                          type: array
                        columnTypes:
                          additionalProperties:
                            type: string
                          description: "PostgreSQL types, by column, for a table that is created and for columns that evolve adds. Default: the type that holds the source's values exactly."
                          maxProperties: 1600
                          type: object
                        controlSchema:
                          description: "The schema of the ledger, the rejects and the staging tables. It cannot be changed. Default: the table's schema."
                          maxLength: 63
                          minLength: 1
                          type: string
                        fallback:
                          description: "Whether to go on by jdbc when copy or s3Copy itself fails. Default: true."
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
                          description: "With delete, an overwrite neither swaps nor truncates the table. It is slower, but blocks no reader and keeps the old rows for older snapshots. Default: auto."
                          type: string
                          enum:
                          - auto
                          - delete
                        partitionBy:
                          description: "How a table that is created is partitioned: year(COLUMN), month(COLUMN), day(COLUMN), or COLUMN for a partition per value. Missing partitions are added by each run."
                          maxLength: 300
                          type: string
                          x-kubernetes-validations:
                          - message: "partitionBy must be year(COLUMN), month(COLUMN), day(COLUMN) or COLUMN"
                            rule: "self.matches('^((year|month|day)[(].+[)]|[^()]+)$')"
                        partitions:
                          description: "Parallel writers, or parallel encoders where one connection does the writing. Default: chosen by the plan."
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
                          description: "The SRID of shapes that name none. Default: the column's, or else 4326; for GeoJSON always 4326."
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
                          description: "The table, as SQL spells it: orders, public.orders or sales.\"Order\"."
                          maxLength: 300
                          type: string
                          x-kubernetes-validations:
                          - message: "table must be NAME or SCHEMA.NAME, with double quotes around a name that holds a dot"
                            rule: "self.matches('^(\"([^\"]|\"\")+\"|[^\".][^.]*)([.](\"([^\"]|\"\")+\"|[^\".][^.]*))?$')"
                        url:
                          description: "The server, as postgresql://HOST:PORT/DATABASE, where the secret holds only user and password."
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
                      description: "How many bad rows to set aside. Default: none; the first fails the load."
                      properties:
                        maxRows:
                          description: "The most bad rows that a run may have. Each is kept, with its reason, in the table _dbload_rejects. With one more, the load fails. Default: 0."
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
                          description: "Whether a target publishes by a conditional PUT. Turn it off for a server that refuses those, such as Backblaze B2 or Google Cloud Storage. Of two writers that publish at the same moment, one may then be lost. Default: true."
                          type: boolean
                        endpoint:
                          description: "The URL of an S3 server other than AWS, such as http://minio:9000."
                          maxLength: 512
                          type: string
                          x-kubernetes-validations:
                          - message: endpoint must be an http:// or https:// URL without credentials
                            rule: "self.matches('^https?://[^@/ ]+(/[^@ ]*)?$')"
                        kmsKey:
                          description: "The KMS key with which files are written, for a bucket whose policy wants it named. Default: the bucket's own encryption."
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
                      description: "The query in Spark SQL, on the sources and views, whose rows are loaded. Default: all rows of the lone source."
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
                          description: "singleFile or partitioned. auto takes one file for under 500,000 rows, or where path names a file. Default: auto."
                          type: string
                          enum:
                          - auto
                          - singleFile
                          - partitioned
                        partitions:
                          description: "The files that a partitioned run writes. Default: chosen by the plan."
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
                          description: "The table's name, as it is."
                          maxLength: 256
                          minLength: 1
                          type: string
                      required:
                      - path
                      - table
                      type: object
                    where:
                      description: "The slice that replaceWhere replaces, in Spark SQL. An input row outside it is a bad row."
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
                description: "How long a run may take from its first pod, with all its retries. Default: no limit."
                pattern: "^([0-9]{1,6}(ms|s|m|h)){1,4}$"
                type: string
              views:
                description: Steps in Spark SQL that later views and the targets may use by name.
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
                description: The progress of the last request by the annotation dbload.io/backfill.
                properties:
                  force:
                    description: Whether the request has the word force.
                    type: boolean
                  lastTick:
                    description: The last tick of the range.
                    type: string
                  loaded:
                    description: The ticks that this backfill has loaded.
                    type: integer
                  message:
                    description: "The progress, or why the backfill has stopped."
                    type: string
                  nextTick:
                    description: The first tick that is not done yet.
                    type: string
                  request:
                    description: The value of the annotation dbload.io/backfill that the operator saw last.
                    type: string
                  skipped:
                    description: "The ticks that had nothing to load, usually because the targets already had them."
                    type: integer
                  state:
                    description: "Paused means that another run of the load has failed, and the backfill continues once a run succeeds."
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
                description: "Ready, and Reconciling or Stalled while they hold, as kstatus reads them."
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
                      description: The drivers that it needed.
                      type: integer
                    backfill:
                      description: True if it loaded a tick of a backfill.
                      type: boolean
                    duration:
                      description: How long it took.
                      type: string
                    error:
                      description: The kind of failure that ended it.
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
                      description: "The run's name in pods, logs and the target's ledger."
                      type: string
                    phase:
                      description: How it ended.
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
                      description: Rows published.
                      type: integer
                    sources:
                      description: What it read.
                      items:
                        properties:
                          bytes:
                            description: Their size.
                            type: integer
                          files:
                            description: The files that were read.
                            type: integer
                          name:
                            description: The source.
                            type: string
                          version:
                            description: The Iceberg snapshot or the Delta version that was read.
                            type: string
                          watermark:
                            description: The greatest value of incremental.column so far; a time as microseconds since 1970.
                            type: string
                        type: object
                      type: array
                    startedAt:
                      description: When it began.
                      type: string
                    targets:
                      description: What it wrote.
                      items:
                        properties:
                          bytes:
                            description: Their size.
                            type: integer
                          files:
                            description: The files that the run wrote.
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
                            description: The target.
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
                            description: "The tables that were written, where the target takes many."
                            type: integer
                          version:
                            description: "The Iceberg snapshot, the Delta version, or the version of the folder's manifest."
                            type: string
                        type: object
                      type: array
                    tick:
                      description: The tick of the schedule that it loaded.
                      type: string
                    token:
                      description: The value of the annotation dbload.io/run when the run began.
                      type: string
                  type: object
                type: array
              inspection:
                description: What is known of the sources and targets; the plan follows from it.
                properties:
                  sources:
                    description: The size of each source.
                    items:
                      properties:
                        bytes:
                          description: "Bytes, once uncompressed."
                          type: integer
                        description:
                          description: "What it consists of, with what was detected. Absent where it was not inspected."
                          type: string
                        driverOnly:
                          description: True if its snapshot cannot be shared with executors.
                          type: boolean
                        format:
                          description: The format of its files.
                          type: string
                          enum:
                          - parquet
                          - csv
                          - json
                          - orc
                          - avro
                          - xlsx
                        rows:
                          description: "Rows, counted from metadata or estimated."
                          type: integer
                      type: object
                    type: array
                  targets:
                    description: What each target offers. Empty where no inspect pod ran.
                    items:
                      properties:
                        blank:
                          description: "True for an append to a table that has never held a row, and whose place a copy may take."
                          type: boolean
                        copyRefusal:
                          description: "Why the table cannot take COPY, if it cannot."
                          type: string
                        exists:
                          description: Whether the table exists.
                          type: boolean
                        freeConnections:
                          description: The connections that a PostgreSQL server has free for this role.
                          type: integer
                        s3CopyRefusal:
                          description: "Why the server is not ready for s3Copy, where that is the method and it is not."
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
                description: "What earlier runs have shown, which later plans follow."
                properties:
                  alone:
                    description: "Why the driver works alone, whatever the size."
                    type: string
                  copy:
                    description: "Why PostgreSQL is written by copy, whatever the size."
                    type: string
                  driverMemory:
                    description: The heap in MiB that the driver gets since it ran out of memory.
                    type: integer
                  executorMemory:
                    description: The same for each executor.
                    type: integer
                  executors:
                    description: "Why there are executors, whatever the size."
                    type: string
                  of:
                    description: "A hash of the sources, targets and Spark settings for which they hold."
                    type: string
                type: object
              observedGeneration:
                description: The generation of the spec that this status describes; -1 until the operator has seen the resource.
                type: integer
              phase:
                description: "Where the run stands. Pending: its pod has not started. Scheduled: there has been no tick yet. Skipped: the target already holds this load."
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
                    description: "Executor pods. With 0, the driver pod works alone."
                    type: integer
                  maxExecutors:
                    description: "The most executor pods, where Spark adds and removes them as the work demands."
                    type: integer
                  reasons:
                    description: A sentence for each choice.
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
                    description: "The scratch space that the driver and each executor request, in MiB, where they may need more than 1 GiB."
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
                          description: "True where so many rows or bytes go to PostgreSQL that parallel writers may fill an empty table, by a copy of it."
                          type: boolean
                        estimatedRows:
                          description: The rows of the sources that this target reads.
                          type: integer
                        files:
                          description: "The files that the rows are expected to fill, if none is partitioned further."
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
                          description: The target.
                          type: string
                        partitions:
                          description: "Parallel writers, or parallel encoders where one connection does the writing."
                          type: integer
                        publish:
                          description: "How the rows become visible. Absent where no inspect pod ran: the driver then chooses."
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
                description: What became of the last request by the annotation dbload.io/retry.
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
                    description: "The number of the current driver, from 1; 0 until there is a plan."
                    type: integer
                  backfill:
                    description: True if the run loads a tick of a backfill.
                    type: boolean
                  dataHash:
                    description: A hash of the parts of the spec that decide the rows.
                    type: string
                  dryRun:
                    description: Whether it only plans.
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
                        description: "The table that failed, if the target takes many."
                        type: string
                      target:
                        description: "The target that failed, if it was one of them."
                        type: string
                    type: object
                  executors:
                    description: The executors that wrote rows.
                    type: integer
                  finishedAt:
                    description: When the run ended.
                    type: string
                  firstInspector:
                    description: The number of the run's inspector pod when retries was last set to 0. It keeps the names of pods apart.
                    type: integer
                  id:
                    description: "The run's name in pods, logs and the target's ledger."
                    type: string
                  message:
                    description: What was said of that.
                    type: string
                  outcome:
                    description: The phase in which it ended.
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
                    description: "Whether the current pod was created, so that its absence means it was lost."
                    type: boolean
                  podDueAt:
                    description: "When the current pod is due, which is in the future while a retry waits; then when it was created."
                    type: string
                  previousTick:
                    description: "Where its time range starts, unless a target's ledger has an earlier tick to go on from."
                    type: string
                  progress:
                    description: The share of the estimated rows that has been sent.
                    type: string
                  resumes:
                    description: How often dbload.io/retry has resumed the run.
                    type: integer
                  retries:
                    description: "The retries used so far, out of retry.limit."
                    type: integer
                  rowsPerSecond:
                    description: Rows a second while reading and writing.
                    type: integer
                  rowsRejected:
                    description: Bad rows that were set aside.
                    type: integer
                  rowsWritten:
                    description: "Rows sent so far; once the run has ended, rows published."
                    type: integer
                  sources:
                    description: What was read of each source.
                    items:
                      properties:
                        bytes:
                          description: Their size.
                          type: integer
                        files:
                          description: The files that were read.
                          type: integer
                        name:
                          description: The source.
                          type: string
                        version:
                          description: The Iceberg snapshot or the Delta version that was read.
                          type: string
                        watermark:
                          description: The greatest value of incremental.column so far; a time as microseconds since 1970.
                          type: string
                      type: object
                    type: array
                  startedAt:
                    description: "When the run got its first pod; until then, when it became due."
                    type: string
                  tables:
                    description: "While a database is being copied, how far its tables are."
                    properties:
                      total:
                        description: The tables that the run copies.
                        type: integer
                      underWay:
                        description: The first few of those that are being written.
                        items:
                          type: string
                        type: array
                      written:
                        description: Those whose rows have been sent.
                        type: integer
                    type: object
                  targets:
                    description: What each target received.
                    items:
                      properties:
                        bytes:
                          description: Their size.
                          type: integer
                        files:
                          description: The files that the run wrote.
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
                          description: The target.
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
                          description: "The tables that were written, where the target takes many."
                          type: integer
                        version:
                          description: "The Iceberg snapshot, the Delta version, or the version of the folder's manifest."
                          type: string
                      type: object
                    type: array
                  tick:
                    description: The tick of the schedule that it loads.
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
                    description: What the last attempt used.
                    properties:
                      cpuMillis:
                        description: "The CPU time of the driver, and of the tasks on executors."
                        type: integer
                      peakMemoryBytes:
                        description: The most memory that the driver held.
                        type: integer
                    type: object
                  waitingSince:
                    description: "When the run began to wait for its files, while it is waiting."
                    type: string
                  warnings:
                    description: "What the run found suspicious but not wrong, each with its remedy."
                    items:
                      type: string
                    type: array
                  workHash:
                    description: A hash of the parts of the spec that its pods go by.
                    type: string
                type: object
              schedule:
                description: Where the schedule stands.
                properties:
                  loadedUpTo:
                    description: "Where the next time range starts: the newest tick that was loaded, or the last before the schedule was set."
                    type: string
                  missedTicks:
                    description: "The last 20 ranges of ticks whose data a catch-up has passed over. A backfill loads them, and removes them from this list."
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
                    description: The cron and the zone that nextTick follows from.
                    type: string
                type: object
              stream:
                description: "How far behind its source a continuous load or a load of changes is, and what its replication slot holds."
                properties:
                  measuredAt:
                    description: "When that was last measured, or tried."
                    type: string
                  retainedWalBytes:
                    description: The WAL that the source keeps for that slot.
                    type: integer
                  slot:
                    description: "The name of the load's replication slot, and of its publication."
                    type: string
                  upToDateAt:
                    description: The targets have everything that the source had at this time. Its age is the lag.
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
