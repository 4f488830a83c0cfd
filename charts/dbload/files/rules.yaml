groups:
  - name: dbload
    rules:
      - alert: DbLoadStalled
        expr: dbload_load_stalled == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The load {{ $labels.namespace }}/{{ $labels.name }} has stalled. kubectl describe dbload says why."
      - alert: DbLoadLate
        expr: time() - dbload_load_next_tick_timestamp_seconds > 3600
        labels: {severity: warning}
        annotations:
          summary: "A tick of {{ $labels.namespace }}/{{ $labels.name }} has waited for over an hour, behind an earlier run."
      - alert: DbLoadMissedTicks
        expr: dbload_load_missed_ticks > min_over_time(dbload_load_missed_ticks[1d])
        labels: {severity: warning}
        annotations:
          summary: "The load {{ $labels.namespace }}/{{ $labels.name }} has passed over the data of some ticks. kubectl dbload status says how to load them."
      - alert: DbLoadLagging
        expr: dbload_load_lag_seconds > 900 and dbload_load_streaming == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The load {{ $labels.namespace }}/{{ $labels.name }} is over 15 minutes behind its source."
      - alert: DbLoadSlotHoldsWal
        expr: dbload_load_slot_retained_bytes > 10 * 1024 * 1024 * 1024
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The replication slot of {{ $labels.namespace }}/{{ $labels.name }} holds over 10 GiB of WAL in its source. Get the load running, or delete it."
      - alert: DbLoadQueueStuck
        expr: min_over_time(dbload_loads_queued[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: Loads have been waiting for their turn for an hour. Raise operator.maxConcurrentLoads.
      - alert: DbLoadOperatorDown
        expr: absent(dbload_loads_running)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: No dbload operator answers.
