"""What is free at a place, for a visitor who has no site there yet.

Coverages, borders and zones are public, and are judged at the place itself. Leases are private. They are
judged on the grid and by whole days, so all that any number of lookups can find is a lease's square and days.
"""

import asyncio
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from math import ceil
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from tahes.auction.registry import get_mechanism
from tahes.errors import InputError, Problem
from tahes.geo.sphere import Floats, points_in_space
from tahes.market.geography import HeldLease, SiteFacts
from tahes.radio.bands import BandTable, band_of
from tahes.radio.layout.availability import availability_of
from tahes.radio.propagation.ranges import ranges_by_kind_m
from tahes.radio.sites import SiteTable
from tahes_api.models.public import (
    ChannelState,
    ChannelThere,
    FreeBlock,
    PublicAvailability,
    ReferenceTransmitter,
)
from tahes_api.models.regions import RegionSummary
from tahes_api.timetable import time_zone
from tahes_platform.held.footprint import Footprint
from tahes_platform.held.remembered import RememberedLeases
from tahes_platform.held.vicinity import Vicinity
from tahes_platform.http.rate_limit import rate_limited
from tahes_platform.http.service import Service
from tahes_results.public.grid import DIAGONAL_M, gaps_m, squares
from tahes_results.public.offer import Offer

REFERENCE_EIRP_DBM = 30
# So a flood takes about a seventh of one core from the services that share the machine.
_REST_PER_WORK, _LONGEST_REST_SECONDS = 6, 0.25
# A longer queue would go on being answered after its callers had left.
_MOST_UNANSWERED = 24
_DAY = timedelta(days=1)
_STATES: dict[str, ChannelState] = {"exclusion_zone": "protected", "crosses_border": "near_border"}


class Question(NamedTuple):
    lat: float
    lon: float
    starts_at: datetime
    ends_at: datetime
    bandwidth_mhz: float | None


class _Covering(NamedTuple):
    """A channel that covers the place. `state` is "free" if only a lease could close it."""

    state: ChannelState
    range_m: float | None


def whole_days(
    starts: date | None, ends: date | None, zone: ZoneInfo, now: datetime
) -> tuple[datetime, datetime]:
    """A term from midnight to midnight that holds this one, less any days that are past.

    Each end is a time, or a day that stands for its first instant. With no end, the term is one day.
    """
    starts_at, ends_at = (_instant(one, zone) if one else None for one in (starts, ends))
    if starts_at and ends_at and ends_at <= starts_at:
        raise InputError(Problem("ends_at", "the term must end after it starts"))
    first_day = max(starts_at or now, now).astimezone(zone).date()
    starts_at = _instant(first_day, zone)
    ends_at = _next_midnight(ends_at, zone) if ends_at else _instant(first_day + _DAY, zone)
    if ends_at <= starts_at:
        raise InputError(Problem("ends_at", "those days are over: choose later ones"))
    return starts_at, ends_at


def _instant(day: date, zone: ZoneInfo) -> datetime:
    return (day if isinstance(day, datetime) else datetime.combine(day, time(), zone)).astimezone(UTC)


def _next_midnight(at: datetime, zone: ZoneInfo) -> datetime:
    return _instant((at - timedelta.resolution).astimezone(zone).date() + _DAY, zone)


class Lookups:
    """One for each process. It answers one lookup at a time, and rests between those that have to queue."""

    def __init__(self, service: Service) -> None:
        self._leases, self._turn = RememberedLeases(service.store), asyncio.Lock()
        self._unanswered, self._last_took = 0, 0.0

    async def answer(self, region: RegionSummary, offer: Offer, question: Question) -> PublicAvailability:
        if self._unanswered >= _MOST_UNANSWERED:
            await asyncio.sleep(1)  # Refused at once, a flood would only come again sooner.
            raise rate_limited("There have been too many requests. Try again in a moment.", 1)
        self._unanswered += 1
        try:
            return await self._in_turn(region, offer, question)
        finally:
            self._unanswered -= 1

    async def _in_turn(self, region: RegionSummary, offer: Offer, question: Question) -> PublicAvailability:
        must_queue, clock = self._turn.locked(), asyncio.get_running_loop().time
        async with self._turn:
            if must_queue:
                await asyncio.sleep(min(self._last_took * _REST_PER_WORK, _LONGEST_REST_SECONDS))
            started = clock()
            covering = await asyncio.to_thread(_covering, region, offer, question)
            vicinity = _vicinity(region, offer, question, covering)
            _, leases = await self._leases.near(vicinity, question.starts_at, question.ends_at)
            answer = await asyncio.to_thread(_answer, region, offer, question, covering, leases)
            self._last_took = clock() - started
            return answer


