{{- range .Values.namespaces }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "dbload.job" $ }}
  namespace: {{ . | quote }}
  labels: {{- include "dbload.labels" $ | nindent 4 }}
  annotations: {{ toJson $.Values.job.serviceAccountAnnotations }}
# Only drivers ask for a token.
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ include "dbload.job" $ }}
  namespace: {{ . | quote }}
  labels: {{- include "dbload.labels" $ | nindent 4 }}
rules:
  # A driver reports on its own pod, and creates and removes its executors.
  - {apiGroups: [""], resources: [pods], verbs: [get, list, watch, create, patch, delete, deletecollection]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ include "dbload.job" $ }}
  namespace: {{ . | quote }}
  labels: {{- include "dbload.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ include "dbload.job" $ }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "dbload.job" $ }}, namespace: {{ . | quote }}}
{{- end }}
