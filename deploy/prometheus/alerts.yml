# Alerts for one farm. Where a Prometheus sees several, add the label that tells
# them apart to each sum and max.
groups:
  - name: rookery
    rules:
      - alert: RookeryNoLeader
        expr: (sum(rookery_leader) or vector(0)) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No coordinator leads, so nothing is planned or published.

      - alert: RookeryLeaderCutOff
        expr: rookery_leader == 1 and rookery_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The leader, {{ $labels.instance }}, cannot reach NATS."

      - alert: RookeryBuildsUnplaceable
        expr: sum(rookery_builds{state="unplaceable"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} builds need an architecture or a label that no worker has."

      - alert: RookeryQueueStalled
        expr: sum(rookery_builds{state="queued"}) > 0 and sum(rookery_builds{state="running"}) == 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} builds wait, and none runs."

      - alert: RookeryWorkerSick
        expr: sum(avg_over_time(rookery_workers{state="sick"}[30m])) > 0.5
        labels: {severity: warning}
        annotations:
          summary: A worker keeps failing for its own faults. `rookery workers` says why.

      - alert: RookeryMachineFaults
        expr: sum by (cause) (increase(rookery_failures_total{cause=~"machine|lost|memory"}[1h])) > 10
        labels: {severity: warning}
        annotations:
          summary: "More than ten builds failed in an hour with the cause {{ $labels.cause }}."

      - alert: RookeryStoreCorrupt
        expr: sum(increase(rookery_failures_total{cause="corrupt"}[6h])) > 0
        labels: {severity: critical}
        annotations:
          summary: An object in the store is damaged or missing.

      - alert: RookeryRunFailed
        expr: max by (target) (rookery_last_run_failed) == 1
        labels: {severity: warning}
        annotations:
          summary: "The last run for {{ $labels.target }} failed."

      - alert: RookeryBinhostStale
        expr: time() - max by (target) (rookery_last_publish_timestamp_seconds) > 48 * 3600
        labels: {severity: warning}
        annotations:
          summary: "No run has published {{ $labels.target }} for {{ $value | humanizeDuration }}."
