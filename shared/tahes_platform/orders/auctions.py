"""The auctions that an order must not get ahead of.

One cheap day inside next year's term would close that spectrum to rivals for the whole year. So an order
keeps clear of every binding round that has not finished, or that a schedule has yet to open. A round is
judged by all its sites and channels, because judging it by its bids would tell the buyer who has bid.
"""

import asyncio
from datetime import datetime, timedelta
from typing import NamedTuple

from tahes.radio.bands import Band
from tahes_api.timetable import Timetable
from tahes_platform.held.footprint import Footprint, footprint_in
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.offload.aside import aside_if_large
from tahes_platform.http.service import Service
from tahes_platform.store.regions.catalogs import Catalog
from tahes_platform.store.regions.schedule_record import StoredSchedule

_FOOTPRINTS_KEPT = 5_000


class Auction(NamedTuple):
    footprint: Footprint
    # Of its lease term.
    ends_at: datetime

    def covers(self, channels: set[str], band: Band, region: str) -> bool:
        is_on_offer = region == self.footprint.region and not channels.isdisjoint(self.footprint.channels)
        return is_on_offer or self.footprint.uses(band)


class Auctions:
    def __init__(self, service: Service) -> None:
        self._service, self._store = service, service.store
        self._footprints: LoadOnce[Footprint] = LoadOnce(_FOOTPRINTS_KEPT)

    async def near(self, ours: Footprint, starts_at: datetime, ends_at: datetime) -> list[Auction]:
        """Those whose term overlaps this one, and which could collide with an order of this footprint."""
        found = []
        for round_ in await self._store.orders.unfinished_rounds(starts_at, ends_at):
            theirs = await self._footprint(round_.catalog, round_.mechanism)
            found.append(Auction(theirs, round_.ends_at))
        now = await self._store.database.now()
        for schedule, version, mechanism in await self._store.orders.scheduled_regions():
            if term_ends_at := _end_of_term_in_the_way(schedule, now, starts_at, ends_at):
                theirs = await self._footprint(Catalog(schedule.region), mechanism, version)
                found.append(Auction(theirs, term_ends_at))
        return [one for one in found if ours.could_collide(one.footprint)]

    async def _footprint(self, catalog: Catalog, mechanism: str, version: int | None = None) -> Footprint:
        return await self._footprints.get(
            (catalog, version),
            lambda: aside_if_large(self._service, catalog, _footprint_of_all, catalog, mechanism),
        )


def _end_of_term_in_the_way(
    stored: StoredSchedule, now: datetime, starts_at: datetime, ends_at: datetime
) -> datetime | None:
    """A paused schedule counts too: it can be resumed at any time."""
    schedule = stored.schedule()
    if schedule is None or schedule.lease_seconds is None:
        return None
    # An occurrence that is overdue can still be opened, until its deadline.
    next_at = max(stored.due_at or now, now - timedelta(seconds=schedule.bidding_seconds))
    until_its_end = schedule.bidding_seconds + schedule.lease_delay_seconds + schedule.lease_seconds
    after = max(next_at - timedelta(microseconds=1), starts_at - timedelta(seconds=until_its_end))
    opens_at = Timetable(schedule.cron, stored.timezone).next_after(after)
    first = schedule.occurrence_at(opens_at) if opens_at else None
    return (
        first.lease_ends_at if first and first.lease_starts_at and first.lease_starts_at < ends_at else None
    )


async def _footprint_of_all(service: Service, catalog: Catalog, mechanism: str) -> Footprint:
    catalogs = service.store.catalogs
    whole = await catalogs.geography(catalog, await catalogs.rows(catalog, "sites"))
    return await asyncio.to_thread(footprint_in, catalog.region, mechanism, whole)
