# Alerts on the metrics of scx_priocntl --metrics. Name this file under rule_files in prometheus.yml.
groups:
  - name: scx_priocntl
    rules:
      - alert: PriocntlNotLoaded
        expr: last_over_time(priocntl_fallbacks_total[1h]) unless priocntl_fallbacks_total
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has fallen back to the kernel's scheduler. See journalctl -u scx_priocntl."

      - alert: PriocntlStarvation
        expr: sum by (instance) (rate(priocntl_reserve_seconds_total[5m])) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "RT or FX threads fill a CPU of {{ $labels.instance }}, and others starve. See prstat -s pri."

      - alert: PriocntlRealTimeWaits
        expr: >-
          histogram_quantile(0.99, sum by (instance, le) (rate(priocntl_wait_seconds_bucket{class="RT"}[5m]))) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "RT threads on {{ $labels.instance }} wait over 10 ms for a CPU. See prstat --record."

      - alert: PriocntlThrottling
        expr: sum by (instance, project, zone) (rate(priocntl_throttled_seconds_total[5m])) > 0.5
        for: 30m
        labels: { severity: info }
        annotations:
          summary: "A cap holds back project {{ $labels.project }} in zone {{ $labels.zone }} of {{ $labels.instance }} most of the time."

      - alert: PriocntlFallbacks
        expr: increase(priocntl_fallbacks_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "The scheduler on {{ $labels.instance }} is short of memory, or a user of room for groups, so some threads get less CPU than is due."
