"""The routes behind the public page. A region that is not public answers as one that does not exist."""

import asyncio
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Annotated, Any

from fastapi import Query
from pydantic import PlainValidator, TypeAdapter, WithJsonSchema
from starlette.responses import Response

from tahes.market.fields import Time
from tahes_api.models.base import Page, Slug
from tahes_api.models.public import (
    PublicAvailability,
    PublicMap,
    PublicRegion,
    PublicRegionName,
    PublicRound,
    PublishedPrice,
)
from tahes_api.models.regions import RegionSummary
from tahes_api.timetable import Timetable, time_zone
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.http.service import Service
from tahes_platform.http.strangers import PublicCall
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Window, slice_of
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.regions.regions import StoredRegion
from tahes_results.public.lookup import Lookups, Question, whole_days
from tahes_results.public.offer import offer_of, version_of

router = guarded_router("Public page")

_REGION = "/v1/public/regions/{region}"
_KEPT = 32
_SCHEDULED_ROUNDS, _MOST_PRICES, _SITES_FOR_EXTENT = 3, 200, 1_000
_time: TypeAdapter[datetime] = TypeAdapter(Time)


def _day_or_time(text: Any) -> date:
    if len(text) > len("2030-01-31"):
        return _time.validate_python(text)
    try:
        return _time.validate_python(f"{text}T00:00:00Z").date()
    except ValueError:
        raise ValueError("give a day such as 2030-01-31, or a time such as 2030-01-31T12:00:00Z") from None


_DayOrTime = Annotated[date, PlainValidator(_day_or_time), WithJsonSchema({"type": "string"})]


@router.get("/v1/public/regions")
async def list_public_regions(call: PublicCall, window: Paging) -> Page[PublicRegionName]:
    """The regions that anybody may look at."""
    names = [PublicRegionName(id=region.id) for region in await call.store.regions.public()]
    return page_of(slice_of(names, window, lambda name: name.id))


@router.get(_REGION)
async def get_public_region(call: PublicCall, region: Slug) -> PublicRegion:
    """A public region's channels, posted prices, next rounds and published prices."""
    stored = await _public(call, region)
    summary, offer = stored.summary, await offer_of(call.service, stored)
    recent = await call.store.rounds.unfinished_and_latest([region], 1)
    opened = [PublicRound(**dict(one)) for one in recent if one.state == "open"]
    # The history changes only when a round does.
    version = *version_of(stored), tuple((one.id, one.state) for one in recent)
    return PublicRegion(
        **summary.model_dump(include=PublicRegion.model_fields.keys() & RegionSummary.model_fields.keys()),
        channels=list(offer.channels.values()),
        widths_mhz=offer.widths_mhz,
        rounds=sorted(opened + await _scheduled(call, summary), key=lambda one: one.closes_at),
        prices=await call.service.part(_histories).get(version, lambda: _prices(call.service, summary)),
        address_search_url=call.service.settings.address_search_url,
    )


@router.get(f"{_REGION}/map", response_model=PublicMap)
async def get_public_map(call: PublicCall, region: Slug) -> Response:
    """The outlines and names of a public region's areas and exclusion zones."""
    stored = await _public(call, region)
    # The extent is rough, so it is worked out again only when the count of sites has doubled or halved.
    version = *version_of(stored), stored.summary.site_count.bit_length()
    return json_response(await call.service.part(_maps).get(version, lambda: _map(call.service, stored)))


@router.get(f"{_REGION}/availability")
async def get_public_availability(
    call: PublicCall,
    region: Slug,
    lat: Annotated[float, Query(ge=-90, le=90)],
    lon: Annotated[float, Query(ge=-180, le=180)],
    starts_at: Annotated[_DayOrTime | None, Query(description="A day or a time. Absent: today.")] = None,
    ends_at: Annotated[_DayOrTime | None, Query(description="The same. Absent: one day later.")] = None,
    bandwidth_mhz: Annotated[float | None, Query(gt=0, le=3_000_000)] = None,
) -> PublicAvailability:
    """Which blocks are free at a place, for a reference transmitter and for whole days.

    Leases are judged on a grid of 1 km. A day, such as 2030-01-31, is its first instant in the region's zone.
    """
    stored = await _public(call, region)
    term = whole_days(starts_at, ends_at, time_zone(stored.summary.timezone), await call.store.database.now())
    offer = await offer_of(call.service, stored)
    return await call.service.part(Lookups).answer(
        stored.summary, offer, Question(lat, lon, *term, bandwidth_mhz)
    )


async def _public(call: PublicCall, region: str) -> StoredRegion:
    for found in await call.store.regions.find([region]):
        if found.summary.public and not found.summary.retired_at:
            return found
    raise NotFoundError("There is no public region of that name.")


async def _scheduled(call: PublicCall, region: RegionSummary) -> list[PublicRound]:
    if not (region.schedule and region.next_opens_at):
        return []
    # One that is overdue still opens, unless its bidding would be over.
    too_late = await call.store.database.now() - timedelta(seconds=region.schedule.bidding_seconds)
    after = max(region.next_opens_at - timedelta.resolution, too_late)
    times = islice(Timetable(region.schedule.cron, region.timezone).after(after), _SCHEDULED_ROUNDS)
    return [
        PublicRound(**dict(region.schedule.occurrence_at(at))) for at in await asyncio.to_thread(list, times)
    ]


async def _prices(service: Service, region: RegionSummary) -> list[PublishedPrice]:
    if not region.publish_prices:
        return []
    rows, _ = await service.store.prices.page(region.id, None, Window(None, _MOST_PRICES), is_public=True)
    return [PublishedPrice(**dict(row)) for row in rows if row.currency == region.currency]


async def _map(service: Service, region: StoredRegion) -> bytes:
    from tahes_results.public.outlines import public_map  # Loads shapely, which most services never need.

    offer, sites = await offer_of(service, region), list[Json]()
    if not offer.shapes.coverages:
        window = Window(None, _SITES_FOR_EXTENT)
        sites, _ = await service.store.catalogs.page(region.summary.id, "sites", None, window)
    return await asyncio.to_thread(lambda: public_map(offer, sites).model_dump_json().encode())


def _histories(_service: Service) -> LoadOnce[list[PublishedPrice]]:
    return LoadOnce(_KEPT)


def _maps(_service: Service) -> LoadOnce[bytes]:
    return LoadOnce(_KEPT)
