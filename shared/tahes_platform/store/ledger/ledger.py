"""The stored leases.

They are kept by round, with the round's footprint: the area and the bands that it covers. A later round whose
own footprint does not touch it can skip all of those leases without reading them.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple, NotRequired, TypedDict

import orjson

from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database, fields_of
from tahes_platform.store.base.pieces import read_fields, read_hash, read_string
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros, to_micros

# Parts of a round that has a lease term. LEASES and ENDED are by the ids of `lease_ids`, and ENDED holds
# `{"channel", "ends_at", "ended_at", "reason"}`.
LEASES, SALES, ACCOUNTS, LEASE_PLACES, ENDED = "leases", "sales", "accounts", "lease-places", "ended"
# By lease id: all that has been refunded of its price, in minor units.
REFUNDS = "refunds"
# By party, what `lua/booking.lua` has yet to put in its account and its invoices.
UNBOOKED = "unbooked"
# Joins a site and a channel into a lease's id. No id has a tab, and it sorts before every character of one.
_SITE_ENDS = "\t"


class LeaseRecord(TypedDict):
    site: str
    channel: str
    buyer: str
    seller: str
    price: str
    lat: NotRequired[float]
    lon: NotRequired[float]
    range_m: NotRequired[float]
    frequency_mhz: NotRequired[float]
    bandwidth_mhz: NotRequired[float]
    conflict_graph: NotRequired[str]
    site_name: NotRequired[str]
    network: NotRequired[str]
    area: NotRequired[str]
    package: NotRequired[str]
    # The transmitter. Leases from the first release have none of these.
    eirp_dbm: NotRequired[float]
    height_m: NotRequired[float]
    azimuth_deg: NotRequired[float]
    beamwidth_deg: NotRequired[float]
    front_to_back_db: NotRequired[float]
    building_loss_db: NotRequired[float]
    # On the first lease of a site that won several: all their channels.
    channels: NotRequired[list[str]]


class SaleRecord(TypedDict):
    channel: str
    seller: str
    payment: str


class AccountRecord(TypedDict):
    """One participant's part in one round. The sums are text, since they can outgrow JSON's integers."""

    leases: int
    sales: int
    owes_minor: str
    is_owed_minor: str


class LedgerRound(NamedTuple):
    id: str
    starts_at: datetime
    ends_at: datetime
    footprint: bytes
    # The version of its region that it fixed.
    snapshot: int


def lease_ids(leases: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Ids for sorted pairs of site and channel.

    A site's first lease has the site's own id, so that it can be found without knowing its channel.
    """
    last = None
    for site, channel in leases:
        yield f"{site}{_SITE_ENDS}{channel}" if site == last else site
        last = site


def site_of(lease_id: str) -> str:
    """The site that holds a lease."""
    return lease_id.partition(_SITE_ENDS)[0]


class Ledger:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def rounds_during(
        self, starts_at: datetime, ends_at: datetime, changed_after: int | None = None
    ) -> tuple[int, list[LedgerRound]]:
        """The ledger's version, and the rounds whose leases may be in force during a half-open term.

        With `changed_after`, only those that have cleared, or had a lease ended, since that version.
        The version is read first, so whatever changes after it is caught when leases are recorded.
        It waits for a replica, or a failover could give the same version to another change.
        """
        start, end = to_micros(starts_at), to_micros(ends_at)
        index, low = (names.LEDGER, start) if changed_after is None else (names.LEDGER_CHANGES, changed_after)
        version, members = await self._database.commit(
            ("GET", names.LEDGER_VERSION), ("ZRANGE", index, f"({low}", "+inf", "BYSCORE")
        )
        ids = sorted(member.decode() for member in members)
        fields = ("lease_starts_at", "lease_ends_at", "footprint", "snapshot")
        commands = [("HMGET", names.round_(id_), *fields) for id_ in ids]
        rows = await self._database.read(*commands, extra_seconds=BULK_SECONDS) if ids else []
        return int(version or 0), [
            LedgerRound(id_, from_micros(their_start), from_micros(their_end), footprint, int(snapshot))
            for id_, (their_start, their_end, footprint, snapshot) in zip(ids, rows, strict=True)
            if footprint and int(their_start) < end and start < int(their_end)
        ]

    async def rounds_ahead(
        self, close_order: int, starts_at: datetime, ends_at: datetime
    ) -> list[tuple[str, bytes | None]]:
        """The unfinished rounds that closed earlier and overlap the term, last first, with their footprints.

        Every round of a backlog asks this of all the others, so it reads as little as it can.
        """
        start, end = to_micros(starts_at), to_micros(ends_at)
        (members,) = await self._database.read(("ZRANGE", names.WORKING_ROUNDS, 0, -1))
        ids = [member.decode() for member in members]
        fields = ("close_order", "lease_starts_at", "lease_ends_at", "footprint")
        commands = [("HMGET", names.round_(id_), *fields) for id_ in ids]
        rows = await self._database.read(*commands) if ids else []
        ahead = [
            (int(order), id_, footprint)
            for id_, (order, their_start, their_end, footprint) in zip(ids, rows, strict=True)
            if their_end and int(order) < close_order and int(their_start) < end and start < int(their_end)
        ]
        return [(id_, footprint) for _, id_, footprint in sorted(ahead, reverse=True)]

    async def places(self, round_id: str) -> bytes | None:
        return await read_string(self._database, names.round_(round_id, LEASE_PLACES))

    async def leases(self, round_: LedgerRound, ids: Sequence[str]) -> list[tuple[LeaseRecord, datetime]]:
        """These leases, each with the time at which it really ends."""
        stored = await read_fields(self._database, names.round_(round_.id, LEASES), ids)
        ended = await read_hash(self._database, names.round_(round_.id, ENDED))
        early = {id_: from_micros(orjson.loads(end)["ends_at"]) for id_, end in ended.items()}
        return [
            (orjson.loads(record), early.get(id_, round_.ends_at))
            for id_, record in zip(ids, stored, strict=True)
            if record
        ]

    async def early_ends(self, round_ids: Sequence[str]) -> list[dict[str, datetime]]:
        """For each round, when its leases that were ended early really end."""
        replies = await self._database.read(*(("HGETALL", names.round_(id_, ENDED)) for id_ in round_ids))
        return [
            {id_: from_micros(orjson.loads(end)["ends_at"]) for id_, end in fields_of(flat).items()}
            for flat in replies
        ]

    async def keep_footprint(self, round_id: str, footprint: str) -> None:
        await self._database.commit(script("keep_footprint", footprint, id=round_id))
