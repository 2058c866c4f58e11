{{- if (.Values.prometheusRule).enabled -}}
{{- $name := include "odrl-operator.name" . -}}
{{- $values := .Values.prometheusRule -}}
{{- /* The labels that the Prometheus Operator gives to the targets of this release's ServiceMonitor. */ -}}
{{- $ours := $values.selector | default (printf "job=\"%s-metrics\", namespace=%q" $name .Release.Namespace) -}}
{{- $alerts := .Files.Get "alerts.yaml" | fromYaml -}}
{{- range $values.disabled -}}
{{- if not (hasKey $alerts .) }}{{ fail (print "prometheusRule.disabled: there is no alert " .) }}{{ end -}}
{{- end -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "odrl-operator.metadata" (list . $name .Release.Namespace) }}
    {{- with $values.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  groups:
    - name: {{ $name }}
      rules:
        {{- range $alert, $rule := $alerts }}
        {{- if not (has $alert $values.disabled) }}
        - alert: {{ $alert }}
          expr: {{ $rule.expr | replace "SELECTOR" $ours | trim | quote }}
          for: {{ $rule.for | replace "NOT_READY_FOR" ($values.notReadyFor | default "15m") }}
          labels:
            severity: {{ $rule.severity }}
            namespace: {{ quote $.Release.Namespace }}
            operator: {{ quote $name }}
          annotations:
            summary: {{ quote $rule.summary }}
            description: {{ quote $rule.description }}
        {{- end }}
        {{- end }}
{{- end }}
