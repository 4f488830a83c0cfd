# For promtool. Each alert is quiet at one time, and fires at a later one. A series has a value for each minute.
rule_files: [../../../../charts/dbload/files/rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'dbload_load_stalled{namespace="data", name="orders"}', values: 0 0 1x10}
    alert_rule_test:
      - {alertname: DbLoadStalled, eval_time: 5m}
      - alertname: DbLoadStalled
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: data, name: orders}
            exp_annotations:
              summary: The load data/orders has stalled. kubectl describe dbload says why.
  - interval: 1m
    input_series:
      - {series: 'dbload_load_next_tick_timestamp_seconds{namespace="data", name="orders"}', values: 600x80}
    alert_rule_test:
      - {alertname: DbLoadLate, eval_time: 69m}
      - alertname: DbLoadLate
        eval_time: 72m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: data, name: orders}
            exp_annotations:
              summary: A tick of data/orders has waited for over an hour, behind an earlier run.
  - interval: 1m
    input_series:
      - {series: 'dbload_load_lag_seconds{namespace="data", name="orders"}', values: 1000x30}
      - {series: 'dbload_load_streaming{namespace="data", name="orders"}', values: 0x10 1x20}
    alert_rule_test:
      - {alertname: DbLoadLagging, eval_time: 10m}
      - alertname: DbLoadLagging
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: data, name: orders}
            exp_annotations:
              summary: The load data/orders is over 15 minutes behind its source.
  - interval: 1m
    input_series:
      - {series: 'dbload_load_slot_retained_bytes{namespace="data", name="orders"}', values: 0+1000000000x30}
    alert_rule_test:
      - {alertname: DbLoadSlotHoldsWal, eval_time: 14m}
      - alertname: DbLoadSlotHoldsWal
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: data, name: orders}
            exp_annotations:
              summary: The replication slot of data/orders holds over 10 GiB of WAL in its source. Get the load running, or delete it.
  - interval: 1m
    input_series:
      - {series: 'dbload_loads_queued', values: 0 3x80}
    alert_rule_test:
      - {alertname: DbLoadQueueStuck, eval_time: 50m}
      - alertname: DbLoadQueueStuck
        eval_time: 62m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Loads have been waiting for their turn for an hour. Raise operator.maxConcurrentLoads.
  - interval: 1m
    input_series:
      - {series: 'dbload_loads_running', values: 0x20}
    alert_rule_test:
      - {alertname: DbLoadOperatorDown, eval_time: 20m}
      - alertname: DbLoadOperatorDown
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No dbload operator answers.
  - interval: 1m
    input_series:
      - {series: 'dbload_load_missed_ticks{namespace="data", name="orders"}', values: 2x10 5x10}
    alert_rule_test:
      - {alertname: DbLoadMissedTicks, eval_time: 9m}
      - alertname: DbLoadMissedTicks
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: data, name: orders}
            exp_annotations:
              summary: The load data/orders has passed over the data of some ticks. kubectl dbload status says how to load them.
