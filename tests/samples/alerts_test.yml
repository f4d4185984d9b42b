# For promtool test rules. Each alert must fire for the instance "ill", and not for "well".
rule_files: [../../packaging/monitoring/alerts.yml]
tests:
  - name: unloaded
    input_series:
      - { series: 'priocntl_fallbacks_total{instance="ill"}', values: '0x5 stale' }
      - { series: 'priocntl_fallbacks_total{instance="well"}', values: '0x20' }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: [{ labels: '{alertname="PriocntlNotLoaded", instance="ill"}', value: 1 }]
  - name: starvation
    input_series:
      - { series: 'priocntl_reserve_seconds_total{instance="ill"}', values: '0+1.2x20' }
      - { series: 'priocntl_reserve_seconds_total{instance="well"}', values: '0+0.1x20' }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: [{ labels: '{alertname="PriocntlStarvation", instance="ill"}', value: 1 }]
  - name: waits
    input_series:
      - { series: 'priocntl_wait_seconds_bucket{instance="ill", class="RT", le="0.01"}', values: '0+90x20' }
      - { series: 'priocntl_wait_seconds_bucket{instance="ill", class="RT", le="0.1"}', values: '0+100x20' }
      - { series: 'priocntl_wait_seconds_bucket{instance="ill", class="RT", le="+Inf"}', values: '0+100x20' }
      - { series: 'priocntl_wait_seconds_bucket{instance="well", class="TS", le="0.1"}', values: '0+100x20' }
      - { series: 'priocntl_wait_seconds_bucket{instance="well", class="TS", le="+Inf"}', values: '0+100x20' }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: [{ labels: '{alertname="PriocntlRealTimeWaits", instance="ill"}', value: 1 }]
  - name: throttling
    input_series:
      - { series: 'priocntl_throttled_seconds_total{instance="ill"}', values: '0+48x45' }
      - { series: 'priocntl_throttled_seconds_total{instance="well"}', values: '0+6x45' }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: [{ labels: '{alertname="PriocntlThrottling", instance="ill"}', value: 1 }]
  - name: fallbacks
    input_series:
      - { series: 'priocntl_fallbacks_total{instance="ill"}', values: '0 0 0 1x5' }
      - { series: 'priocntl_fallbacks_total{instance="well"}', values: '7x8' }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples: [{ labels: '{alertname="PriocntlFallbacks", instance="ill"}', value: 1 }]
