"""Reads the ledger's leases and sales as lists, and ends a lease early."""

from bisect import bisect_right
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

import orjson

from tahes.errors import InputError, Problem, printable
from tahes.market.money import currency
from tahes_api.models.ledger import EarlyEnd, LeaseEnding, LedgerLease, LedgerSale, PackageEnding
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database, fields_of
from tahes_platform.store.base.errors import ConflictError, NotFoundError
from tahes_platform.store.base.paging import Slice, Window, first_page, number_in
from tahes_platform.store.base.pieces import pieces_of, read_string
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros, to_micros
from tahes_platform.store.ledger.ledger import ENDED, LEASE_PLACES, LEASES, REFUNDS, SALES, lease_ids
from tahes_platform.store.ledger.ledger_index import ClearedRound, LedgerIndex, TradeFilter
from tahes_platform.store.ledger.places import unpack_places
from tahes_platform.store.rounds.results import OWN_RESULTS
from tahes_platform.store.rounds.round_record import is_round_id

# In one script. A larger package ends in several, and a repeat finishes one that was cut short.
_ENDED_AT_ONCE = 500

TradeT = TypeVar("TradeT", LedgerLease, LedgerSale)


class _Table(NamedTuple):
    part: str
    # The ids of the same rows in a participant's own result.
    ids_in: Callable[[dict[str, Any]], Iterable[str]]


_LEASES = _Table(LEASES, lambda result: lease_ids((row["site"], row["channel"]) for row in result["leases"]))
_SALES = _Table(SALES, lambda result: (row["channel"] for row in result["sales"]))


