# For `promtool test rules`. Each case pairs a gateway that must alert with one that must not.
rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: an active alarm passes on with its severity, except while shelved
    interval: 1m
    input_series:
      - series: alphacut_alarm_active{instance="a", asset="cb1", alarm="leak", severity="minor"}
        values: 0 1x10
      - series: alphacut_alarm_shelved{instance="a", asset="cb1", alarm="leak", severity="minor"}
        values: _ _ _ 1 1 stale
      - series: alphacut_alarm_active{instance="a", asset="cb2", alarm="leak", severity="minor"}
        values: 0x11
      - series: alphacut_alarm_shelved{instance="b", asset="cb1", alarm="leak", severity="minor"}
        values: 1x11
    alert_rule_test:
      - { eval_time: 0m, alertname: AlphacutAlarm, exp_alerts: [] }
      - eval_time: 1m
        alertname: AlphacutAlarm
        exp_alerts: &leak
          - exp_labels: { instance: a, asset: cb1, alarm: leak, severity: minor }
            exp_annotations: { summary: leak is active on cb1. }
      - { eval_time: 4m, alertname: AlphacutAlarm, exp_alerts: [] }
      - { eval_time: 6m, alertname: AlphacutAlarm, exp_alerts: *leak }

  - name: only a grave alarm that is not shelved counts as ignored
    interval: 1m
    input_series:
      - series: alphacut_alarm_unacknowledged{asset="cb1", alarm="worn", severity="major"}
        values: 1x70
      - series: alphacut_alarm_unacknowledged{asset="cb2", alarm="worn", severity="warning"}
        values: 1x70
      - series: alphacut_alarm_unacknowledged{asset="cb3", alarm="worn", severity="critical"}
        values: 1x70
      - series: alphacut_alarm_shelved{asset="cb3", alarm="worn", severity="critical"}
        values: 1x70
    alert_rule_test:
      - { eval_time: 59m, alertname: AlphacutAlarmIgnored, exp_alerts: [] }
      - eval_time: 61m
        alertname: AlphacutAlarmIgnored
        exp_alerts:
          - exp_labels: { asset: cb1, alarm: worn, severity: major }
            exp_annotations: { summary: Nobody has acknowledged worn on cb1 for an hour. }

  - name: a lasting fault alerts, and a passing one does not
    interval: 1m
    input_series:
      - { series: 'up{job="alphacut", instance="a"}', values: 0x40 }
      - { series: 'up{job="alphacut", instance="b"}', values: 1x37 0 0 0 }
      - { series: 'up{job="other", instance="c"}', values: 0x40 }
      - { series: 'alphacut_clock_trusted{instance="a"}', values: 0x40 }
      - { series: 'alphacut_clock_trusted{instance="b"}', values: 1x20 0x20 }
      - { series: 'alphacut_config_loaded{instance="a"}', values: 0x40 }
      - { series: 'alphacut_config_loaded{instance="b"}', values: 1x37 0 0 0 }
      - { series: 'alphacut_store_free_bytes{instance="a"}', values: 100000000x40 }
      - { series: 'alphacut_store_free_bytes{instance="b"}', values: 300000000x40 }
      - { series: 'alphacut_inbox_messages{instance="a"}', values: 2000x40 }
      - { series: 'alphacut_inbox_messages{instance="b"}', values: 5x35 2000x5 }
    promql_expr_test:
      - eval_time: 40m
        expr: &firing count by (alertname, instance) (ALERTS{alertstate="firing"})
        exp_samples:
          - { labels: '{alertname="AlphacutDown", instance="a"}', value: 1 }
          - { labels: '{alertname="AlphacutClockNotSet", instance="a"}', value: 1 }
          - { labels: '{alertname="AlphacutConfigRefused", instance="a"}', value: 1 }
          - { labels: '{alertname="AlphacutDiskLow", instance="a"}', value: 1 }
          - { labels: '{alertname="AlphacutFallingBehind", instance="a"}', value: 1 }

  - name: one cause gives one alert
    interval: 1m
    input_series:
      - { series: 'alphacut_healthy{instance="full"}', values: 0x20 }
      - { series: 'alphacut_store_writable{instance="full"}', values: 0x20 }
      - { series: 'alphacut_healthy{instance="stuck"}', values: 0x20 }
      - { series: 'alphacut_store_writable{instance="stuck"}', values: 1x20 }
      - { series: 'alphacut_outbox_messages{instance="cut-off"}', values: 4x20 }
      - { series: 'alphacut_mqtt_connected{instance="cut-off"}', values: 0x20 }
      - { series: 'alphacut_outbox_messages{instance="refused"}', values: 4x20 }
      - { series: 'alphacut_mqtt_connected{instance="refused"}', values: 1x20 }
    promql_expr_test:
      - eval_time: 20m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="AlphacutCannotStore", instance="full"}', value: 1 }
          - { labels: '{alertname="AlphacutStalled", instance="stuck"}', value: 1 }
          - { labels: '{alertname="AlphacutBrokerLost", instance="cut-off"}', value: 1 }
          - { labels: '{alertname="AlphacutEventsHeld", instance="refused"}', value: 1 }

  - name: counters alert on what is new, and by share
    interval: 1m
    input_series:
      - { series: 'process_start_time_seconds{job="alphacut", instance="a"}', values: 1x30 2 3 4x10 }
      - { series: 'process_start_time_seconds{job="alphacut", instance="b"}', values: 1x30 2x12 }
      - { series: 'alphacut_asset_failures_total{instance="a"}', values: 0x30 1x10 }
      - { series: 'alphacut_asset_failures_total{instance="b"}', values: 7x30 0x10 }
      - { series: 'alphacut_readings_total{instance="a", outcome="accepted"}', values: 0+80x40 }
      - { series: 'alphacut_readings_total{instance="a", outcome="rejected"}', values: 0+20x40 }
      - { series: 'alphacut_readings_total{instance="b", outcome="accepted"}', values: 0+950x40 }
      - { series: 'alphacut_readings_total{instance="b", outcome="rejected"}', values: 0+50x40 }
      - { series: 'alphacut_readings_total{instance="idle", outcome="accepted"}', values: 0x40 }
      - { series: 'alphacut_readings_total{instance="idle", outcome="rejected"}', values: 0x40 }
    promql_expr_test:
      - eval_time: 40m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="AlphacutRestarting", instance="a"}', value: 1 }
          - { labels: '{alertname="AlphacutAssetErrors", instance="a"}', value: 1 }
          - { labels: '{alertname="AlphacutReadingsRejected", instance="a"}', value: 1 }
