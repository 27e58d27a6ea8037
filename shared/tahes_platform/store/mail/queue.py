"""E-mail on its way: messages are queued, claimed for a few seconds at a time, and erased once sent."""

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import orjson

from tahes.errors import printable
from tahes_api.models.mail import MAIL_RESULTS, MailHealth, MailMessage, MailResult, MailState
from tahes_platform.config.settings import Settings
from tahes_platform.keys.api_keys import digest_of, new_token
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database, fields_of
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.outgoing import Outgoing, new_message_id
from tahes_platform.store.base.paging import Slice, Window, newest_ids
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import days_in_micros, from_micros, to_micros
from tahes_platform.store.mail.addresses import Reader
from tahes_platform.store.rounds.events import GROUP

STUCK_SECONDS = 900

# A script holds up every other client of Redis, bids included.
_AT_ONCE = 100
_LEAVING_SECONDS = 90 * 86_400
_is_message_id = re.compile(r"mail_[0-9a-f]{24}").fullmatch


@dataclass(frozen=True, eq=False)
class ClaimedMail:
    id: str
    claim: str
    created_at: datetime
    # How often the server has refused it.
    failures: int
    to: str = field(repr=False)
    notices: list[str] = field(repr=False)
    # Of the link that stops this address's mail. None for a message that is sent only once.
    leaving_token: str | None = field(repr=False)


class MailReport(NamedTuple):
    mail: ClaimedMail
    result: MailResult
    error: str | None = None
    # After a refusal. None gives the message up.
    retry_seconds: float | None = None


