# Each case asks for every alert that fires, so it also shows that the others stay quiet.
rule_files: [rules.yaml]
evaluation_interval: 1m
tests:
  - name: a healthy operator, with a standby and the usual mishaps
    interval: 1m
    input_series:
      - &leader
        series: odrl_operator_leader{job="odrl-operator-metrics", namespace="ops", pod="a"}
        values: 1x90
      - series: odrl_operator_leader{job="odrl-operator-metrics", namespace="ops", pod="b"}
        values: 0x90
      - series: >-
          odrl_operator_policy_ready{job="odrl-operator-metrics", namespace="ops",
          policy_namespace="a", policy="p"}
        values: 1x5 0x10 1x70
      - series: >-
          odrl_operator_policy_state{job="odrl-operator-metrics", namespace="ops",
          policy_namespace="a", policy="p", reason="RollingOut"}
        values: _x6 1x10 stale
      - series: odrl_operator_stale_watches{job="odrl-operator-metrics", namespace="ops"}
        values: 0x5 6x2 0x80
      - series: odrl_operator_repairs_total{job="odrl-operator-metrics", namespace="ops", target="workload"}
        values: 0x5 1x5 2x70
      - series: odrl_operator_api_errors_total{job="odrl-operator-metrics", namespace="ops", cause="connection"}
        values: 0x5 40x80
      - series: odrl_operator_webhook_reviews_total{job="odrl-operator-metrics", namespace="ops", verdict="denied"}
        values: 0+1x90
      - series: odrl_operator_webhook_reviews_total{job="odrl-operator-metrics", namespace="ops", verdict="error"}
        values: 0x90
      - series: odrl_operator_webhook_certificate_expiry_timestamp_seconds{job="odrl-operator-metrics", namespace="ops"}
        values: 10800000x90  # 125 days
    promql_expr_test:
      - expr: &firing count without (alertstate, severity, namespace, operator) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples: []
      - { expr: 'count_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 60m, exp_samples: [] }

  - name: a policy that is not ready, across a change of leader
    interval: 1m
    input_series:
      - *leader
      - series: >-
          odrl_operator_policy_ready{job="odrl-operator-metrics", namespace="ops",
          policy_namespace="a", policy="p", pod="a"}
        values: 0x7 stale
      - series: >-
          odrl_operator_policy_ready{job="odrl-operator-metrics", namespace="ops",
          policy_namespace="a", policy="p", pod="b"}
        values: _x9 0x10 1x10
    promql_expr_test:
      - { expr: *firing, eval_time: 14m, exp_samples: [] }
      - expr: *firing
        eval_time: 16m
        exp_samples:
          - { labels: '{alertname="OdrlPolicyNotReady", policy_namespace="a", policy="p"}', value: 1 }
      - { expr: *firing, eval_time: 25m, exp_samples: [] }

  - name: a stalled policy
    interval: 1m
    input_series:
      - *leader
      - series: >-
          odrl_operator_policy_state{job="odrl-operator-metrics", namespace="ops",
          policy_namespace="a", policy="p", reason="Refused"}
        values: 1x10 stale
    promql_expr_test:
      - { expr: *firing, eval_time: 4m, exp_samples: [] }
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - { labels: '{alertname="OdrlPolicyStalled", policy_namespace="a", policy="p", reason="Refused"}', value: 1 }
      - { expr: *firing, eval_time: 15m, exp_samples: [] }
    alert_rule_test:
      - alertname: OdrlPolicyStalled
        eval_time: 6m
        exp_alerts:
          - exp_labels:
              severity: critical
              namespace: ops
              operator: odrl-operator
              policy_namespace: a
              policy: p
              reason: Refused
            exp_annotations:
              summary: A policy will not come into force until someone acts.
              description: "a/p is stalled: Refused. Its status says what to do."

  - name: only a standby, and then no replica, while another release has a leader
    interval: 1m
    input_series:
      - series: odrl_operator_leader{job="odrl-operator-metrics", namespace="ops"}
        values: 1x4 0x10 stale
      - series: odrl_operator_leader{job="other-metrics", namespace="ops"}
        values: 1x30
    promql_expr_test:
      - { expr: *firing, eval_time: 9m, exp_samples: [] }
      - expr: *firing
        eval_time: 11m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorNoLeader"}', value: 1 }
      - expr: *firing
        eval_time: 25m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorNoLeader"}', value: 1 }

  - name: stale watches
    interval: 1m
    input_series:
      - *leader
      - series: odrl_operator_stale_watches{job="odrl-operator-metrics", namespace="ops"}
        values: 1x10 0x10
    promql_expr_test:
      - { expr: *firing, eval_time: 4m, exp_samples: [] }
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorStaleWatches"}', value: 1 }
      - { expr: *firing, eval_time: 12m, exp_samples: [] }

  - name: a fight, at the slowest pace of repairs
    interval: 1m
    input_series:
      - *leader
      - series: odrl_operator_repairs_total{job="odrl-operator-metrics", namespace="ops", target="config_map"}
        values: 0x4 1x4 2x4 3x4 4x4 5x4 6x4 7x4 8x50
    promql_expr_test:
      - { expr: *firing, eval_time: 12m, exp_samples: [] }
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorRepeatedRepairs", target="config_map"}', value: 1 }
      - expr: *firing
        eval_time: 42m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorRepeatedRepairs", target="config_map"}', value: 1 }
      - { expr: *firing, eval_time: 75m, exp_samples: [] }

  - name: lasting API errors
    interval: 1m
    input_series:
      - *leader
      - series: odrl_operator_api_errors_total{job="odrl-operator-metrics", namespace="ops", cause="403"}
        values: 0+2x20 40x20
    promql_expr_test:
      - { expr: *firing, eval_time: 14m, exp_samples: [] }
      - expr: *firing
        eval_time: 18m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorApiErrors", cause="403"}', value: 1 }
      - { expr: *firing, eval_time: 30m, exp_samples: [] }

  - name: a review without a verdict
    interval: 1m
    input_series:
      - *leader
      - series: odrl_operator_webhook_reviews_total{job="odrl-operator-metrics", namespace="ops", verdict="error"}
        values: 0x4 1x30
    promql_expr_test:
      - { expr: *firing, eval_time: 4m, exp_samples: [] }
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorWebhookErrors"}', value: 1 }
      - { expr: *firing, eval_time: 25m, exp_samples: [] }

  - name: one replica with a certificate that was not renewed
    interval: 1m
    input_series:
      - *leader
      - series: >-
          odrl_operator_webhook_certificate_expiry_timestamp_seconds{job="odrl-operator-metrics", namespace="ops",
          pod="a"}
        values: 31536000x30  # 365 days
      - series: >-
          odrl_operator_webhook_certificate_expiry_timestamp_seconds{job="odrl-operator-metrics", namespace="ops",
          pod="b"}
        values: 7689600x30  # 89 days
    promql_expr_test:
      - { expr: *firing, eval_time: 10m, exp_samples: [] }
      - expr: *firing
        eval_time: 16m
        exp_samples:
          - { labels: '{alertname="OdrlOperatorCertificateExpiring"}', value: 1 }
