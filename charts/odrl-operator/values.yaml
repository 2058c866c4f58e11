image:
  # Where you pushed the image.
  repository: odrl-operator
  # The chart's appVersion if empty.
  tag: ""
  # "sha256:…". It wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
# Items of the form {name: …}.
imagePullSecrets: []

# One replica leads. All serve the webhook. More than one brings a PodDisruptionBudget.
replicas: 1

# The namespaces to watch, each with a Role of its own. They must exist. Empty: all, with a ClusterRole.
watchNamespaces: []

crds:
  # The CRD is upgraded with the chart, and kept on uninstall. Turn this off for a second release.
  install: true

rbac:
  create: true
  # Let the built-in view role read policies, and edit and admin change them.
  aggregate: true

serviceAccount:
  create: true
  # The release's full name if empty.
  name: ""
  annotations: {}

webhook:
  # Refuse a bad policy at apply time. Without it, the policy is stored and then refused in its status.
  enabled: true
  # Of the container and of its Service.
  port: 9443
  # After this, failurePolicy decides.
  timeoutSeconds: 5
  # When the webhook gives no answer. Ignore: the policy is stored, and the controller checks it. Fail: the apply fails.
  failurePolicy: Ignore

http:
  # Serves /healthz, /readyz and /metrics.
  port: 8080

serviceMonitor:
  # Needs the Prometheus Operator's CRDs.
  enabled: false
  interval: 30s
  labels: {}

prometheusRule:
  # The alerts in alerts.yaml. Needs the Prometheus Operator's CRDs.
  enabled: false
  # Of the PrometheusRule, for Prometheus' ruleSelector.
  labels: {}
  # Label matchers for this release's metrics, such as 'job="odrl"'. Empty: those that its ServiceMonitor gives.
  selector: ""
  # Longer than your slowest rollout.
  notReadyFor: 15m
  # The names of alerts to leave out.
  disabled: []

log:
  # text or json.
  format: text
  # error, warn, info, debug or trace.
  level: info

resources:
  requests:
    cpu: 10m
    memory: 32Mi
  limits:
    memory: 256Mi

# These two meet the restricted Pod Security level. The image's own user is numeric and not root, and leaving
# runAsUser unset lets OpenShift choose one.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

# More environment variables, as in a container's env.
extraEnv: []

# For a control plane that cannot reach pod addresses. Each replica then needs a node where http.port and webhook.port
# are free, and the namespace must allow the privileged Pod Security level.
hostNetwork: false

# Replaces the name of every object.
fullnameOverride: ""

# Passed to the pod as they are.
podLabels: {}
podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
topologySpreadConstraints: []