class MailQueue:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._claim_micros = round(settings.claim_seconds * 1e6)

    async def add_notices(
        self, cause: str, notices: Sequence[tuple[Reader, str]], *, event: str | None = None
    ) -> None:
        """Each joins the reader's next message. Adding it again for the same cause changes nothing."""
        gather_micros = round(self._settings.mail_gather_seconds * 1e6)
        for start in range(0, len(notices), _AT_ONCE):
            wanted = [
                {"id": new_message_id(), "line": reader.line, "to": reader.email, "notice": notice}
                for reader, notice in notices[start : start + _AT_ONCE]
            ]
            await self._change(
                "add_notices",
                cause=cause,
                event=event,
                group=GROUP,
                notices=wanted,
                gather_micros=gather_micros,
            )

    async def add_test(self, test: Outgoing) -> MailMessage:
        mail = test.for_script()
        await self._change("add_test", mail=mail)
        return await self.get(mail["id"])

    async def claim(self, limit: int) -> list[ClaimedMail]:
        # Look first, so that an idle notifier writes nothing.
        (seconds, micros), first, paused_until = await self._database.read(
            ("TIME",),
            ("ZRANGE", names.mail("due"), 0, 0, "WITHSCORES"),
            ("HGET", names.mail("state"), "paused_until"),
        )
        if not first or max(float(first[1]), int(paused_until or 0)) > int(seconds) * 1e6 + int(micros):
            return []
        tokens = {digest_of(token): token for token in (new_token("leave") for _ in range(limit))}
        claimed = await self._change(
            "claim",
            claim=secrets.token_hex(8),
            claim_micros=self._claim_micros,
            digests=list(tokens),
            leaving_seconds=_LEAVING_SECONDS,
        )
        return [_claimed(orjson.loads(record), notices, tokens) for record, notices in claimed]

    async def renew(self, held: Sequence[ClaimedMail]) -> list[ClaimedMail]:
        """Returns those whose claim is lost."""
        claims = [{"id": mail.id, "claim": mail.claim} for mail in held]
        stands = await self._change("renew", claims=claims, claim_micros=self._claim_micros)
        return [mail for mail, is_held in zip(held, stands, strict=True) if not is_held]

    async def record(self, reports: Sequence[MailReport]) -> list[None]:
        """Gives an answer for each, as a `Coalescer` expects."""
        await self._change("record", attempts=[_attempt_of(report) for report in reports])
        return [None] * len(reports)

    async def get(self, id_: str) -> MailMessage:
        # In this order, a test that is sent between the two reads is still found.
        reads = ("HGET", names.mail("messages"), id_), ("GET", names.mail(f"test:{id_}"))
        waiting, tested = await self._database.read(*reads) if _is_message_id(id_) else (None, None)
        if not (stored := tested or waiting):
            raise _no_message(id_)
        return _message(stored)

    async def page(self, window: Window) -> Slice[MailMessage]:
        """Newest first."""
        ids, position = await newest_ids(self._database, names.mail("all"), window)
        (records,) = await self._database.read(("HMGET", names.mail("messages"), *ids)) if ids else [[]]
        return Slice([_message(record) for record in records if record], position)

    async def retry(self) -> int:
        """Make every message due now, the failed ones too. Returns how many there are."""
        after, count = None, 0
        while True:
            ids, after = await newest_ids(self._database, names.mail("all"), Window(after, _AT_ONCE))
            await self._change("retry", ids=ids)
            count += len(ids)
            if after is None:
                return count

    async def drop(self, id_: str) -> None:
        if not await self._change("drop", id=id_):
            raise _no_message(id_)

    async def prune(self) -> None:
        retention_micros = days_in_micros(self._settings.event_retention_days)
        while await self._change("prune", retention_micros=retention_micros, limit=_AT_ONCE):
            pass

    async def was_reminded(self, deadline: str) -> bool:
        return bool((await self._database.read(("EXISTS", names.mail(f"told:all:{deadline}"))))[0])

    async def note_reminded(self, deadline: str, seconds: int) -> None:
        await self._database.commit(("SET", names.mail(f"told:all:{deadline}"), 1, "EX", seconds))

    async def health(self) -> MailHealth:
        """Its cost does not depend on how much there is."""
        addresses, waiting, failed, oldest, flat = await self._database.read(
            ("HLEN", names.mail("addresses")),
            ("ZCARD", names.mail("due")),
            ("ZCARD", names.mail("failed")),
            ("ZRANGE", names.mail("waited"), 0, 0, "WITHSCORES"),
            ("HGETALL", names.mail("state")),
        )
        state, now = fields_of(flat), to_micros(await self._database.now())
        waited_seconds = max(0, now - float(oldest[1])) / 1e6 if oldest else 0
        return MailHealth(
            state=self._state(waited_seconds, state.get("last_result"), waiting + failed),
            addresses=addresses,
            waiting=waiting,
            failed=failed,
            waited_seconds=waited_seconds,
            last_sent_at=from_micros(state["last_sent_at"]) if "last_sent_at" in state else None,
            last_error=state["last_error"].decode() if "last_error" in state else None,
            attempts={result: int(state.get(result, 0)) for result in MAIL_RESULTS},
        )

    def _state(self, waited_seconds: float, last_result: bytes | None, unsent: int) -> MailState:
        if waited_seconds >= STUCK_SECONDS:
            return "stuck"
        if not self._settings.sends_mail:
            return "off"
        if last_result == b"unreachable":
            return "failing"
        if last_result == b"refused" and unsent:
            return "refusing"
        return "outbox" if self._settings.mail_outbox and not self._settings.smtp_url else "working"

    async def _change(self, action: str, **args: Any) -> Any:
        return (await self._database.commit(script("change_mail", action=action, **args)))[0]


def _claimed(record: dict[str, Any], notices: list[bytes], tokens: dict[str, str]) -> ClaimedMail:
    return ClaimedMail(
        id=record["id"],
        claim=record["claim"],
        created_at=from_micros(record["created_at"]),
        failures=record["failures"],
        to=record["to"],
        notices=[notice.decode() for notice in notices],
        leaving_token=tokens.get(record.get("leaving", "")),
    )


def _attempt_of(report: MailReport) -> dict[str, Any]:
    attempt = {
        "id": report.mail.id,
        "claim": report.mail.claim,
        "result": report.result,
        "error": report.error,
    }
    retry = {} if report.retry_seconds is None else {"retry_micros": round(report.retry_seconds * 1e6)}
    return {name: value for name, value in attempt.items() if value is not None} | retry


def _message(stored: bytes) -> MailMessage:
    record = orjson.loads(stored)
    return MailMessage.model_validate(record | {"created_at": from_micros(record["created_at"])})


def _no_message(id_: str) -> NotFoundError:
    return NotFoundError(f"There is no message '{printable(id_)}'. It may have been sent.")
