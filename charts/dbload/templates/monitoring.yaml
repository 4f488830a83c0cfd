apiVersion: v1
kind: Service
metadata:
  name: {{ include "dbload.operator" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "dbload.labels" . | nindent 4 }}
spec:
  clusterIP: None
  selector: {{- include "dbload.selector" . | nindent 4 }}
  ports:
    - {name: http, port: 8080}
{{- if .Values.metrics.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "dbload.operator" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (include "dbload.labels" . | fromYaml) .Values.metrics.serviceMonitor.labels | toJson }}
spec:
  selector:
    matchLabels: {{- include "dbload.selector" . | nindent 6 }}
  endpoints:
    # The label "namespace" is the load's, and not the operator's.
    - {port: http, path: /metrics, honorLabels: true}
{{- end }}
{{- if .Values.metrics.rules.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "dbload.operator" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (include "dbload.labels" . | fromYaml) .Values.metrics.rules.labels | toJson }}
spec: {{- .Files.Get "files/rules.yaml" | nindent 2 }}
{{- end }}
{{- if .Values.metrics.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "dbload.operator" . }}-dashboard
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (include "dbload.labels" . | fromYaml) .Values.metrics.dashboard.labels | toJson }}
data:
  dbload.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
