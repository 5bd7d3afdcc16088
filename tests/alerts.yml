# For `promtool test rules`. A series has a value every 30 s.
rule_files: [../deploy/alerts.yml]
evaluation_interval: 30s

tests:
  - name: a busy deployment that is always a little behind raises nothing
    interval: 30s
    input_series:
      - { series: 'ledgerline_database_up', values: 1x40 }
      - { series: 'ledgerline_database_writable', values: 1x40 }
      - { series: 'ledgerline_projection_stopped{projection="bills"}', values: 0x40 }
      - { series: 'ledgerline_projection_lag{projection="bills"}', values: 300x40 }
      - { series: 'ledgerline_projection_position{projection="bills"}', values: 0+9000x40 }
      - { series: 'ledgerline_relay_lag{prefix="ledgerline"}', values: 500x40 }
      - { series: 'ledgerline_relay_position{prefix="ledgerline"}', values: 0+9000x40 }
      - { series: 'ledgerline_ingest_lag', values: 900x40 }
      - { series: 'ledgerline_ingest_lost_messages_total', values: 0x40 }
      - { series: 'ledgerline_replica_up{replica="1"}', values: 1x40 }
      - { series: 'ledgerline_http_seconds_count{status="2xx"}', values: 0+1000x40 }
      - { series: 'ledgerline_http_seconds_count{status="5xx"}', values: 0+1x40 }
      - { series: 'ledgerline_batch_seconds_bucket{le="0.25"}', values: 0+99x40 }
      - { series: 'ledgerline_batch_seconds_bucket{le="+Inf"}', values: 0+100x40 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: []

  - name: a single event that waits is noticed
    interval: 30s
    input_series:
      - { series: 'ledgerline_projection_lag{projection="bills"}', values: 1x40 }
      - { series: 'ledgerline_projection_position{projection="bills"}', values: 7x40 }
      - { series: 'ledgerline_relay_lag{prefix="ledgerline"}', values: 1x40 }
      - { series: 'ledgerline_relay_position{prefix="ledgerline"}', values: 7x40 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - { labels: '{alertname="LedgerlineProjectionBehind"}', value: 1 }
          - { labels: '{alertname="LedgerlineRelayBehind"}', value: 1 }

  - name: a loss before the first scrape is noticed, and the alert ends
    interval: 30s
    input_series:
      - { series: 'ledgerline_ingest_lost_messages_total', values: 7x60 }
      - { series: 'ledgerline_notices_failed_total', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - { labels: '{alertname="LedgerlineNoticeFailed"}', value: 1 }
          - { labels: '{alertname="LedgerlineUsageLost"}', value: 1 }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples: []

  - name: each other fault raises its alert
    interval: 30s
    input_series:
      - { series: 'ledgerline_database_up', values: 0x40 }
      - { series: 'ledgerline_database_writable', values: 0x40 }
      - { series: 'ledgerline_projection_stopped{projection="bills"}', values: 1x40 }
      - { series: 'ledgerline_ingest_lag', values: 50000x40 }
      - { series: 'ledgerline_replica_up{replica="1"}', values: 0x40 }
      - { series: 'ledgerline_breaker_open{system="payment"}', values: 1x40 }
      - { series: 'ledgerline_job_failures_total', values: 0+1x40 }
      - { series: 'ledgerline_webhooks_failing', values: 1x40 }
      - { series: 'ledgerline_http_seconds_count{status="5xx"}', values: 0+1x40 }
      - { series: 'ledgerline_batch_seconds_bucket{le="0.25"}', values: 0+50x40 }
      - { series: 'ledgerline_batch_seconds_bucket{le="1"}', values: 0+100x40 }
      - { series: 'ledgerline_batch_seconds_bucket{le="+Inf"}', values: 0+100x40 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="LedgerlineBreakerOpen"}', value: 1 }
          - { labels: '{alertname="LedgerlineDatabaseDown"}', value: 1 }
          - { labels: '{alertname="LedgerlineDatabaseReadOnly"}', value: 1 }
          - { labels: '{alertname="LedgerlineIngestBehind"}', value: 1 }
          - { labels: '{alertname="LedgerlineJobsFailing"}', value: 1 }
          - { labels: '{alertname="LedgerlineProjectionStopped"}', value: 1 }
          - { labels: '{alertname="LedgerlineRelayMissing"}', value: 1 }
          - { labels: '{alertname="LedgerlineReplicaPassedOver"}', value: 1 }
          - { labels: '{alertname="LedgerlineServerErrors"}', value: 1 }
          - { labels: '{alertname="LedgerlineSlowCommits"}', value: 1 }
          - { labels: '{alertname="LedgerlineWebhookFailing"}', value: 1 }
