{{- define "odrl-operator.policyRules" -}}
- apiGroups: [odrl-operator.dev]
  resources: [odrlpolicies]
  verbs: [get, list, watch]
- apiGroups: [odrl-operator.dev]
  resources: [odrlpolicies/status]
  verbs: [patch]
# The operator deletes none. Some clusters ask for that right from whoever changes an ownerReference.
- apiGroups: [""]
  resources: [configmaps]
  verbs: [get, list, watch, create, patch, delete]
- apiGroups: [""]
  resources: [pods]
  verbs: [list, watch]
- apiGroups: [apps]
  resources: [deployments, statefulsets, daemonsets]
  verbs: [list, watch, patch]
- apiGroups: [events.k8s.io]
  resources: [events]
  verbs: [create]
{{- end }}

{{- define "odrl-operator.ownRules" -}}
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  verbs: [create]
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  resourceNames: [{{ include "odrl-operator.name" . }}]
  verbs: [get, list, watch, update]
{{- if .Values.webhook.enabled }}
- apiGroups: [""]
  resources: [secrets]
  resourceNames: [{{ include "odrl-operator.webhookName" . }}]
  verbs: [get, list, watch, patch]
{{- end }}
{{- end }}

{{- define "odrl-operator.webhookRules" -}}
- apiGroups: [admissionregistration.k8s.io]
  resources: [validatingwebhookconfigurations]
  resourceNames: [{{ include "odrl-operator.webhookName" . }}]
  verbs: [get, list, watch, patch]
{{- end }}

{{- define "odrl-operator.namespaceRules" -}}
# To tell a namespace that was deleted from one whose Role is missing.
- apiGroups: [""]
  resources: [namespaces]
  resourceNames: {{ toJson .Values.watchNamespaces }}
  verbs: [get]
{{- end }}

{{- $name := include "odrl-operator.name" . }}
{{- if .Values.rbac.create }}
{{- range .Values.watchNamespaces | default (list "") }}
{{ include "odrl-operator.role" (list $ $name . "odrl-operator.policyRules") }}
{{- end }}
{{ include "odrl-operator.role" (list . (print $name "-own") .Release.Namespace "odrl-operator.ownRules") }}
{{- /* With neither of those two, the release may be installed by someone who can make no ClusterRole. */}}
{{- if and .Values.watchNamespaces (or .Values.webhook.enabled .Values.rbac.aggregate) }}
{{ include "odrl-operator.role" (list . (print $name "-namespaces") "" "odrl-operator.namespaceRules") }}
{{- end }}
{{- if .Values.webhook.enabled }}
{{ include "odrl-operator.role" (list . (print $name "-webhook") "" "odrl-operator.webhookRules") }}
{{- end }}
{{- end }}
