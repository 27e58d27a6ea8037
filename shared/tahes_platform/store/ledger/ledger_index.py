"""Finds the rounds that recorded leases: by participant, by region and by time."""

from collections.abc import AsyncIterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_booking
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.paging import Window, newest_ids
from tahes_platform.store.base.times import from_micros, to_micros
from tahes_platform.store.rounds.round_record import is_round_id

_ROUNDS_AT_ONCE = 200
_FIELDS = ("state", "region", "currency", "finished_at", "lease_starts_at", "lease_ends_at")
_FEES = ("buyer_fee_percent", "seller_fee_percent")


class TradeFilter(NamedTuple):
    """Which trades to read. None means any. The period includes `since`, and not `until`."""

    participant: str | None = None
    region: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    round: str | None = None
    site: str | None = None

    def rounds_key(self) -> str:
        """The Redis key of the smallest index that lists every round wanted, by the time of clearing."""
        if self.participant is not None:
            return names.ledger_rounds_of(self.participant)
        return names.LEDGER_ROUNDS if self.region is None else names.region(self.region, "ledger-rounds")


class ClearedRound(NamedTuple):
    id: str
    region: str
    currency: str
    cleared_at: datetime
    starts_at: datetime
    ends_at: datetime
    buyer_fee_percent: Decimal
    seller_fee_percent: Decimal


class LedgerIndex:
    """Its reads wait for a replica, so that no user is shown a round that a failover could still undo."""

    def __init__(self, database: Database) -> None:
        self._database = database

    async def find(self, ids: Sequence[str]) -> list[ClearedRound]:
        await finish_booking(self._database)
        commands = [("HMGET", names.round_(id_), *_FIELDS, *_FEES) for id_ in ids]
        rows = await self._database.commit(*commands) if ids else []
        return [
            ClearedRound._make(
                (
                    id_,
                    region.decode(),
                    currency.decode(),
                    *map(from_micros, (at, start, end)),
                    *map(_percent, fees),
                )
            )
            for id_, (state, region, currency, at, start, end, *fees) in zip(ids, rows, strict=True)
            if state == b"cleared" and end
        ]

    async def cleared_during(self, selection: TradeFilter) -> AsyncIterator[list[ClearedRound]]:
        """The rounds that cleared in the period, a few at a time."""
        await finish_booking(self._database)
        if selection.round is not None:
            yield await self.find([selection.round])
            return
        start = to_micros(selection.since) if selection.since else "-inf"
        end = f"({to_micros(selection.until)}" if selection.until else "+inf"
        command = ("ZRANGE", selection.rounds_key(), start, end, "BYSCORE")
        (members,) = await self._database.read(command, extra_seconds=BULK_SECONDS)
        for first in range(0, len(members), _ROUNDS_AT_ONCE):
            found = await self.find([member.decode() for member in members[first : first + _ROUNDS_AT_ONCE]])
            yield [round_ for round_ in found if selection.region in (None, round_.region)]

    async def in_force(self, selection: TradeFilter, latest: int | None) -> AsyncIterator[ClearedRound]:
        """The rounds whose term meets the period, newest first. None that cleared after `latest`."""
        await finish_booking(self._database)
        async for ids in self._candidates(selection, latest):
            for round_ in await self.find(ids):
                if (
                    selection.region in (None, round_.region)
                    and (selection.since is None or round_.ends_at > selection.since)
                    and (selection.until is None or round_.starts_at < selection.until)
                ):
                    yield round_

    async def _candidates(self, selection: TradeFilter, latest: int | None) -> AsyncIterator[list[str]]:
        if selection.round is not None:
            yield [selection.round] if is_round_id(selection.round) else []
        elif selection.since is not None:
            ids = await self._not_over(selection.rounds_key(), selection.since, latest)
            for first in range(0, len(ids), _ROUNDS_AT_ONCE):
                yield ids[first : first + _ROUNDS_AT_ONCE]
        else:
            position = None if latest is None else str(latest + 1)
            while True:
                window = Window(position, _ROUNDS_AT_ONCE)
                ids, position = await newest_ids(self._database, selection.rounds_key(), window)
                yield ids
                if position is None:
                    return

    async def _not_over(self, index: str, since: datetime, latest: int | None) -> list[str]:
        """Found by the end of their term, so that asking what is in force reads none of the history."""
        command = ("ZRANGE", names.LEDGER, f"({to_micros(since)}", "+inf", "BYSCORE")
        (ids,) = await self._database.read(command, extra_seconds=BULK_SECONDS)
        if not ids:
            return []
        (scores,) = await self._database.read(("ZMSCORE", index, *ids), extra_seconds=BULK_SECONDS)
        listed = [(float(score), id_.decode()) for id_, score in zip(ids, scores, strict=True) if score]
        return [id_ for time, id_ in sorted(listed, reverse=True) if latest is None or time <= latest]


def _percent(stored: bytes | None) -> Decimal:
    return Decimal(stored.decode() if stored else 0)
