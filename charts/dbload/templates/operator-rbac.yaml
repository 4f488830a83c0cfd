{{- range .Values.namespaces }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ include "dbload.operator" $ }}
  namespace: {{ . | quote }}
  labels: {{- include "dbload.labels" $ | nindent 4 }}
rules:
  # patch is for the annotation dbload.io/fallback.
  - {apiGroups: [dbload.io], resources: [dbloads], verbs: [get, list, watch, patch]}
  - {apiGroups: [dbload.io], resources: [dbloads/status], verbs: [update]}
  - {apiGroups: [""], resources: [pods], verbs: [get, list, watch, create, delete, deletecollection]}
  # Spark's RPC secret for each attempt. The operator can read no Secret.
  - {apiGroups: [""], resources: [secrets], verbs: [create]}
  # A pod's events say why it does not start.
  - {apiGroups: [""], resources: [events], verbs: [create, list]}
  # A claim's access modes say whether executors can mount it.
  - {apiGroups: [""], resources: [persistentvolumeclaims], verbs: [get]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ include "dbload.operator" $ }}
  namespace: {{ . | quote }}
  labels: {{- include "dbload.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ include "dbload.operator" $ }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "dbload.operator" $ }}, namespace: {{ $.Release.Namespace | quote }}}
{{- end }}
