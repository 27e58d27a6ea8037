# promtool test rules alerts.test.yml
# Each alert is first shown to be quiet, and then to fire. A series has a sample every minute.
rule_files: [alerts.yml]
evaluation_interval: 10s

tests:
  - name: a stuck round, seen by two targets, is one alert
    interval: 1m
    input_series:
      - {series: 'tahes_oldest_unfinished_round_age_seconds{instance="a"}', values: 0+60x5}
      - {series: 'tahes_oldest_unfinished_round_age_seconds{instance="b"}', values: 0+60x5}
    alert_rule_test:
      - {alertname: TahesRoundStuck, eval_time: 2m50s}
      - alertname: TahesRoundStuck
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A closed round has had no outcome for 4m 0s.
              runbook: docs/how-to/alerts.md#tahesroundstuck

  - name: a failed round alerts until it is dealt with
    interval: 1m
    input_series:
      - {series: 'tahes_rounds{state="failed"}', values: 0 2 0}
      - {series: 'tahes_rounds{state="cleared"}', values: 5 5 7}
    alert_rule_test:
      - {alertname: TahesRoundFailed, eval_time: 30s}
      - alertname: TahesRoundFailed
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical, state: failed}
            exp_annotations:
              summary: "Failed rounds to retry or cancel: 2."
              runbook: docs/how-to/alerts.md#tahesroundfailed
      - {alertname: TahesRoundFailed, eval_time: 2m}

  - name: a round that stays open past its deadline
    interval: 1m
    input_series:
      - {series: tahes_close_overdue_seconds, values: 0.1 0.1 45}
    alert_rule_test:
      - {alertname: TahesCloseOverdue, eval_time: 1m50s}
      - alertname: TahesCloseOverdue
        eval_time: 2m30s
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A round is still open 45s after its deadline.
              runbook: docs/how-to/alerts.md#tahescloseoverdue

  - name: one late close among prompt ones, across a gap in the samples
    interval: 1m
    input_series:
      - {series: tahes_close_lateness_seconds_count, values: 0 10 20 stale _x9 30x40}
      - {series: 'tahes_close_lateness_seconds_bucket{le="2.5"}', values: 0 10 20 stale _x9 29x40}
    alert_rule_test:
      - {alertname: TahesCloseLate, eval_time: 2m}
      - alertname: TahesCloseLate
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: In the last 30 minutes, a round closed more than 2.5 s after its deadline.
              runbook: docs/how-to/alerts.md#tahescloselate
      - {alertname: TahesCloseLate, eval_time: 45m}

  - name: a new gap in a schedule, and not an old one
    interval: 1m
    input_series:
      - {series: tahes_schedule_gaps_total, values: 3 3 3 4}
    alert_rule_test:
      - {alertname: TahesScheduleMissed, eval_time: 2m}
      - alertname: TahesScheduleMissed
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: In the last 30 minutes, a scheduled round was found to have been missed.
              runbook: docs/how-to/alerts.md#tahesschedulemissed

  - name: the last worker and the scheduler go, in one deployment of two
    interval: 1m
    input_series:
      - {series: 'tahes_processes{service="worker", deployment="east"}', values: 2 1 0}
      - {series: 'tahes_processes{service="worker", deployment="west"}', values: 1 1 1}
      - {series: 'tahes_processes{service="scheduler", deployment="east"}', values: 1 1 0}
    alert_rule_test:
      - {alertname: TahesNoWorkers, eval_time: 2m10s}
      - {alertname: TahesServiceDown, eval_time: 2m10s}
      - alertname: TahesNoWorkers
        eval_time: 2m20s
        exp_alerts:
          - exp_labels: {severity: critical, service: worker, deployment: east}
            exp_annotations:
              summary: No worker is at work, so no round can clear.
              runbook: docs/how-to/alerts.md#tahesnoworkers
      - alertname: TahesServiceDown
        eval_time: 2m20s
        exp_alerts:
          - exp_labels: {severity: critical, service: scheduler, deployment: east}
            exp_annotations:
              summary: No scheduler process is at work.
              runbook: docs/how-to/alerts.md#tahesservicedown

  - name: the target that gives the figures stops answering
    interval: 1m
    input_series:
      - {series: tahes_bids_total, values: 7 7 stale}
      - {series: 'up{job="tahes", instance="results:8402"}', values: 1 1 0x3}
      - {series: 'up{job="other", instance="other:80"}', values: 0x5}
    alert_rule_test:
      - {alertname: TahesMetricsMissing, eval_time: 1m50s}
      - {alertname: TahesInstanceDown, eval_time: 3m}
      - alertname: TahesMetricsMissing
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Prometheus gets no figures, so most other alerts cannot fire.
              runbook: docs/how-to/alerts.md#tahesmetricsmissing
      - alertname: TahesInstanceDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, job: tahes, instance: "results:8402"}
            exp_annotations:
              summary: results:8402 does not answer scrapes.
              runbook: docs/how-to/alerts.md#tahesinstancedown

  - name: Redis first refuses writes and then goes, with one alert at a time
    interval: 1m
    input_series:
      - {series: tahes_bids_total, values: 7 7 stale}
      - {series: 'tahes_redis_up{instance="a"}', values: 1 1 0 0}
      - {series: 'tahes_redis_up{instance="b"}', values: 1 1 0 0}
      - {series: 'tahes_redis_writable{instance="a"}', values: 1 0 0 0}
      - {series: 'tahes_redis_writable{instance="b"}', values: 1 0 0 0}
    alert_rule_test:
      - {alertname: TahesRedisRefusesWrites, eval_time: 50s}
      - {alertname: TahesRedisDown, eval_time: 1m50s}
      - alertname: TahesRedisRefusesWrites
        eval_time: 1m50s
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Redis answers but takes no writes, so bids get 503.
              runbook: docs/how-to/alerts.md#tahesredisrefuseswrites
      - alertname: TahesRedisDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Instances that cannot reach Redis: 2."
              runbook: docs/how-to/alerts.md#tahesredisdown
      - {alertname: TahesRedisRefusesWrites, eval_time: 3m}
      - {alertname: TahesMetricsMissing, eval_time: 3m}

  - name: Redis fills up and stops logging its writes, while one without a limit is never full
    interval: 1m
    input_series:
      - {series: 'tahes_redis_memory_bytes{deployment="east"}', values: 70x5 90x6}
      - {series: 'tahes_redis_memory_limit_bytes{deployment="east"}', values: 100x12}
      - {series: 'tahes_redis_memory_bytes{deployment="west"}', values: 90x12}
      - {series: 'tahes_redis_memory_limit_bytes{deployment="west"}', values: 0x12}
      - {series: tahes_redis_durable, values: 1x5 0x6}
    alert_rule_test:
      - {alertname: TahesRedisMemoryHigh, eval_time: 10m}
      - {alertname: TahesRedisNotDurable, eval_time: 10m}
      - alertname: TahesRedisMemoryHigh
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, deployment: east}
            exp_annotations:
              summary: Redis uses 90% of its maxmemory.
              runbook: docs/how-to/alerts.md#tahesredismemoryhigh
      - alertname: TahesRedisNotDurable
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Redis can lose bids and leases that it has acknowledged.
              runbook: docs/how-to/alerts.md#tahesredisnotdurable

  - name: errors count, but not refusals, health checks or a single error
    interval: 1m
    input_series:
      - {series: 'tahes_http_requests_total{service="intake", route="/a", status="2xx"}', values: 0+50x20}
      - {series: 'tahes_http_requests_total{service="intake", route="/a", status="4xx"}', values: 0+40x20}
      - {series: 'tahes_http_requests_total{service="intake", route="/a", status="5xx"}', values: 0x9 0+10x10}
      - {series: 'tahes_http_requests_total{service="intake", route="/readyz", status="5xx"}', values: 0+60x20}
      - {series: 'tahes_http_requests_total{service="results", route="/b", status="5xx"}', values: 0x4 1x4 1+10x10}
    alert_rule_test:
      - {alertname: TahesIntakeErrors, eval_time: 8m}
      - {alertname: TahesResultsErrors, eval_time: 8m}
      - alertname: TahesIntakeErrors
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: critical, service: intake}
            exp_annotations:
              summary: Intake fails 10% of its requests.
              runbook: docs/how-to/alerts.md#tahesintakeerrors
      - alertname: TahesResultsErrors
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning, service: results}
            exp_annotations:
              summary: The results service fails 100% of its requests.
              runbook: docs/how-to/alerts.md#tahesresultserrors

  - name: slow bids count, but not slow imports
    interval: 1m
    input_series:
      - series: 'tahes_http_request_duration_seconds_bucket{service="intake", route="/v1/rounds/{round}/bids/{site}", le="1.0"}'
        values: 0+100x6 680+80x6
      - series: 'tahes_http_request_duration_seconds_bucket{service="intake", route="/v1/rounds/{round}/bids/{site}", le="2.5"}'
        values: 0+100x13
      - series: 'tahes_http_request_duration_seconds_bucket{service="intake", route="/v1/rounds/{round}/bids/{site}", le="+Inf"}'
        values: 0+100x13
      - series: 'tahes_http_request_duration_seconds_bucket{service="intake", route="/v1/regions/{region}/import", le="+Inf"}'
        values: 0+100x13
    alert_rule_test:
      - {alertname: TahesIntakeSlow, eval_time: 6m}
      - alertname: TahesIntakeSlow
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, service: intake}
            exp_annotations:
              summary: One in twenty requests with bids or asks takes more than a second.
              runbook: docs/how-to/alerts.md#tahesintakeslow

  - name: messages wait for a notifier
    interval: 1m
    input_series:
      - {series: tahes_webhook_overdue_seconds, values: 0 2 30 90 150}
    alert_rule_test:
      - {alertname: TahesWebhookBacklog, eval_time: 3m30s}
      - alertname: TahesWebhookBacklog
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Webhook messages have waited 2m 30s for a notifier.
              runbook: docs/how-to/alerts.md#taheswebhookbacklog

  - name: mail is stuck, after a wait that a short outage would not reach
    interval: 1m
    input_series:
      - {series: tahes_mail_waited_seconds, values: 780+60x5}
    alert_rule_test:
      - {alertname: TahesMailStuck, eval_time: 3m30s}
      - alertname: TahesMailStuck
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: An e-mail has waited 17m 0s to be sent.
              runbook: docs/how-to/alerts.md#tahesmailstuck
