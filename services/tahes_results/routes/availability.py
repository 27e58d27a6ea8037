"""What each site can use, and the channels that a round fixed."""

import asyncio
from bisect import bisect_right
from typing import Annotated

from fastapi import Query

from tahes.market.fields import Id
from tahes_api.models.availability import SiteAvailability
from tahes_api.models.base import Page, Slug
from tahes_api.models.regions import RegionChannel
from tahes_platform.held.footprint import footprint_of
from tahes_platform.held.held import find_held
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.offload.aside import aside_if_large
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.paging import Slice, Window
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_results.site_availability import site_availability

router = guarded_router("Sites and channels")

_LISTS_KEPT = 200

OneSite = Annotated[Id | None, Query(description="Only this site.")]
Search = Annotated[
    str,
    Query(max_length=200, description="Only the sites whose id, name or buyer holds each of these words."),
]


@router.get("/v1/regions/{region}/availability")
async def list_region_availability(
    call: KeyCall, region: Slug, window: Paging, site: OneSite = None, search: Search = ""
) -> Page[SiteAvailability]:
    """The channels that each site can use, leases aside. A participant sees only its own sites."""
    mechanism = (await call.store.regions.get(region)).summary.mechanism
    if search and site is None:
        sites, position = await _matching(call, Catalog(region), search, window)
    elif site is None:
        rows, position = await call.store.catalogs.page(region, "sites", call.caller, window)
        sites = {row.pop("id"): row for row in rows}
    else:
        sites, position = await _only(call, Catalog(region), site), None
    geography = await call.store.catalogs.geography(Catalog(region), sites)
    return page_of(Slice(await asyncio.to_thread(site_availability, geography, mechanism), position))


@router.get("/v1/rounds/{round}/availability")
async def list_round_availability(
    call: KeyCall, round: str, window: Paging, site: OneSite = None, search: Search = ""
) -> Page[SiteAvailability]:
    """The same for an open round, less what leases now close. One that clears first may close more."""
    found = await call.store.rounds.get(round)
    if (state := found.public.state) != "open":
        raise ConflictError("round_closed", f"The round is no longer open: its state is {state}.")
    if search and site is None:
        sites, position = await _matching(call, found.catalog, search, window)
    elif site is None:
        own = await call.service.part(_site_lists).get(
            (round, call.caller), lambda: _own(call, found.catalog)
        )
        ids, position = _within(window, own)
        sites = await call.store.catalogs.find(found.catalog, "sites", ids)
    else:
        sites, position = await _only(call, found.catalog, site), None
    geography = await call.store.catalogs.geography(found.catalog, sites)
    footprint = await asyncio.to_thread(footprint_of, found.public, geography)
    # The sites' own leases are wanted even where they do not count, to warn of that.
    footprint = footprint.model_copy(update={"counts_held": True})
    held = await find_held(call.store, found, footprint, sites, names_buyers=True)
    items = await asyncio.to_thread(
        site_availability,
        geography,
        found.public.mechanism,
        held["leases"],
        await call.store.entries.taken_out(round),
        call.caller,
    )
    return page_of(Slice(items, position))


@router.get("/v1/rounds/{round}/channels")
async def list_round_channels(call: KeyCall, round: str, window: Paging) -> Page[RegionChannel]:
    """The channels as the round fixed them, less any taken out. Only those that get an ask take part."""
    rows = await call.store.catalogs.rows((await call.store.rounds.get(round)).catalog, "channels")
    ids, position = _within(
        window, sorted(rows.keys() - (await call.store.entries.taken_out(round)).channels)
    )
    return page_of(Slice([RegionChannel(id=id_, **rows[id_]) for id_ in ids], position))


async def _only(call: KeyCall, catalog: Catalog, site: str) -> dict[str, Json]:
    found = await call.store.catalogs.find(catalog, "sites", [site])
    return {id_: row for id_, row in found.items() if call.caller in (None, row["buyer"])}


async def _matching(
    call: KeyCall, catalog: Catalog, text: str, window: Window
) -> tuple[dict[str, Json], str | None]:
    if call.caller is None:
        return await aside_if_large(call.service, catalog, _search, catalog, None, text, window)
    return await _search(call.service, catalog, call.caller, text, window)


async def _search(
    service: Service, catalog: Catalog, buyer: str | None, text: str, window: Window
) -> tuple[dict[str, Json], str | None]:
    catalogs, words = service.store.catalogs, text.casefold().split()
    if buyer is None:
        rows = await catalogs.rows(catalog, "sites")
    else:
        rows = await catalogs.find(catalog, "sites", await catalogs.owned(catalog, buyer))
    texts = ((id_, f"{id_} {row.get('name', '')} {row['buyer']}".casefold()) for id_, row in rows.items())
    ids, position = _within(window, sorted(id_ for id_, one in texts if all(word in one for word in words)))
    return {id_: rows[id_] for id_ in ids}, position


def _site_lists(_service: Service) -> LoadOnce[list[str]]:
    return LoadOnce(_LISTS_KEPT)


async def _own(call: KeyCall, catalog: Catalog) -> list[str]:
    """Sorted. The operator has them all."""
    if call.caller is None:
        return await aside_if_large(call.service, catalog, _every_site, catalog)
    return await call.store.catalogs.owned(catalog, call.caller)


async def _every_site(service: Service, catalog: Catalog) -> list[str]:
    return sorted(await service.store.catalogs.buyers(catalog))


def _within(window: Window, sorted_ids: list[str]) -> Slice[str]:
    start = bisect_right(sorted_ids, window.after or "")
    ids = sorted_ids[start : start + window.limit]
    return Slice(ids, ids[-1] if start + window.limit < len(sorted_ids) else None)
