{{- if .Values.admissionPolicy.enabled }}
{{- $name := printf "%s.%s.dbload.io" (include "dbload.job" .) .Release.Namespace }}
{{- $accounts := list (include "dbload.job" .) }}
{{- range .Values.job.allowedServiceAccounts }}
{{- if not (hasSuffix "*" .) }}
{{- $accounts = append $accounts . }}
{{- end }}
{{- end }}
{{- $images := append .Values.job.allowedImages (printf "%s/dbload-job:%s" .Values.image.registry (include "dbload.tag" .)) }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "dbload.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - {apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE, UPDATE, DELETE]}
    {{- with .Values.namespaces }}
    namespaceSelector:
      matchExpressions: [{key: kubernetes.io/metadata.name, operator: In, values: {{ toJson . }}}]
    {{- end }}
  matchConditions:
    - name: by-a-driver
      expression: >-
        {{ toJson $accounts }}.exists(account, request.userInfo.username == 'system:serviceaccount:' + request.namespace + ':' + account)
  variables:
    # A pod's token names the pod.
    - name: driver
      expression: request.userInfo.?extra['authentication.kubernetes.io/pod-name'].orValue(['no pod'])[0]
    - name: driverUid
      expression: request.userInfo.?extra['authentication.kubernetes.io/pod-uid'].orValue(['no pod'])[0]
    - name: creates
      expression: request.operation == 'CREATE'
    - name: containers
      expression: "variables.creates ? object.spec.containers + object.spec.?initContainers.orValue([]) : []"
  validations:
    - message: a driver may create, change and delete only its own executors, and annotate itself
      expression: >-
        request.operation == 'UPDATE' && request.name == variables.driver
          ? object.metadata.?labels == oldObject.metadata.?labels
          : [object, oldObject].all(pod, pod == null
              || pod.metadata.?labels['dbload.io/driver'].orValue('') == variables.driver
                && pod.metadata.?labels['dbload.io/role'].orValue('') == 'executor'
                && pod.metadata.?ownerReferences.orValue([]).map(owner, owner.uid) == [variables.driverUid])
    - message: a driver may change only the labels and annotations of a pod
      expression: >-
        request.operation != 'UPDATE' || object.spec == oldObject.spec
          && object.metadata.?ownerReferences == oldObject.metadata.?ownerReferences
          && object.metadata.?finalizers == oldObject.metadata.?finalizers
    - message: an executor must have its driver's service account, and no API token
      expression: >-
        !variables.creates || request.userInfo.username.endsWith(':' + object.spec.serviceAccountName)
          && !object.spec.?automountServiceAccountToken.orValue(true)
    - message: an executor may use nothing of its host, nor choose it by name
      expression: >-
        !variables.creates || !object.spec.?hostNetwork.orValue(false) && !object.spec.?hostPID.orValue(false)
          && !object.spec.?hostIPC.orValue(false) && !has(object.spec.nodeName)
          && variables.containers.all(container, container.?ports.orValue([]).all(port, port.?hostPort.orValue(0) == 0))
          && object.spec.?volumes.orValue([]).all(volume, has(volume.emptyDir) || has(volume.secret) || has(volume.configMap)
            || has(volume.persistentVolumeClaim) || has(volume.projected) || has(volume.downwardAPI) || has(volume.ephemeral))
    - message: an executor may have no privilege, and may not be root
      expression: >-
        !variables.creates || object.spec.?securityContext.runAsNonRoot.orValue(false)
          && object.spec.?securityContext.seccompProfile.type.orValue('Unconfined') != 'Unconfined'
          && variables.containers.all(container, !container.?securityContext.privileged.orValue(false)
            && !container.?securityContext.allowPrivilegeEscalation.orValue(true)
            && container.?securityContext.runAsNonRoot.orValue(true)
            && container.?securityContext.seccompProfile.type.orValue('') != 'Unconfined'
            && size(container.?securityContext.capabilities.add.orValue([])) == 0)
    - message: an executor's images must be among the chart's job.allowedImages
      expression: >-
        variables.containers.all(container, {{ include "dbload.allowed" (list "container.image" $images) }})
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels: {{- include "dbload.labels" . | nindent 4 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
{{- end }}