def _covering(region: RegionSummary, offer: Offer, question: Question) -> dict[str, _Covering]:
    site = SiteFacts(buyer="visitor", lat=question.lat, lon=question.lon, eirp_dbm=REFERENCE_EIRP_DBM)
    geography = replace(offer.geography, sites={"here": site})
    sites = SiteTable(geography.sites)
    ranges = ranges_by_kind_m(geography, sites)
    close_borders = not get_mechanism(region.mechanism).takes_packages
    found = availability_of(geography, sites, ranges, close_borders=close_borders, shapes=offer.shapes)
    codes = {number: closure.code for closure, number in found.numbers.items()}
    covering = {}
    for id_ in offer.channels:
        code, range_m = codes.get(int(found.row_of[id_][0])), ranges[id_]
        state: ChannelState = "unknown" if range_m is None else "free"
        if not geography.channels[id_].is_available(question.starts_at, question.ends_at):
            state = "not_offered"
        if code is None or code in _STATES:
            covering[id_] = _Covering(
                _STATES.get(code or "", state), None if range_m is None else float(range_m[0])
            )
    return covering


class _GridVicinity(Vicinity):
    """Moving both ends onto the grid can bring a lease two diagonals nearer."""

    def _reach_m(self, range_m: Floats) -> Floats:
        return np.fmax(range_m + 2 * DIAGONAL_M, self.footprint.range_m)


def _vicinity(
    region: RegionSummary, offer: Offer, question: Question, covering: dict[str, _Covering]
) -> Vicinity:
    """Wide enough to hold every lease that could count once both ends are moved onto the grid."""
    wanted = {id_: one.range_m or 0 for id_, one in covering.items() if one.state == "free"}
    bands = [band_of(offer.geography.channels[id_]) for id_ in wanted]
    point = tuple(points_in_space(np.array([question.lat]), np.array([question.lon]))[0])
    footprint = Footprint(
        # Only a channel with no frequency needs the region's own names. Its graphs would bring every lease.
        region=region.id if None in bands else "",
        channels=list(wanted),
        bands_hz=[band for band in bands if band],
        box=(point, point),
        # Other rounds are looked for out to twice the larger of this and their range: at least the sum.
        range_m=max(wanted.values(), default=0) + 2 * DIAGONAL_M,
        range_factor=2,
        has_graphs=False,
    )
    return _GridVicinity(footprint, {"": {"lat": question.lat, "lon": question.lon}})


def _answer(
    region: RegionSummary,
    offer: Offer,
    question: Question,
    covering: dict[str, _Covering],
    leases: Sequence[HeldLease],
) -> PublicAvailability:
    ends, zone = dict(_last_ends(offer, question, covering, leases)), time_zone(region.timezone)
    channels = [
        ChannelThere(
            **dict(offer.channels[id_]),
            state="leased" if id_ in ends else one.state,
            leased_until=_next_midnight(ends[id_], zone) if id_ in ends else None,
        )
        for id_, one in covering.items()
    ]
    free, width_mhz = [one.id for one in channels if one.state == "free"], question.bandwidth_mhz
    runs = [[id_] for id_ in free] if width_mhz is None else offer.blocks(free, width_mhz)
    days = ceil((question.ends_at - question.starts_at) / _DAY)
    west, south, east, north = (round(float(side), 6) for side in squares(*np.array(question[:2])))
    range_m = max((one.range_m for one in covering.values() if one.range_m is not None), default=None)
    return PublicAvailability(
        region=region.id,
        currency=region.currency,
        starts_at=question.starts_at,
        ends_at=question.ends_at,
        bandwidth_mhz=width_mhz,
        square=(west, south, east, north),
        transmitter=ReferenceTransmitter(eirp_dbm=REFERENCE_EIRP_DBM, range_m=range_m and round(range_m)),
        blocks=[_block(offer, run, days) for run in runs],
        channels=channels,
    )


def _last_ends(
    offer: Offer, question: Question, covering: dict[str, _Covering], leases: Sequence[HeldLease]
) -> Iterator[tuple[str, datetime]]:
    """Each channel that has leases in the way, and when the last of them ends.

    The visitor and each lease count as being anywhere in their squares, so the grid hides no conflict.
    """
    facts = [(one.lat, one.lon, one.range_m or 0) for one in leases]
    lat, lon, range_m = np.array(facts, dtype=np.float64).reshape(-1, 3).T
    gap_m, bands = gaps_m(question.lat, question.lon, lat, lon), BandTable(leases)
    names = np.array([one.channel for one in leases], dtype=object)
    for id_, one in covering.items():
        if one.state == "free" and leases:
            band = band_of(offer.geography.channels[id_])
            shares = bands.overlapping(band) if band else names == id_
            if len(rows := np.flatnonzero(shares & (gap_m <= np.maximum(range_m, one.range_m or 0)))):
                yield id_, max(leases[row].ends_at for row in rows.tolist())


def _block(offer: Offer, run: list[str], days: int) -> FreeBlock:
    channels = [offer.channels[id_] for id_ in run]
    prices = [one.posted_price for one in channels if one.posted_price is not None]
    daily = sum(prices, Decimal(0)) if len(prices) == len(run) else None
    return FreeBlock(
        low_mhz=channels[0].low_mhz,
        high_mhz=channels[-1].high_mhz,
        channels=run,
        posted_price=daily,
        price=None if daily is None else daily * days,
    )
