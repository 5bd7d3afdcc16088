# Prometheus rules for one deployment of Ledgerline; docs/operations.md explains them.
# A counter that is above 0 at its first scrape has no increase, which is what `unless … offset` catches.
groups:
  - name: ledgerline
    rules:
      - alert: LedgerlineDatabaseDown
        expr: ledgerline_database_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: PostgreSQL cannot be reached, and every request gets 503.
          description: Bring PostgreSQL back, or promote its standby. The processes recover by themselves.

      - alert: LedgerlineDatabaseReadOnly
        expr: ledgerline_database_writable == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: PostgreSQL is read-only, and every command gets 503.
          description: Promote the standby, or turn default_transaction_read_only off. Look at free disk.

      - alert: LedgerlineProjectionStopped
        expr: max by (projection) (ledgerline_projection_stopped) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.projection }} read model cannot apply an event.
          description: Run `ledgerline projections status` for the cause. Mend that, or rebuild the read model.

      - alert: LedgerlineProjectionBehind
        expr: >-
          max by (projection) (min_over_time(ledgerline_projection_lag[1m])) > 0
          and max by (projection) (delta(ledgerline_projection_position[1m])) == 0
          or max by (projection) (min_over_time(ledgerline_projection_lag[1m])) > 20000
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.projection }} read model stands still or is far behind, and queries get 503.
          description: Start a projector, or give the read models a database of their own.

      - alert: LedgerlineRelayBehind
        expr: >-
          max by (prefix) (min_over_time(ledgerline_relay_lag[2m])) > 0
          and max by (prefix) (delta(ledgerline_relay_position[2m])) == 0
          or max by (prefix) (min_over_time(ledgerline_relay_lag[2m])) > 100000
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: Events are not reaching the topics of {{ $labels.prefix }}.
          description: Nothing is lost. Look at the brokers, and for a running relay and its log.

      - alert: LedgerlineRelayMissing
        expr: count(ledgerline_ingest_lag) > 0 unless count(ledgerline_relay_lag) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Kafka is in use, and no relay has ever run.
          description: Start a process with the relay role.

      - alert: LedgerlineIngestBehind
        expr: max(min_over_time(ledgerline_ingest_lag[5m])) > 10000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Usage waits in Kafka, where retention may delete it.
          description: Look at the log of the ingest role. Add processes, or lengthen the retention.

      - alert: LedgerlineUsageLost
        expr: >-
          increase(ledgerline_ingest_lost_messages_total[15m]) > 0
          or ledgerline_ingest_lost_messages_total > 0 unless ledgerline_ingest_lost_messages_total offset 15m
        labels: { severity: critical }
        annotations:
          summary: Kafka deleted usage before it was read, so it is not billed.
          description: The log has the partition and the offsets. Have that usage sent again; each record counts once.

      - alert: LedgerlineReplicaPassedOver
        expr: ledgerline_replica_up == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Replica {{ $labels.replica }} is down or behind, and others answer its queries.
          description: Run `ledgerline doctor`, and look at pg_stat_replication.

      - alert: LedgerlineBreakerOpen
        expr: max by (system) (ledgerline_breaker_open) == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: Calls to the {{ $labels.system }} system fail.
          description: Look at that system. One call is tried every 5 s.

      - alert: LedgerlineJobsFailing
        expr: sum(increase(ledgerline_job_failures_total[2m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A notice, callback or payment question is not getting through.
          description: It is retried at least every 32 s. The log has the cause.

      - alert: LedgerlineNoticeFailed
        expr: >-
          increase(ledgerline_notices_failed_total[15m]) > 0
          or ledgerline_notices_failed_total > 0 unless ledgerline_notices_failed_total offset 15m
        labels: { severity: warning }
        annotations:
          summary: The network refused a notice for good, so it and a line may disagree.
          description: List the failed notices, and bring the network in line.

      - alert: LedgerlineWebhookFailing
        expr: max(ledgerline_webhooks_failing) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A webhook has not accepted an event for ten minutes.
          description: Nothing is lost. GET /api/v1/webhooks has the last error; mend the endpoint, or skip the event.

      - alert: LedgerlineServerErrors
        expr: >-
          sum(rate(ledgerline_http_seconds_count{status="5xx"}[5m]))
          > 0.01 * sum(rate(ledgerline_http_seconds_count[5m]))
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than one request in a hundred gets a 5xx.
          description: Look at the other alerts. A fault is logged at ERROR with its request id.

      - alert: LedgerlineSlowCommits
        expr: histogram_quantile(0.9, sum by (le) (rate(ledgerline_batch_seconds_bucket[5m]))) > 0.25
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: One batch of commands in ten takes over 0.25 s.
          description: Look at PostgreSQL's disk and its synchronous standby, and for a node that stalls.
