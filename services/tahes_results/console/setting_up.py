"""What the operator's forms need to know before they change anything. These routes are private."""

import asyncio
from datetime import datetime
from itertools import islice
from typing import Annotated

from cronsim import CronSim
from fastapi import Query

from tahes.auction.advice import suggested_mechanism
from tahes_api.models.base import Page, Reply, Slug
from tahes_api.models.schedules import Cron, TimeZone
from tahes_api.timetable import Timetable
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router
from tahes_platform.store.base.paging import Slice, slice_of
from tahes_platform.store.regions.catalogs import Catalog

router = guarded_router("Console")

_OPENINGS_SHOWN = 3


class RegionName(Reply):
    is_taken: bool


class Keyless(Reply):
    id: str
    is_invited: bool


class AuctionAdvice(Reply):
    mechanism: str
    reason: str


class CronReading(Reply):
    words: str
    openings: list[datetime]


@router.get("/v1/console/regions/{region}/name", include_in_schema=False)
async def get_region_name(call: OperatorCall, region: Slug) -> RegionName:
    """Putting a retired region would bring it back without its zones."""
    return RegionName(is_taken=bool(await call.store.regions.find([region])))


@router.get("/v1/console/keyless", include_in_schema=False)
async def list_keyless(call: OperatorCall, window: Paging, region: Slug | None = None) -> Page[Keyless]:
    """The participants that cannot sign in yet. A page may be empty before the last."""
    store = call.store
    if region is None:
        found, position = await store.participants.page(window)
    else:
        owners = set((await store.catalogs.buyers(Catalog(region))).values())
        owners |= {row["seller"] for row in (await store.catalogs.rows(Catalog(region), "channels")).values()}
        ids, position = slice_of(owners, window, str)
        found = list((await store.participants.find(ids)).values())
    keyless = [
        Keyless(id=one.id, is_invited=any(key.state == "invited" for key in await store.api_keys.of(one.id)))
        for one in found
        if not (one.has_key or one.retired_at)
    ]
    return page_of(Slice(keyless, position))


@router.get("/v1/console/auction-advice", include_in_schema=False)
async def get_auction_advice(
    call: OperatorCall, sites: Annotated[int, Query(ge=0)] = 0, buyers: Annotated[int, Query(ge=0)] = 0
) -> AuctionAdvice:
    return AuctionAdvice(**suggested_mechanism(sites, buyers)._asdict())


@router.get("/v1/console/cron-reading", include_in_schema=False)
async def get_cron_reading(
    call: KeyCall, cron: Cron = "0 9 * * *", timezone: TimeZone = "UTC"
) -> CronReading:
    """By the scheduler's own code, so that a form shows the times at which rounds would really open."""
    now = await call.store.database.now()
    openings = await asyncio.to_thread(list, islice(Timetable(cron, timezone).after(now), _OPENINGS_SHOWN))
    return CronReading(words=CronSim(cron, now).explain(), openings=openings)
