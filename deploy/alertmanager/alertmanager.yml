route:
  receiver: daytime
  group_by: [alertname]
  group_wait: 15s
  group_interval: 2m
  repeat_interval: 12h
  routes:
    - matchers: [severity="critical"]
      receiver: on-call
      repeat_interval: 1h

# These send nothing until you add to them. Keep each secret in a file of its own, for example:
#
#   - name: on-call
#     slack_configs:
#       - api_url_file: /run/secrets/slack_url
#         channel: "#tahes"
#         text: "{{ range .Alerts }}{{ .Annotations.summary }} See {{ .Annotations.runbook }}\n{{ end }}"
receivers:
  - name: on-call
  - name: daytime

# Tell of the cause, and not of all that follows from it. `deployment` is a label that you add to the
# targets, if one Prometheus watches several.
inhibit_rules:
  - source_matchers: [alertname="TahesRedisRefusesWrites"]
    target_matchers:
      - alertname=~"Tahes(NoWorkers|ServiceDown|RoundStuck|CloseOverdue|IntakeErrors|WebhookBacklog|MailStuck)"
    equal: [deployment]
  - source_matchers: [alertname="TahesNoWorkers"]
    target_matchers: [alertname="TahesRoundStuck"]
    equal: [deployment]
  - source_matchers: [alertname="TahesServiceDown", service="scheduler"]
    target_matchers: [alertname="TahesCloseOverdue"]
    equal: [deployment]
  - source_matchers: [alertname="TahesServiceDown", service="notifier"]
    target_matchers: [alertname=~"Tahes(WebhookBacklog|MailStuck)"]
    equal: [deployment]
