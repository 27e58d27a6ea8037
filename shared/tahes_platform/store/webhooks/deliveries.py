"""The notifiers' work: messages are queued, claimed for a few seconds at a time, and recorded."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import orjson

from tahes_api.models.webhooks import ATTEMPT_RESULTS, AttemptResult, Backlog, WebhookHealth
from tahes_platform.config.settings import Settings
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database, fields_of
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import days_in_micros
from tahes_platform.store.health.presence import Presence
from tahes_platform.store.rounds.events import GROUP, Events, StoredEvent

# A script holds up every other client of Redis, bids included.
MAX_AT_ONCE = 100


class NewMessage(NamedTuple):
    event: StoredEvent
    webhook: str
    id: str
    body: bytes


@dataclass(frozen=True, eq=False)
class Delivery:
    """A claimed message, with all that is needed to send it."""

    webhook: str
    revision: int
    id: str
    type: str
    claim: str
    # Since it was queued or replayed.
    failures: int
    url: str = field(repr=False)
    # As they are stored, which is under seal if there is a key.
    secrets: list[str] = field(repr=False)
    body: bytes = field(repr=False)


class Report(NamedTuple):
    delivery: Delivery
    result: AttemptResult
    status: int | None
    error: str | None
    seconds: float
    # None if there will be no other attempt.
    retry_seconds: float | None


class Deliveries:
    def __init__(self, database: Database, events: Events, presence: Presence, settings: Settings) -> None:
        self._database, self._events, self._presence = database, events, presence
        self._claim_micros = round(settings.claim_seconds * 1e6)
        self._retention_micros = days_in_micros(settings.event_retention_days)
        self._patience_micros = days_in_micros(settings.webhook_disable_after_days)

    async def add(self, messages: Sequence[NewMessage]) -> None:
        """Adding a message again changes nothing."""
        places = {body: place for place, body in enumerate({message.body for message in messages}, 2)}
        wanted = [
            {"event": event.id, "type": event.type, "at": event.at_micros}
            | {"webhook": webhook, "id": id_, "body": places[body]}
            for event, webhook, id_, body in messages
        ]
        await self._database.commit(
            script(
                "add_messages", *places, messages=wanted, group=GROUP, retention_micros=self._retention_micros
            )
        )

    async def claim(self, limit: int, turns: int) -> list[Delivery]:
        """At most `turns` of them are for webhooks that are failing or have an attempt under way.

        What is claimed here is announced, so it waits for a replica.
        """
        # Look first, so that an idle notifier writes nothing.
        now, due = await self._first_in(["due", "turns"] if turns else ["due"])
        if due is None or due > now:
            return []
        claim = secrets.token_hex(8)
        call = script(
            "claim_messages", limit=limit, turns=turns, claim=claim, claim_micros=self._claim_micros
        )
        (claimed,) = await self._database.commit(call)
        return [Delivery(**orjson.loads(facts), body=body) for facts, body in claimed]

    async def renew(self, deliveries: Sequence[Delivery]) -> list[Delivery]:
        """Returns those whose claim is lost."""
        claims = [_claim_of(delivery) for delivery in deliveries]
        call = script("renew_messages", claims=claims, claim_micros=self._claim_micros)
        (stands,) = await self._database.read(call)
        return [delivery for delivery, is_held in zip(deliveries, stands, strict=True) if not is_held]

    async def record(self, reports: Sequence[Report]) -> list[None]:
        """Gives an answer for each, as a `Coalescer` expects."""
        attempts = [_attempt_of(report) for report in reports]
        call = script("record_attempts", attempts=attempts, patience_micros=self._patience_micros)
        await self._database.read(call)
        return [None] * len(reports)

    async def prune(self) -> None:
        (stored,) = await self._database.read(("ZRANGE", names.webhooks("all"), 0, -1))
        for start in range(0, len(stored), MAX_AT_ONCE):
            ids = [id_.decode() for id_ in stored[start : start + MAX_AT_ONCE]]
            call = script(
                "prune_history", webhooks=ids, limit=MAX_AT_ONCE, retention_micros=self._retention_micros
            )
            while (await self._database.read(call))[0]:
                pass

    async def backlog(self) -> Backlog:
        """Its cost does not depend on how much there is."""
        events, oldest = await self._events.unfinished()
        (messages,) = await self._database.read(("HGET", names.webhooks("counts"), "pending"))
        now, due = await self._first_in(["due"])
        overdue_micros = now - min(now, oldest or now, due or now)
        return Backlog(events=events, messages=int(messages or 0), overdue_seconds=overdue_micros / 1e6)

    async def health(self) -> WebhookHealth:
        """Its cost does not depend on how many webhooks there are."""
        active, failing, disabled, flat = await self._database.read(
            *(("ZCARD", names.webhooks(state)) for state in ("active", "failing", "disabled")),
            ("HGETALL", names.webhooks("counts")),
        )
        counts = fields_of(flat)
        return WebhookHealth(
            active=active,
            failing=failing,
            disabled=disabled,
            notifiers=(await self._presence.counts())["notifier"],
            backlog=await self.backlog(),
            attempts={result: int(counts.get(result, 0)) for result in ATTEMPT_RESULTS},
        )

    async def _first_in(self, lines: Sequence[str]) -> tuple[float, float | None]:
        """Redis's time, and the first time at which there is something to claim in these lines."""
        (seconds, micros), *firsts = await self._database.read(
            ("TIME",), *(("ZRANGE", names.webhooks(line), 0, 0, "WITHSCORES") for line in lines)
        )
        return int(seconds) * 1e6 + int(micros), min((float(one[1]) for one in firsts if one), default=None)


def _claim_of(delivery: Delivery) -> dict[str, Any]:
    return {"webhook": delivery.webhook, "id": delivery.id, "claim": delivery.claim}


def _attempt_of(report: Report) -> dict[str, Any]:
    attempt = _claim_of(report.delivery) | {
        "revision": report.delivery.revision,
        "result": report.result,
        "status": report.status,
        "error": report.error,
        "duration_ms": round(report.seconds * 1e3),
        "retry_micros": None if report.retry_seconds is None else round(report.retry_seconds * 1e6),
    }
    return {name: value for name, value in attempt.items() if value is not None}
