"""Each participant's account in a currency: its lines, its limits and its exposure."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any

import orjson

from tahes.errors import InputError, Problem
from tahes.market.currencies import PLACES
from tahes.market.money import Currency, currency
from tahes_api.models.accounts import (
    NEEDS_MAX_BID,
    AccountLine,
    AccountSummary,
    LimitChanges,
    NewLimits,
    NewPosting,
)
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_booking, finish_chores
from tahes_platform.store.base.database import BULK_SECONDS, Command, Database, fields_of
from tahes_platform.store.base.errors import ConflictError, NotFoundError
from tahes_platform.store.base.paging import Slice, Window, ids_by_name, number_in
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros

_SIGNS = {"payment": -1, "credit": -1, "payout": 1, "charge": 1}
_LIMITS = ("exposure", "credit_limit", "max_bid", "own_max_bid")


class Balances:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def post(self, participant: str, posting: NewPosting, posted_by: str) -> AccountLine:
        await finish_booking(self._database)
        money = currency(posting.currency)
        amount = _SIGNS[posting.kind] * money.minor(posting.amount)
        same = posting.model_dump(include={"kind", "reference", "invoice"}, exclude_none=True)
        line = same | {"request_id": posting.request_id or secrets.token_hex(16), "posted_by": posted_by}
        call = script(
            "add_posting", participant=participant, currency=money.code, amount=str(amount), line=line
        )
        ((verdict, *details),) = await self._database.commit(call)
        if verdict != b"ok":
            raise InputError(_settling_problem(money, verdict, *details))
        code, posted = details[0].decode(), _line(money, details[1])
        if (code, posted.kind, posted.reference, posted.invoice, posted.amount) != (
            money.code,
            posting.kind,
            posting.reference,
            posting.invoice,
            money.major(amount),
        ):
            raise ConflictError(
                "request_id_reused", "Another posting has this request_id. Nothing was posted."
            )
        return posted

    async def reverse(
        self, participant: str, code: str, number: int, reference: str, posted_by: str
    ) -> AccountLine:
        """Undo a posting, once. What it had settled is outstanding again."""
        which = {"participant": participant, "currency": code, "number": str(number)}
        call = script("reverse_posting", **which, reference=reference, posted_by=posted_by)
        ((verdict, *stored),) = await self._database.commit(call)
        if verdict == b"missing":
            raise NotFoundError(f"The account has no line {number}.")
        if verdict == b"not_a_posting":
            message = (
                "Only a payment, a payout, a credit or a charge can be undone. Post a credit or a charge."
            )
            raise ConflictError("not_reversible", message)
        return _line(currency(code), *stored)

    async def set_limits(self, participant: str, code: str, limits: LimitChanges, is_own: bool) -> None:
        """`is_own` sets the participant's own `max_bid`, and leaves the operator's limits."""
        kept = [] if isinstance(limits, NewLimits) else sorted(dict(limits).keys() - limits.model_fields_set)
        minor = {name: str(currency(code).minor(amount)) for name, amount in limits if amount is not None}
        call = script("set_limits", participant=participant, currency=code, is_own=is_own, kept=kept, **minor)
        (verdict,) = await self._database.commit(call)
        if verdict == b"uncounted":
            raise InputError(Problem("max_bid", NEEDS_MAX_BID))
        if verdict == b"above":
            raise InputError(Problem("max_bid", "your own limit cannot be above the operator's"))
        if not is_own:
            await finish_chores(self._database)

    async def summary(self, participant: str, code: str) -> AccountSummary:
        """An account that was never used is empty."""
        await finish_booking(self._database)
        return (await self._summaries([(participant, code)]))[0]

    async def newest_lines(self, participant: str, code: str, window: Window) -> Slice[AccountLine]:
        first, last = -window.limit, -1
        if window.after is not None:
            last = max(number_in(window.after) - 2, 0)
            first = max(last + 1 - window.limit, 0)
        lines = (await self.lines(participant, code, first, last))[::-1]
        return Slice(lines, str(lines[-1].number) if lines and lines[-1].number > 1 else None)

    async def lines(self, participant: str, code: str, first: int = 0, last: int = -1) -> list[AccountLine]:
        """Oldest first."""
        await finish_booking(self._database)
        command = ("LRANGE", names.account_lines(code, participant), first, last)
        stored, flat = await self._database.read(
            command, ("HGETALL", names.reversals(code, participant)), extra_seconds=BULK_SECONDS
        )
        reversals = fields_of(flat)
        return [_line(currency(code), line, reversals) for line in stored]

    async def page(self, participant: str | None, window: Window) -> Slice[AccountSummary]:
        """The accounts that have a line or a limit, of one participant or of all."""
        await finish_booking(self._database)
        prefix = "" if participant is None else f"{participant}\0"
        start = Window(max(window.after or "", prefix), window.limit)
        members, position = await ids_by_name(self._database, names.ACCOUNTS, start)
        wanted = [member.rpartition("\0")[::2] for member in members if member.startswith(prefix)]
        return Slice(await self._summaries(wanted), position if len(wanted) == len(members) else None)

    async def currencies_in_use(self, participant: str) -> set[str]:
        """Of its accounts that have a line, or a limit of the operator's. Its own limit can be in any."""
        accounts, _ = await self.page(participant, Window(None, len(PLACES)))
        commands = [("EXISTS", names.account_lines(one.currency, participant)) for one in accounts]
        has_lines = await self._database.read(*commands) if accounts else []
        return {
            one.currency for one, has in zip(accounts, has_lines, strict=True) if has or one.operator_max_bid
        }

    async def _summaries(self, accounts: Sequence[tuple[str, str]]) -> list[AccountSummary]:
        commands: list[Command] = []
        for participant, code in accounts:
            commands.append(("HMGET", names.limits(code, participant), *_LIMITS))
            commands.append(("LINDEX", names.account_lines(code, participant), -1))
        replies = await self._database.read(*commands) if accounts else []
        rows = zip(accounts, replies[::2], replies[1::2], strict=True)
        return [_summary(participant, currency(code), *stored) for (participant, code), *stored in rows]


def _summary(participant: str, money: Currency, limits: Any, last_line: Any) -> AccountSummary:
    exposure, credit_limit, *max_bids = (None if one is None else money.major(int(one)) for one in limits)
    zero = money.major(0)
    return AccountSummary(
        participant=participant,
        currency=money.code,
        balance=_line(money, last_line).balance if last_line else zero,
        exposure=exposure or zero,
        credit_limit=credit_limit,
        max_bid=min(filter(None, max_bids), default=None),
        operator_max_bid=max_bids[0],
        own_max_bid=max_bids[1],
    )


def _settling_problem(money: Currency, verdict: bytes, detail: bytes = b"") -> Problem:
    if verdict == b"unknown":
        return Problem("invoice", f"the participant has no document in {money.code} with this number")
    if verdict == b"too_much":
        rest = f"{money.major(int(detail)):,f} {money.code}"
        return Problem("amount", f"only {rest} is outstanding on that document: record any more by itself")
    if detail == b"invoice":
        return Problem("kind", "an invoice is settled by a payment or a credit")
    return Problem("kind", "a remittance advice or a credit note is settled by a payout or a charge")


def _line(money: Currency, stored: bytes, reversals: Mapping[str, bytes] | None = None) -> AccountLine:
    line = orjson.loads(stored)
    line["reversed_by"] = (reversals or {}).get(str(line["number"]))
    sums = {name: money.major(int(line[name])) for name in ("amount", "balance")}
    return AccountLine(**line | sums | {"at": from_micros(line["at"])})
