{{- define "dbload.operator" -}}
{{ .Release.Name | trunc 50 | trimSuffix "-" }}-operator
{{- end }}

{{- define "dbload.job" -}}
{{ .Release.Name | trunc 50 | trimSuffix "-" }}-job
{{- end }}

{{- define "dbload.tag" -}}
{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "dbload.selector" -}}
app.kubernetes.io/name: dbload
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "dbload.labels" -}}
{{ include "dbload.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "dbload.pullSecrets" -}}
[{{ range $i, $name := .Values.image.pullSecrets }}{{ if $i }}, {{ end }}{name: {{ $name | quote }}}{{ end }}]
{{- end }}

{{/* What the operator's Settings record reads. */}}
{{- define "dbload.settings" -}}
{{- $env := .Values.job.env }}
{{- with .Values.job.stagingPath }}
{{- $env = append $env (dict "name" "DBLOAD_STAGING_PATH" "value" .) }}
{{- end -}}
namespaces: {{ toJson .Values.namespaces }}
job:
  image: {{ printf "%s/dbload-job:%s" .Values.image.registry (include "dbload.tag" .) | quote }}
  imagePullPolicy: {{ .Values.image.pullPolicy }}
  imagePullSecrets: {{ include "dbload.pullSecrets" . }}
  serviceAccount: {{ include "dbload.job" . }}
  cpuRequest: {{ .Values.job.cpuRequest | quote }}
  env: {{ toJson $env }}
{{- end }}
