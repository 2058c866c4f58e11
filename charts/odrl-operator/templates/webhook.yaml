{{- if .Values.webhook.enabled -}}
{{- $name := include "odrl-operator.webhookName" . -}}
# The operator fills this in. Made here, it needs no right to create Secrets.
apiVersion: v1
kind: Secret
{{ include "odrl-operator.metadata" (list . $name .Release.Namespace) }}
type: Opaque
---
apiVersion: v1
kind: Service
{{ include "odrl-operator.metadata" (list . $name .Release.Namespace) }}
spec:
  selector:
    {{- include "odrl-operator.selectorLabels" . | nindent 4 }}
  ports:
    - name: webhook
      port: {{ .Values.webhook.port }}
      targetPort: webhook
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
{{ include "odrl-operator.metadata" (list . $name "") }}
webhooks:
  - name: policies.odrl-operator.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    {{- if eq (.Values.webhook.failurePolicy | default "Ignore") "Fail" }}
    failurePolicy: Fail
    # The webhook allows any other update, so those need not fail while it is down.
    matchConditions:
      - name: changes-what-is-compiled
        expression: >-
          request.operation == 'CREATE' || ['policy', 'server', 'guarantees'].exists(field,
          field in object.spec ? !(field in oldObject.spec) || object.spec[field] != oldObject.spec[field] : field in oldObject.spec)
    {{- else }}
    # The controller checks every policy again.
    failurePolicy: Ignore
    {{- end }}
    timeoutSeconds: {{ .Values.webhook.timeoutSeconds }}
    # The operator adds the caBundle.
    clientConfig:
      service:
        name: {{ $name }}
        namespace: {{ .Release.Namespace | quote }}
        port: {{ .Values.webhook.port }}
        path: /validate
    rules:
      - apiGroups: [odrl-operator.dev]
        apiVersions: [v1alpha1]
        resources: [odrlpolicies]
        operations: [CREATE, UPDATE]
        scope: Namespaced
    {{- with .Values.watchNamespaces }}
    namespaceSelector:
      matchExpressions:
        - key: kubernetes.io/metadata.name
          operator: In
          values: {{ toJson . }}
    {{- end }}
{{- end }}
