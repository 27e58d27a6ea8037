"""Finds the recorded leases that a round has to respect."""

import asyncio
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cache
from typing import TypedDict

from tahes.geo.sphere import points_in_space
from tahes.market.geography import TRANSMITTER_FIELDS, HeldLease
from tahes.radio.bands import band_of
from tahes_platform.held.footprint import Footprint
from tahes_platform.held.known_rivals import KnownRivals
from tahes_platform.held.vicinity import Vicinity
from tahes_platform.store.base.times import rfc3339
from tahes_platform.store.ledger.ledger import LeaseRecord, LedgerRound, site_of
from tahes_platform.store.ledger.places import unpack_places
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_platform.store.store import Store

_PHYSICAL = frozenset({"lat", "lon", "range_m", "frequency_mhz", "bandwidth_mhz", *TRANSMITTER_FIELDS})
# Ids mean the same only within a region.
_PHYSICAL_AND_NAMED = _PHYSICAL | {"site", "channel", "conflict_graph", "area"}


class Held(TypedDict):
    """`leases` were all that mattered at this version of the ledger, in the form of a market file."""

    ledger_version: int
    leases: list[Json]


async def find_held(
    store: Store,
    stored: StoredRound,
    footprint: Footprint,
    sites: Mapping[str, Json],
    names_buyers: bool = False,
) -> Held:
    """The leases in the way of these sites of a round."""
    round_ = stored.public
    if not (round_.lease_starts_at and round_.lease_ends_at):
        return Held(ledger_version=0, leases=[])
    term = round_.lease_starts_at, round_.lease_ends_at
    return await held_during(store, stored.catalog, term, Vicinity(footprint, sites), names_buyers)


async def held_during(
    store: Store, catalog: Catalog, term: tuple[datetime, datetime], vicinity: Vicinity, names_buyers: bool
) -> Held:
    ledger, footprint, leases = store.ledger, vicinity.footprint, []
    version, recorded = await ledger.rounds_during(*term)
    known_rivals = KnownRivals(store.catalogs, catalog, vicinity.sites)
    for earlier, theirs in colliding(recorded, footprint):
        packed = await ledger.places(earlier.id)
        if packed and (near := await asyncio.to_thread(_near_leases, packed, theirs, vicinity)):
            overlap_starts_at = max(earlier.starts_at, term[0])
            in_force = [one for one in await ledger.leases(earlier, near) if one[1] > overlap_starts_at]
            found = await asyncio.to_thread(_as_held, in_force, theirs, vicinity, names_buyers)
            if could_meet_on_a_graph(theirs, footprint):
                await known_rivals.add_to(found, Catalog(theirs.region, earlier.snapshot))
            leases += found
    return Held(ledger_version=version, leases=leases)


async def refresh_held(
    store: Store, stored: StoredRound, footprint: Footprint, sites: Mapping[str, Json], held: Held
) -> Held:
    """`held` at the ledger's present version.

    It looks first at only what has changed, so that a large round is not kept from publishing for as long
    as far rounds go on clearing.
    """
    round_ = stored.public
    if not (round_.lease_starts_at and round_.lease_ends_at):
        return held
    term = round_.lease_starts_at, round_.lease_ends_at
    version, changed = await store.ledger.rounds_during(*term, changed_after=held["ledger_version"])
    if colliding(changed, footprint):
        return await find_held(store, stored, footprint, sites)
    return Held(ledger_version=version, leases=held["leases"])


def colliding(rounds: Iterable[LedgerRound], footprint: Footprint) -> list[tuple[LedgerRound, Footprint]]:
    @cache  # A region's rounds mostly have the same footprint.
    def if_colliding(stored: bytes) -> Footprint | None:
        theirs = Footprint.model_validate_json(stored)
        return theirs if footprint.could_collide(theirs) else None

    return [(round_, theirs) for round_ in rounds if (theirs := if_colliding(round_.footprint))]


def could_meet_on_a_graph(theirs: Footprint, ours: Footprint) -> bool:
    return theirs.region == ours.region and (ours.has_graphs or theirs.has_graphs)


def _near_leases(packed: bytes, theirs: Footprint, vicinity: Vicinity) -> list[str]:
    table, ids = unpack_places(packed)
    ours = vicinity.footprint
    is_same_region = theirs.region == ours.region
    if could_meet_on_a_graph(theirs, ours) or (is_same_region and ours.areas):
        return ids
    rows = vicinity.rows_in_range(points_in_space(table[:, 0], table[:, 1]), table[:, 2])
    near = {ids[row] for row in rows}
    # A site that has been moved still holds its lease.
    return sorted(near | {id_ for id_ in ids if site_of(id_) in vicinity.sites} if is_same_region else near)


def _as_held(
    leases: list[tuple[LeaseRecord, datetime]], theirs: Footprint, vicinity: Vicinity, names_buyers: bool
) -> list[Json]:
    """Those that share spectrum with the round, or count against its sites. It has no need of prices."""
    ours = vicinity.footprint
    shares_spectrum: dict[str, bool] = {}
    held = []
    for record, ends_at in leases:
        lease = held_form(record, ends_at, theirs.region == ours.region, names_buyers)
        if record["channel"] not in shares_spectrum:
            band = band_of(HeldLease(**lease))
            is_same_channel = lease.get("channel") in ours.channels
            shares_spectrum[record["channel"]] = is_same_channel or (band is not None and ours.uses(band))
        counts = lease.get("area") in ours.areas or (ours.counts_held and lease.get("site") in vicinity.sites)
        if shares_spectrum[record["channel"]] or counts:
            held.append(lease)
    return held


def held_form(record: LeaseRecord, ends_at: datetime, is_same_region: bool, names_buyer: bool) -> Json:
    """A recorded lease as a market file gives a held one."""
    fields = _PHYSICAL_AND_NAMED if is_same_region else _PHYSICAL
    lease: Json = {"ends_at": rfc3339(ends_at)} | {
        name: value for name, value in record.items() if name in fields
    }
    if names_buyer or "network" in record or "area" in lease:
        lease["buyer"] = record["buyer"]
    if "network" in record:
        lease["network"] = record["network"]
    return lease