class Trades:
    """Lists run from the round that cleared last, and within a round by site and by channel."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._index = LedgerIndex(database)

    async def leases(self, selection: TradeFilter, window: Window) -> Slice[LedgerLease]:
        return await first_page(self._walk(_LEASES, self._read_leases, selection, window), window)

    async def sales(self, selection: TradeFilter, window: Window) -> Slice[LedgerSale]:
        return await first_page(self._walk(_SALES, self._read_sales, selection, window), window)

    async def lease(
        self, round_id: str, site: str, channel: str | None = None, buyer: str | None = None
    ) -> LedgerLease:
        """With `buyer`, another's lease is not found, rather than refused: a refusal would show who won."""
        round_, id_ = await self._locate(round_id, site, channel, buyer)
        if lease := (await self._read_leases(round_, [id_])).get(id_):
            return lease
        raise _no_lease(round_id, site, channel)

    async def end_lease(
        self, round_id: str, site: str, channel: str | None, ending: LeaseEnding, ended_by: str
    ) -> LedgerLease:
        """`channel` is needed only if the site won several."""
        _, id_ = await self._locate(round_id, site, channel)
        await self._end(round_id, [id_], ending, ended_by)
        return await self.lease(round_id, site, channel)

    async def end_package(
        self, round_id: str, buyer: str, package: str, ending: PackageEnding, ended_by: str
    ) -> list[LedgerLease]:
        """End all the leases that a package won, or those at the sites and channels that `ending` names."""
        rounds = await self._index.find([round_id] if is_round_id(round_id) else [])
        ids = await self._ids(_LEASES, round_id, TradeFilter(participant=buyer)) if rounds else []
        leases: dict[str, LedgerLease] = {}
        for piece in pieces_of(ids):
            read = await self._read_leases(rounds[0], list(piece))
            leases |= {id_: lease for id_, lease in read.items() if lease.package == package}
        if not leases:
            whose = f"package '{printable(package)}' of '{printable(buyer)}'"
            raise NotFoundError(f"Round '{printable(round_id)}' has no lease for a {whose}.")
        chosen, ended = _named_by(ending, leases), list[LedgerLease]()
        for at in range(0, len(chosen), _ENDED_AT_ONCE):
            some = chosen[at : at + _ENDED_AT_ONCE]
            await self._end(round_id, some, ending, ended_by)
            ended += (await self._read_leases(rounds[0], some)).values()
        return ended

    async def _end(self, round_id: str, ids: list[str], ending: LeaseEnding, ended_by: str) -> None:
        ends_at = to_micros(ending.ends_at) if ending.ends_at else None
        call = script(
            "end_lease",
            id=round_id,
            leases=ids,
            ends_at=ends_at,
            posted_by=ended_by,
            **ending.model_dump(include={"reason", "refund"}),
        )
        match (await self._database.commit(call))[0]:
            case b"over":
                raise ConflictError("lease_over", "The lease has already ended.")
            case b"later":
                raise InputError(Problem("ends_at", "an early end must come before the lease's end"))
            case b"past":
                raise InputError(
                    Problem("ends_at", "this time has passed; leave it out to end the lease now")
                )

    async def refund_lease(
        self, round_id: str, site: str, channel: str | None, refunded_by: str
    ) -> LedgerLease:
        """Credit the buyer for the time after the lease's early end."""
        _, id_ = await self._locate(round_id, site, channel)
        call = script("refund_lease", id=round_id, lease=id_, posted_by=refunded_by)
        if await self._database.commit(call) == [b"not_ended"]:
            raise ConflictError("lease_not_ended", "Only a lease that was ended early can be refunded.")
        return await self.lease(round_id, site, channel)

    async def _locate(
        self, round_id: str, site: str, channel: str | None, buyer: str | None = None
    ) -> tuple[ClearedRound, str]:
        """The lease's round, and its id there."""
        for round_ in await self._index.find([round_id] if is_round_id(round_id) else []):
            won = await self._won_by(round_id, site, buyer)
            if channel is None and len(won) > 1:
                listed = printable(", ".join(won))
                raise InputError(Problem("channel", f"the site won several, so name one of {listed}"))
            for one, id_ in won.items():
                if channel in (None, one):
                    return round_, id_
        raise _no_lease(round_id, site, channel)

    async def _won_by(self, round_id: str, site: str, buyer: str | None) -> dict[str, str]:
        """The ids of a site's leases, by channel. Empty if `buyer` is given, and is not theirs."""
        (stored,) = await self._database.read(("HGET", names.round_(round_id, LEASES), site))
        first = orjson.loads(stored) if stored else {}
        if first.get("site") != site or buyer not in (None, first["buyer"]):
            return {}
        won = first.get("channels", [first["channel"]])
        return dict(zip(won, lease_ids((site, one) for one in won), strict=True))

    async def _walk(
        self,
        table: _Table,
        read: Callable[[ClearedRound, list[str]], Awaitable[dict[str, TradeT]]],
        selection: TradeFilter,
        window: Window,
    ) -> AsyncIterator[tuple[str, TradeT]]:
        """Each row with its position: the time at which its round cleared, and its id."""
        time, _, last_id = (window.after or "").partition(" ")
        latest = None if window.after is None else number_in(time)
        async for round_ in self._index.in_force(selection, latest):
            cleared_at = to_micros(round_.cleared_at)
            ids = await self._ids(table, round_.id, selection)
            first = bisect_right(ids, last_id) if cleared_at == latest else 0
            for start in range(first, len(ids), window.limit + 1):
                for id_, trade in (await read(round_, ids[start : start + window.limit + 1])).items():
                    if _is_in_force(trade, selection):
                        yield f"{cleared_at} {id_}", trade

    async def _ids(self, table: _Table, round_id: str, selection: TradeFilter) -> list[str]:
        participant = selection.participant
        if selection.site is not None:
            return sorted((await self._won_by(round_id, selection.site, participant)).values())
        if participant is None and table is _LEASES:
            # They are sorted there already, and come in pieces.
            packed = await read_string(self._database, names.round_(round_id, LEASE_PLACES))
            return sorted(unpack_places(packed)[1]) if packed else []
        if participant is None:
            command = ("HKEYS", names.round_(round_id, table.part))
            (ids,) = await self._database.read(command, extra_seconds=BULK_SECONDS)
            return sorted(map(bytes.decode, ids))
        own = ("HGET", names.round_(round_id, OWN_RESULTS), participant)
        (result,) = await self._database.read(own, extra_seconds=BULK_SECONDS)
        return sorted(table.ids_in(orjson.loads(result))) if result else []

    async def _read_leases(self, round_: ClearedRound, ids: list[str]) -> dict[str, LedgerLease]:
        parts = await self._database.commit(
            *(("HMGET", names.round_(round_.id, part), *ids) for part in (LEASES, ENDED, REFUNDS))
        )
        return {
            id_: _lease(round_, orjson.loads(record), end, refund)
            for id_, record, end, refund in zip(ids, *parts, strict=True)
            if record
        }

    async def _read_sales(self, round_: ClearedRound, channels: list[str]) -> dict[str, LedgerSale]:
        records, flat = await self._database.commit(
            ("HMGET", names.round_(round_.id, SALES), *channels), ("HGETALL", names.round_(round_.id, ENDED))
        )
        early_ends: dict[str, list[EarlyEnd]] = {channel: [] for channel in channels}
        for end in sorted(map(orjson.loads, fields_of(flat).values()), key=lambda end: int(end["ended_at"])):
            early_ends.get(end["channel"], []).append(early_end_of(end))
        return {
            channel: LedgerSale(**orjson.loads(record), **_term(round_), early_ends=early_ends[channel])
            for channel, record in zip(channels, records, strict=True)
            if record
        }


