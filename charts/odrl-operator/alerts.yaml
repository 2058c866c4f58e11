# The rules of templates/alerts.yaml, which fills in SELECTOR and NOT_READY_FOR. Here, Helm leaves the braces alone.

# Only the leader reports on policies. Looking back over a change of leader keeps it from restarting the wait.
OdrlPolicyNotReady:
  expr: max by (policy_namespace, policy) (last_over_time(odrl_operator_policy_ready{SELECTOR}[2m])) == 0
  for: NOT_READY_FOR
  severity: warning
  summary: A policy is not in force.
  description: >-
    Pods may still enforce an older version of {{ $labels.policy_namespace }}/{{ $labels.policy }}. Its status says why.

OdrlPolicyStalled:
  expr: >-
    max by (policy_namespace, policy, reason) (last_over_time(odrl_operator_policy_state{SELECTOR,
    reason=~"Refused|Conflict|Contested|ConfigHidden|MissingInclude|RolloutStalled|TooLarge"}[2m]))
  for: 5m
  severity: critical
  summary: A policy will not come into force until someone acts.
  description: >-
    {{ $labels.policy_namespace }}/{{ $labels.policy }} is stalled: {{ $labels.reason }}. Its status says what to do.

OdrlOperatorNoLeader:
  expr: absent(odrl_operator_leader{SELECTOR} == 1)
  for: 5m
  severity: critical
  summary: No replica of the operator leads, or none is scraped.
  description: Changes to policies wait, revocations too. Look at the operator's pods and their logs.

OdrlOperatorStaleWatches:
  expr: max(odrl_operator_stale_watches{SELECTOR}) > 0
  for: 5m
  severity: critical
  summary: The operator cannot follow the cluster.
  description: Changes to policies wait, and statuses may be out of date. The leader's log names the watch.

# In a lasting fight, the operator backs off to a repair every 5 minutes.
OdrlOperatorRepeatedRepairs:
  expr: sum by (target) (increase(odrl_operator_repairs_total{SELECTOR}[30m])) > 3.5
  for: 1m
  severity: warning
  summary: Another tool keeps undoing the operator's writes.
  description: Repairs of a {{ $labels.target }} keep restarting pods. The policy's Events name the other tool.

OdrlOperatorApiErrors:
  expr: sum by (cause) (increase(odrl_operator_api_errors_total{SELECTOR}[5m])) > 0
  for: 15m
  severity: warning
  summary: The operator's requests to the API server keep failing.
  description: "The cause, or the HTTP status: {{ $labels.cause }}. The operator's log names the requests."

OdrlOperatorWebhookErrors:
  expr: sum(increase(odrl_operator_webhook_reviews_total{SELECTOR, verdict="error"}[15m])) > 0
  for: 1m
  severity: warning
  summary: The webhook gave no verdict on a policy.
  description: It took too long, or could not read the request. The webhook's failurePolicy decided instead.

# It is renewed with 125 days left.
OdrlOperatorCertificateExpiring:
  expr: min(odrl_operator_webhook_certificate_expiry_timestamp_seconds{SELECTOR}) - time() < 90 * 86400
  for: 15m
  severity: warning
  summary: The webhook's certificate was not renewed.
  description: It expires in less than 90 days. The operator's log says why it cannot write the Secret.
