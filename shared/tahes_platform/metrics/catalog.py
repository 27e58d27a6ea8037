"""Every metric of the deployment, with its name and its meaning. The manual lists the same."""

from collections import Counter
from collections.abc import Iterator, Mapping

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from tahes_api.models.mail import MailHealth
from tahes_api.models.rounds import STAGES, STATES
from tahes_api.models.webhooks import WebhookHealth
from tahes_platform.metrics.families import Totals, labelled
from tahes_platform.store.health.figures import Reading

_SERVICES = ("intake", "results", "worker", "scheduler", "notifier")
_ROUTE_LABELS = ("service", "method", "route")
# What a bid can get. Any other reason appears when it is first given.
_USUAL_REASONS = (
    "bad_json", "internal_error", "invalid", "missing_key", "not_found", "not_yours", "old_sequence",
    "participant_only", "rate_limited", "round_cancelled", "round_closed", "store_unavailable", "too_large",
    "unauthorized",
)  # fmt: skip


def of_market(reading: Reading) -> Iterator[Metric]:
    counts = reading.counts
    yield CounterMetricFamily("tahes_bids", "Site bids accepted.", counts["bids"])
    yield CounterMetricFamily("tahes_leases", "Leases won in cleared rounds.", counts["leases"])
    yield CounterMetricFamily("tahes_channels_sold", "Channels sold in cleared rounds.", counts["sales"])
    yield CounterMetricFamily("tahes_orders", "Orders filled at posted prices.", counts["orders"])
    yield CounterMetricFamily("tahes_ordered_leases", "Leases made by orders.", counts["ordered_leases"])
    yield CounterMetricFamily(
        "tahes_schedule_gaps",
        "Times that a schedule missed one round, or several in a row.",
        counts["misses"],
    )
    yield GaugeMetricFamily("tahes_regions", "Regions that are not retired.", reading.regions)
    yield GaugeMetricFamily(
        "tahes_proposals_waiting", "Proposals that wait for the operator.", reading.proposals_waiting
    )
    yield CounterMetricFamily(
        "tahes_invoices", "Invoices, remittance advices and credit notes issued.", reading.invoices_issued
    )
    yield GaugeMetricFamily(
        "tahes_invoices_open", "Those of them that are not yet settled.", reading.invoices_open
    )


def of_rounds(reading: Reading, totals: Totals) -> Iterator[Metric]:
    by_state: dict[str, int] = {state: reading.rounds[state] for state in STATES}
    yield labelled(GaugeMetricFamily, "tahes_rounds", "Rounds that are not archived.", "state", by_state)
    yield totals.counter(
        "finished",
        "tahes_rounds_finished",
        "Rounds that ended.",
        ["state"],
        ("cleared", "cancelled", "failed"),
    )
    yield totals.counter(
        "packages", "tahes_packages", "Packages in cleared rounds.", ["result"], ("won", "lost")
    )
    yield totals.counter(
        "searches",
        "tahes_package_searches",
        "Cleared rounds of packages, by whether the search had time to prove its outcome the best.",
        ["result"],
        ("proven", "unproven"),
    )
    yield totals.histogram(
        "stage",
        "tahes_stage_duration_seconds",
        "Time from a worker's claim of a stage to its stored output.",
        (0.005, 500),
        ["stage"],
        STAGES,
    )
    yield totals.histogram(
        "lateness",
        "tahes_close_lateness_seconds",
        "Time from a round's deadline to its close.",
        (0.01, 1_000),
    )
    yield totals.histogram(
        "result", "tahes_close_to_result_seconds", "Time from a round's close to its outcome.", (0.025, 5_000)
    )
    yield GaugeMetricFamily(
        "tahes_close_overdue_seconds",
        "Time since the earliest deadline of an open round, if it has passed.",
        reading.close_overdue_seconds,
    )
    yield GaugeMetricFamily(
        "tahes_oldest_unfinished_round_age_seconds",
        "Time since the close, or the retry, of the round that has waited longest for its outcome.",
        reading.oldest_unfinished_seconds,
    )
    yield labelled(
        GaugeMetricFamily,
        "tahes_queue_depth",
        "Stages that wait for a worker.",
        "queue",
        reading.queue_depths,
    )