def _named_by(ending: PackageEnding, leases: dict[str, LedgerLease]) -> list[str]:
    """The ids of those leases. A name that matches none is refused, since an end cannot be undone."""
    chosen = {
        id_: lease
        for id_, lease in leases.items()
        if lease.site in (ending.sites or [lease.site])
        and lease.channel in (ending.channels or [lease.channel])
    }
    problems = [
        Problem(f"{field}s", f"no lease to be ended has the {field} '{name}'")
        for field, named in (("site", ending.sites), ("channel", ending.channels))
        for name in sorted({*(named or ())} - {getattr(lease, field) for lease in chosen.values()})
    ]
    if problems:
        raise InputError(*problems)
    return list(chosen)


def _is_in_force(trade: LedgerLease | LedgerSale, selection: TradeFilter) -> bool:
    """Its round's term meets the period, but an early end may not. One before the start meets no period."""
    if selection.since is None and selection.until is None:
        return True
    return trade.ends_at > max(trade.starts_at, selection.since or trade.starts_at)


def _term(round_: ClearedRound) -> dict[str, Any]:
    return {**round_._asdict(), "round": round_.id}


def _lease(
    round_: ClearedRound, record: dict[str, Any], end: bytes | None, refund: bytes | None
) -> LedgerLease:
    fields = record | _term(round_)
    if end:
        early_end, money, refunded = (
            early_end_of(orjson.loads(end)),
            currency(round_.currency),
            int(refund or 0),
        )
        unused, whole = (
            to_micros(round_.ends_at) - to_micros(one) for one in (early_end.ends_at, round_.starts_at)
        )
        # Rounded up, as `refunding.lua` does.
        due = -(-money.minor(Decimal(record["price"])) * unused // whole)
        fields |= {"early_end": early_end, "ends_at": early_end.ends_at}
        fields |= {"refunded": money.major(refunded), "refundable": money.major(due - refunded)}
    return LedgerLease(**fields)


def early_end_of(stored: dict[str, str]) -> EarlyEnd:
    ends_at, ended_at = from_micros(stored["ends_at"]), from_micros(stored["ended_at"])
    return EarlyEnd(ends_at=ends_at, ended_at=ended_at, reason=stored["reason"])


def _no_lease(round_id: str, site: str, channel: str | None) -> NotFoundError:
    on = "" if channel is None else f" on '{printable(channel)}'"
    return NotFoundError(f"Round '{printable(round_id)}' has no lease for the site '{printable(site)}'{on}.")
