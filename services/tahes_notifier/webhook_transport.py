"""Delivers a message as a signed request to its webhook."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version

from standardwebhooks import Webhook

from tahes_api.models.events import TEST_EVENT
from tahes_notifier.retries import retry_seconds
from tahes_notifier.sender import Answer, Headers, Sender
from tahes_platform.config.logs import log
from tahes_platform.config.settings import Settings
from tahes_platform.keys.webhook_secrets import WebhookSecrets
from tahes_platform.store.webhooks.deliveries import Deliveries, Delivery, Report

# A turn is one attempt for a webhook that is failing or slow. Each may cost a handshake of a few
# milliseconds, so this leaves most of a core to healthy receivers.
TURNS_PER_SECOND = 50

_MAX_TURNS_AT_ONCE = 10
_USER_AGENT = f"tahes/{version('tahes')}"


class WebhookTransport:
    def __init__(self, deliveries: Deliveries, sender: Sender, settings: Settings) -> None:
        self._deliveries, self._sender = deliveries, sender
        self._secrets = WebhookSecrets(settings)
        self._schedule = settings.webhook_retry_seconds
        self._turns_given = 0

    async def claim(self, limit: int) -> list[Delivery]:
        return await self._deliveries.claim(limit, self._new_turns())

    async def renew(self, held: Sequence[Delivery]) -> list[Delivery]:
        return await self._deliveries.renew(held)

    async def record(self, reports: Sequence[Report]) -> list[None]:
        return await self._deliveries.record(reports)

    async def attempt(self, message: Delivery) -> Report:
        started = time.monotonic()
        try:
            if secrets := self._secrets.opened(message.secrets):
                answer = await self._sender.post(message.url, _signed_headers(message, secrets), message.body)
            else:
                answer = Answer("unreachable", "the notifier lacks the key that opens this webhook's secret")
        except Exception:
            log.exception("an attempt could not be made", webhook=message.webhook)
            answer = Answer("unreachable", "the notifier failed, and its log has the details")
        seconds = time.monotonic() - started
        retry = None
        if answer.result != "delivered":
            log.info("a delivery failed", webhook=message.webhook, message=message.id, cause=answer.error)
            if message.type != TEST_EVENT:
                retry = retry_seconds(self._schedule, message.failures, answer.retry_after)
        return Report(message, answer.result, answer.status, answer.error, seconds, retry)

    def _new_turns(self) -> int:
        """Those that have come up since the last call. Turns that go unused are lost."""
        earlier, self._turns_given = self._turns_given, int(time.monotonic() * TURNS_PER_SECOND)
        return min(self._turns_given - earlier, _MAX_TURNS_AT_ONCE)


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
