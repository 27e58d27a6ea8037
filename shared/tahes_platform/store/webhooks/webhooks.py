"""Webhooks: where each key wants its events."""

import base64
import hashlib
import re
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import orjson
from redis.exceptions import ResponseError

from tahes.errors import printable
from tahes_api.models.webhooks import (
    CreatedWebhook,
    IssuedSecret,
    NewWebhook,
    Webhook,
    WebhookChange,
    WebhookState,
)
from tahes_platform.config.settings import Settings
from tahes_platform.keys.webhook_secrets import PLAIN_PREFIX, WebhookSecrets
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.errors import ConflictError, NotFoundError, StoreUnavailableError
from tahes_platform.store.base.paging import Slice, Window, newest_ids
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros

_is_webhook_id = re.compile(r"wh_[0-9a-f]{24}").fullmatch
_CONFLICTS = {
    b"retired": ("participant_retired", "The webhook's owner is retired."),
    b"disabled": ("webhook_disabled", 'The webhook is disabled. Change it with {"enabled": true} first.'),
    b"too_many_secrets": (
        "too_many_secrets",
        'Too many earlier secrets are still in use. Wait, or end them with {"overlap_seconds": 0}.',
    ),
}


class Subscription(NamedTuple):
    """What decides whether a webhook gets an event."""

    webhook: str
    owner: str | None
    created_at_micros: int
    events: frozenset[str] | None
    regions: frozenset[str] | None


class Webhooks:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self.secrets = WebhookSecrets(settings)
        self._limit = settings.webhooks_per_key
        self._known: tuple[bytes | None, list[Subscription]] = None, []

    async def add(self, owner: str | None, plan: NewWebhook) -> CreatedWebhook:
        id_, secret = f"wh_{secrets.token_hex(12)}", _new_secret()
        record = {
            "id": id_,
            "revision": 0,
            "secrets": [{"value": self.secrets.for_storing(secret)}],
            **plan.model_dump(),
        }
        call = script(
            "add_webhook", webhook=record if owner is None else record | {"owner": owner}, limit=self._limit
        )
        if await self._database.commit(call) == [b"too_many"]:
            message = f"A key can have {self._limit:,} webhooks (TAHES_WEBHOOKS_PER_KEY). Delete one first."
            raise ConflictError("too_many_webhooks", message)
        return CreatedWebhook(**dict(await self.get(id_)), secret=secret)

    async def change(self, id_: str, change: WebhookChange) -> Webhook:
        fields = change.model_dump(exclude_unset=True, exclude={"enabled"})
        await act_on(self._database, id_, "change", fields=fields, enabled=change.enabled)
        return await self.get(id_)

    async def delete(self, id_: str) -> None:
        await act_on(self._database, id_, "delete")

    async def rotate_secret(self, id_: str, overlap_seconds: int) -> IssuedSecret:
        secret = _new_secret()
        ends = await act_on(
            self._database,
            id_,
            "rotate",
            secret=self.secrets.for_storing(secret),
            overlap_micros=overlap_seconds * 1e6,
        )
        return IssuedSecret(id=id_, secret=secret, overlap_ends_at=from_micros(ends))

    async def plain_secrets(self) -> dict[str, list[str]]:
        """By webhook, the secrets that are stored unencrypted."""
        (stored,) = await self._database.read(("HVALS", names.WEBHOOKS), extra_seconds=BULK_SECONDS)
        found = {
            record["id"]: [one["value"] for one in record["secrets"] if one["value"].startswith(PLAIN_PREFIX)]
            for record in map(orjson.loads, stored)
        }
        return {id_: values for id_, values in found.items() if values}

    async def seal_plain_secrets(self) -> None:
        """Seal those that were stored before there was a key, if this process now has its private half."""
        if not self.secrets.keyring_with("webhook.private"):
            return
        plain = await self.plain_secrets()
        for id_, values in plain.items():
            # By digest, so that no secret reaches Redis's log of slow commands.
            sealed = {
                hashlib.sha1(one.encode()).hexdigest(): self.secrets.sealed_by_holder(one) for one in values
            }
            with suppress(NotFoundError):
                await act_on(self._database, id_, "seal", sealed=sealed)
        if plain:
            # Its file of past writes still holds them. Hosted servers often forbid this.
            with suppress(ResponseError, StoreUnavailableError):
                await self._database.read(("BGREWRITEAOF",))

    async def get(self, id_: str) -> Webhook:
        if not (found := await self._find([id_] if _is_webhook_id(id_) else [])):
            raise _no_webhook(id_)
        return found[0]

    async def page_of_owner(self, owner: str | None, window: Window) -> Slice[Webhook]:
        """Newest first."""
        ids, position = await newest_ids(self._database, names.webhooks_of(owner), window)
        return Slice(await self._find(ids), position)

    async def page(self, state: WebhookState | None, window: Window) -> Slice[Webhook]:
        """Everyone's, newest first."""
        ids, position = await newest_ids(self._database, names.webhooks(state or "all"), window)
        return Slice(await self._find(ids), position)

    async def subscriptions(self) -> list[Subscription]:
        """All of them. They are read again only after a change."""
        (version,) = await self._database.read(("GET", names.webhooks("version")))
        if version != self._known[0]:
            # A version that no replica has could come again after a failover, with other webhooks.
            version, records = await self._database.commit(
                ("GET", names.webhooks("version")), ("HVALS", names.WEBHOOKS), extra_seconds=BULK_SECONDS
            )
            self._known = version, [_subscription(orjson.loads(record)) for record in records]
        return self._known[1]

    async def _find(self, ids: Sequence[str]) -> list[Webhook]:
        if not ids:
            return []
        sizes = (("ZCARD", names.webhook(id_, part)) for id_ in ids for part in ("pending", "failed"))
        records, *counts = await self._database.read(("HMGET", names.WEBHOOKS, *ids), *sizes)
        return [
            Webhook.model_validate(
                {"owner": None, **with_times(record), "pending": pending, "failed": failed}
            )
            for record, pending, failed in zip(records, counts[::2], counts[1::2], strict=True)
            if record
        ]


async def act_on(database: Database, id_: str, action: str, *raw: bytes, **args: Any) -> Any:
    """Run an action of `change_webhook.lua`, and return what it gives."""
    call = script("change_webhook", *raw, id=id_, action=action, **args)
    ((verdict, *answer),) = await database.commit(call)
    if verdict == b"missing":
        raise _no_webhook(id_)
    if verdict in _CONFLICTS:
        raise ConflictError(*_CONFLICTS[verdict])
    return answer[0] if answer else None


def with_times(record: bytes) -> dict[str, Any | datetime]:
    return {
        name: from_micros(value) if name in ("at", "timestamp") or name.endswith(("_at", "_since")) else value
        for name, value in orjson.loads(record).items()
    }


def _subscription(record: Mapping[str, Any]) -> Subscription:
    events, regions = (frozenset(record[name]) if record[name] else None for name in ("events", "regions"))
    return Subscription(record["id"], record.get("owner"), int(record["created_at"]), events, regions)


def _new_secret() -> str:
    return f"{PLAIN_PREFIX}{base64.b64encode(secrets.token_bytes(32)).decode()}"


def _no_webhook(id_: str) -> NotFoundError:
    return NotFoundError(f"There is no webhook '{printable(id_)}'.")
