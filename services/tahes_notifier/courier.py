"""Claims messages that are due, sends each in a task of its own, and records what came of it."""

import asyncio
import time
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version

from standardwebhooks import Webhook

from tahes_api.models.events import TEST_EVENT
from tahes_notifier.retries import retry_seconds
from tahes_notifier.sender import Answer, Headers, Sender
from tahes_platform.config.logs import log
from tahes_platform.config.settings import Settings
from tahes_platform.keys.webhook_secrets import WebhookSecrets
from tahes_platform.store.base.coalescer import Coalescer
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.webhooks.deliveries import MAX_AT_ONCE, Deliveries, Delivery, Report

# Each may cost a handshake of a few milliseconds, so this leaves most of a core to healthy receivers.
TURNS_PER_SECOND = 50

_POLL_SECONDS = 0.1
_MAX_TURNS_AT_ONCE = 10
_PAUSE_WITHOUT_REDIS_SECONDS = 0.5
_USER_AGENT = f"tahes/{version('tahes')}"


class Courier:
    def __init__(self, deliveries: Deliveries, sender: Sender, settings: Settings, capacity: int) -> None:
        self._deliveries, self._sender, self._capacity = deliveries, sender, capacity
        self._secrets = WebhookSecrets(settings)
        self._schedule = settings.webhook_retry_seconds
        self._records = Coalescer(deliveries.record)
        self._in_flight: dict[Delivery, asyncio.Task[None]] = {}
        self._recording: set[Delivery] = set()
        self._may_have_work = asyncio.Event()
        self._turns_given = 0

    def wake(self) -> None:
        self._may_have_work.set()

    async def start_due(self) -> None:
        self._may_have_work.clear()
        room = min(MAX_AT_ONCE, self._capacity - len(self._in_flight))
        claimed = await self._deliveries.claim(room, self._new_turns()) if room else []
        for delivery in claimed:
            self._in_flight[delivery] = task = asyncio.create_task(self._deliver(delivery))
            task.add_done_callback(partial(self._release, delivery))
        if not claimed:
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._may_have_work.wait()

    async def renew_claims(self) -> None:
        """Claims are short, so that a dead notifier's messages are soon taken over."""
        held = list(self._in_flight)
        for start in range(0, len(held), MAX_AT_ONCE):
            for lost in await self._deliveries.renew(held[start : start + MAX_AT_ONCE]):
                # Recording ends a claim too.
                if lost in self._in_flight and lost not in self._recording:
                    self._in_flight[lost].cancel()

    async def wind_down(self, seconds: float) -> None:
        """Let attempts end, so that they need not be made again."""
        if self._in_flight:
            await asyncio.wait(self._in_flight.values(), timeout=seconds)
        for task in self._in_flight.values():
            task.cancel()

    def _new_turns(self) -> int:
        """Those that have come up since the last call. Turns that go unused are lost."""
        earlier, self._turns_given = self._turns_given, int(time.monotonic() * TURNS_PER_SECOND)
        return min(self._turns_given - earlier, _MAX_TURNS_AT_ONCE)

    def _release(self, delivery: Delivery, task: asyncio.Task[None]) -> None:
        self._recording.discard(delivery)
        del self._in_flight[delivery]
        if not task.cancelled() and (error := task.exception()):
            log.error("an attempt was not recorded", exc_info=error, webhook=delivery.webhook)
        self.wake()

    async def _deliver(self, delivery: Delivery) -> None:
        started = time.monotonic()
        try:
            if secrets := self._secrets.opened(delivery.secrets):
                answer = await self._sender.post(
                    delivery.url, _signed_headers(delivery, secrets), delivery.body
                )
            else:
                answer = Answer("unreachable", "the notifier lacks the key that opens this webhook's secret")
        except Exception:
            log.exception("an attempt could not be made", webhook=delivery.webhook)
            answer = Answer("unreachable", "the notifier failed, and its log has the details")
        seconds = time.monotonic() - started
        retry = None
        if answer.result != "delivered":
            facts = {"webhook": delivery.webhook, "message": delivery.id, "cause": answer.error}
            log.info("a delivery failed", **facts)
            if delivery.type != TEST_EVENT:
                retry = retry_seconds(self._schedule, delivery.failures, answer.retry_after)
        await self._record(Report(delivery, answer.result, answer.status, answer.error, seconds, retry))

    async def _record(self, report: Report) -> None:
        self._recording.add(report.delivery)
        while True:
            try:
                return await self._records.submit(report)
            except StoreUnavailableError:
                await asyncio.sleep(_PAUSE_WITHOUT_REDIS_SECONDS)


def _signed_headers(delivery: Delivery, secrets: list[str]) -> Headers:
    now = datetime.now(UTC).replace(microsecond=0)
    signatures = (Webhook(secret).sign(delivery.id, now, delivery.body.decode()) for secret in secrets)
    return [
        ("user-agent", _USER_AGENT),
        ("content-type", "application/json"),
        ("webhook-id", delivery.id),
        ("webhook-timestamp", str(int(now.timestamp()))),
        ("webhook-signature", " ".join(signatures)),
    ]
