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
{{- if ne . $.Release.Namespace }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ include "dbload.job" $ }}
  namespace: {{ . | quote }}
  labels: {{- include "dbload.labels" $ | nindent 4 }}
rules: {{- include "dbload.jobRules" $ | nindent 2 }}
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
{{- else }}
# The operator binds it in each namespace that has loads.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "dbload.job" . }}
  labels: {{- include "dbload.labels" . | nindent 4 }}
rules: {{- include "dbload.jobRules" . | nindent 2 }}
{{- end }}