def of_requests(totals: Totals) -> Iterator[Metric]:
    yield totals.counter("requests", "tahes_http_requests", "Requests answered.", [*_ROUTE_LABELS, "status"])
    yield totals.histogram(
        "latency",
        "tahes_http_request_duration_seconds",
        "Time to answer a request.",
        (0.005, 10),
        _ROUTE_LABELS,
    )
    yield totals.counter(
        "refusals", "tahes_refusals", "Requests refused, by problem code.", ["reason"], _USUAL_REASONS
    )


def of_webhooks(health: WebhookHealth, totals: Totals) -> Iterator[Metric]:
    by_state = {"active": health.active, "failing": health.failing, "disabled": health.disabled}
    backlog = {"events": health.backlog.events, "messages": health.backlog.messages}
    yield labelled(GaugeMetricFamily, "tahes_webhooks", "Webhooks.", "state", by_state)
    yield labelled(
        CounterMetricFamily, "tahes_webhook_attempts", "Attempts to deliver.", "result", health.attempts
    )
    yield labelled(
        GaugeMetricFamily,
        "tahes_webhook_backlog",
        "Events to address, and messages to deliver.",
        "kind",
        backlog,
    )
    yield GaugeMetricFamily(
        "tahes_webhook_overdue_seconds",
        "Time for which work has waited for a notifier. A slow receiver does not raise it.",
        health.backlog.overdue_seconds,
    )
    yield totals.histogram(
        "delay", "tahes_webhook_delay_seconds", "Time from an event to its first delivery.", (0.025, 100_000)
    )


def of_mail(health: MailHealth) -> Iterator[Metric]:
    by_state = {"waiting": health.waiting, "failed": health.failed}
    yield labelled(
        GaugeMetricFamily, "tahes_mail_messages", "E-mail that is not yet sent.", "state", by_state
    )
    yield labelled(CounterMetricFamily, "tahes_mail_attempts", "Attempts to send.", "result", health.attempts)
    yield GaugeMetricFamily(
        "tahes_mail_waited_seconds", "Time for which the oldest message has waited.", health.waited_seconds
    )


def of_processes(present: Counter[str]) -> Iterator[Metric]:
    by_service = {service: present[service] for service in _SERVICES}
    yield labelled(GaugeMetricFamily, "tahes_processes", "Processes that are at work.", "service", by_service)


def of_redis(info: Mapping[str, str]) -> Iterator[Metric]:
    is_durable = (
        info.get("aof_enabled") == "1"
        and info.get("aof_last_write_status") == "ok"
        and info.get("maxmemory_policy", "noeviction") == "noeviction"
    )
    yield GaugeMetricFamily(
        "tahes_redis_durable", "1 if Redis logs its writes and evicts nothing.", is_durable
    )
    for name, help_, field in (
        ("tahes_redis_memory_bytes", "Memory that Redis uses.", "used_memory"),
        ("tahes_redis_memory_limit_bytes", "Redis's maxmemory, or 0 if it has none.", "maxmemory"),
        ("tahes_redis_replicas", "Replicas that follow the primary.", "connected_slaves"),
    ):
        yield GaugeMetricFamily(name, help_, int(info.get(field, 0)))


def of_this_process(
    is_redis_up: bool, write_seconds: float | None, unreported: Mapping[str, int]
) -> Iterator[Metric]:
    """The only ones that need no Redis, and so differ from one process to the next."""
    yield GaugeMetricFamily("tahes_redis_up", "1 if this process can read from Redis.", is_redis_up)
    yield GaugeMetricFamily(
        "tahes_redis_writable",
        "1 if Redis, with its replicas, took a trial write.",
        write_seconds is not None,
    )
    if write_seconds is not None:
        yield GaugeMetricFamily("tahes_redis_write_seconds", "Time that the trial write took.", write_seconds)
    yield labelled(
        GaugeMetricFamily,
        "tahes_unreported_requests",
        "Requests that this process has answered and not yet added to the totals in Redis.",
        "status",
        unreported,
    )
