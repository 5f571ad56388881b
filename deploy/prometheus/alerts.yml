groups:
  # Limits, delays and hysteresis are the service's. These rules only pass its alarms on, with
  # their own severity.
  - name: alphacut-assets
    rules:
      - alert: AlphacutAlarm
        expr: alphacut_alarm_active == 1 unless alphacut_alarm_shelved
        annotations:
          summary: "{{ $labels.alarm }} is active on {{ $labels.asset }}."

      - alert: AlphacutAlarmIgnored
        expr: alphacut_alarm_unacknowledged{severity=~"major|critical"} unless alphacut_alarm_shelved
        for: 1h
        annotations:
          summary: "Nobody has acknowledged {{ $labels.alarm }} on {{ $labels.asset }} for an hour."

  - name: alphacut-service
    rules:
      - alert: AlphacutDown
        expr: up{job="alphacut"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The gateway does not answer, so its alarms are not seen here.

      - alert: AlphacutStalled
        expr: alphacut_healthy == 0 unless alphacut_store_writable == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The service makes no progress. Restart it.

      - alert: AlphacutCannotStore
        expr: alphacut_store_writable == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The database cannot be written. Readings wait at the broker until its queue is full.

      - alert: AlphacutBrokerLost
        expr: alphacut_mqtt_connected == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The service is not subscribed at its broker. /readyz says why.

      - alert: AlphacutEventsHeld
        expr: alphacut_outbox_messages > 0 and alphacut_mqtt_connected == 1
        for: 15m
        labels: { severity: major }
        annotations:
          summary: The broker does not take the service's events. Check its ACL.

      - alert: AlphacutRestarting
        expr: changes(process_start_time_seconds{job="alphacut"}[30m]) >= 3
        labels: { severity: major }
        annotations:
          summary: The service keeps restarting. Read its log.

      - alert: AlphacutAssetErrors
        expr: increase(alphacut_asset_failures_total[30m]) > 0
        labels: { severity: major }
        annotations:
          summary: An asset could not be estimated. The log has the cause.

      - alert: AlphacutClockNotSet
        expr: alphacut_clock_trusted == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The gateway's clock is not set.

      - alert: AlphacutConfigRefused
        expr: alphacut_config_loaded == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The last reload was refused, and the next start will fail. Run alphacut check.

      - alert: AlphacutDiskLow
        expr: alphacut_store_free_bytes < 200e6
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The data directory's disk has less than 200 MB free.

      - alert: AlphacutReadingsRejected
        expr: >-
          sum without (outcome) (increase(alphacut_readings_total{outcome="rejected"}[1h]))
          > 0.1 * sum without (outcome) (increase(alphacut_readings_total[1h]))
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: More than a tenth of the readings are rejected. The status page says why.

      - alert: AlphacutFallingBehind
        expr: alphacut_inbox_messages > 1000
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Readings arrive faster than they are stored.
