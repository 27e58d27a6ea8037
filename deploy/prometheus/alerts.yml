# `max without (instance, job)` keeps one copy of a figure, in case several targets give it.
# After a change: promtool test rules alerts.test.yml
groups:
  - name: tahes-rounds
    rules:
      - alert: TahesRoundStuck
        expr: max without (instance, job) (tahes_oldest_unfinished_round_age_seconds) > 120
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "A closed round has had no outcome for {{ $value | humanizeDuration }}."
          runbook: docs/how-to/alerts.md#tahesroundstuck

      - alert: TahesRoundFailed
        expr: max without (instance, job) (tahes_rounds{state="failed"}) > 0
        labels: {severity: critical}
        annotations:
          summary: "Failed rounds to retry or cancel: {{ $value }}."
          runbook: docs/how-to/alerts.md#tahesroundfailed

      - alert: TahesCloseOverdue
        expr: max without (instance, job) (tahes_close_overdue_seconds) > 5
        for: 20s
        labels: {severity: critical}
        annotations:
          summary: "A round is still open {{ $value | humanizeDuration }} after its deadline."
          runbook: docs/how-to/alerts.md#tahescloseoverdue

      - alert: TahesCloseLate
        # The window outlasts most outages of Redis, during which there are no samples.
        expr: |
          max without (instance, job) (
            increase(tahes_close_lateness_seconds_count[30m])
            - ignoring (le) increase(tahes_close_lateness_seconds_bucket{le="2.5"}[30m])
          ) > 0.5
        labels: {severity: warning}
        annotations:
          summary: In the last 30 minutes, a round closed more than 2.5 s after its deadline.
          runbook: docs/how-to/alerts.md#tahescloselate

      - alert: TahesScheduleMissed
        expr: max without (instance, job) (increase(tahes_schedule_gaps_total[30m])) > 0
        labels: {severity: warning}
        annotations:
          summary: In the last 30 minutes, a scheduled round was found to have been missed.
          runbook: docs/how-to/alerts.md#tahesschedulemissed

  - name: tahes-services
    rules:
      - alert: TahesNoWorkers
        expr: max without (instance, job) (tahes_processes{service="worker"}) == 0
        for: 20s
        labels: {severity: critical}
        annotations:
          summary: No worker is at work, so no round can clear.
          runbook: docs/how-to/alerts.md#tahesnoworkers

      - alert: TahesServiceDown
        expr: max without (instance, job) (tahes_processes{service!="worker"}) == 0
        for: 20s
        labels: {severity: critical}
        annotations:
          summary: "No {{ $labels.service }} process is at work."
          runbook: docs/how-to/alerts.md#tahesservicedown

      - alert: TahesMetricsMissing
        expr: absent(tahes_bids_total) unless on () tahes_redis_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: Prometheus gets no figures, so most other alerts cannot fire.
          runbook: docs/how-to/alerts.md#tahesmetricsmissing

      - alert: TahesInstanceDown
        expr: up{job=~"tahes.*"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."
          runbook: docs/how-to/alerts.md#tahesinstancedown

  - name: tahes-redis
    rules:
      - alert: TahesRedisDown
        expr: count without (instance, job) (tahes_redis_up == 0)
        for: 20s
        labels: {severity: critical}
        annotations:
          summary: "Instances that cannot reach Redis: {{ $value }}."
          runbook: docs/how-to/alerts.md#tahesredisdown

      - alert: TahesRedisRefusesWrites
        expr: count without (instance, job) (tahes_redis_writable == 0 and tahes_redis_up == 1)
        for: 20s
        labels: {severity: critical}
        annotations:
          summary: Redis answers but takes no writes, so bids get 503.
          runbook: docs/how-to/alerts.md#tahesredisrefuseswrites

      - alert: TahesRedisMemoryHigh
        expr: max without (instance, job) (tahes_redis_memory_bytes / (tahes_redis_memory_limit_bytes > 0)) > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Redis uses {{ $value | humanizePercentage }} of its maxmemory."
          runbook: docs/how-to/alerts.md#tahesredismemoryhigh

      - alert: TahesRedisNotDurable
        expr: max without (instance, job) (tahes_redis_durable) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Redis can lose bids and leases that it has acknowledged.
          runbook: docs/how-to/alerts.md#tahesredisnotdurable

  - name: tahes-requests
    rules:
      - record: service_status:tahes_http_requests:increase5m
        expr: |
          sum without (method, route) (max without (instance, job) (
            increase(tahes_http_requests_total{route!~"/healthz|/readyz|/metrics"}[5m])
          ))

      # A share of errors, but only once there are a few, so that one error on a quiet night wakes nobody.
      - record: service:tahes_http_errors:ratio5m
        expr: |
          sum without (status) (service_status:tahes_http_requests:increase5m{status="5xx"} >= 5)
          / sum without (status) (service_status:tahes_http_requests:increase5m)

      - alert: TahesIntakeErrors
        expr: service:tahes_http_errors:ratio5m{service="intake"} > 0.01
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Intake fails {{ $value | humanizePercentage }} of its requests."
          runbook: docs/how-to/alerts.md#tahesintakeerrors

      - alert: TahesResultsErrors
        expr: service:tahes_http_errors:ratio5m{service="results"} > 0.01
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The results service fails {{ $value | humanizePercentage }} of its requests."
          runbook: docs/how-to/alerts.md#tahesresultserrors

      - alert: TahesIntakeSlow
        expr: |
          histogram_quantile(0.95, sum without (method, route) (max without (instance, job) (
            rate(tahes_http_request_duration_seconds_bucket{
              service="intake", route=~"/v1/rounds/[^/]+/(bids|asks|packages)(/.+)?"
            }[2m])
          ))) > 1
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: One in twenty requests with bids or asks takes more than a second.
          runbook: docs/how-to/alerts.md#tahesintakeslow

  - name: tahes-webhooks
    rules:
      - alert: TahesWebhookBacklog
        expr: max without (instance, job) (tahes_webhook_overdue_seconds) > 60
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Webhook messages have waited {{ $value | humanizeDuration }} for a notifier."
          runbook: docs/how-to/alerts.md#taheswebhookbacklog

  - name: tahes-mail
    rules:
      - alert: TahesMailStuck
        expr: max without (instance, job) (tahes_mail_waited_seconds) > 900
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "An e-mail has waited {{ $value | humanizeDuration }} to be sent."
          runbook: docs/how-to/alerts.md#tahesmailstuck
