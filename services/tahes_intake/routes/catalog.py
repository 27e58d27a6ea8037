"""A region's sites and channels."""

from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from tahes.market.fields import Id
from tahes.market.geography import Geography
from tahes_api.models.base import Page, Slug
from tahes_api.models.regions import (
    CatalogImport,
    ChannelChanges,
    ChannelReplacement,
    ImportReport,
    RegionChannel,
    RegionSite,
    SiteChanges,
    SiteReplacement,
)
from tahes_intake import catalog_import
from tahes_intake.catalog_checks import warnings_about
from tahes_intake.catalog_editor import CatalogEditor
from tahes_intake.open_rounds import NAMES_OPEN_ROUNDS, open_rounds, retired_reply
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, heavy, large_body
from tahes_platform.store.base.paging import Slice, Window, slice_of
from tahes_platform.store.regions.catalogs import OWNER, Catalog, Json, Table, no_row

router = guarded_router("Sites and channels")

_SITES, _CHANNELS = "/v1/regions/{region}/sites", "/v1/regions/{region}/channels"

Retired = Annotated[bool, Query(description="List the retired ones instead, as they last were.")]


async def _row(call: KeyCall, region: str, table: Table, id_: str) -> Json:
    if not (found := await call.store.catalogs.find(Catalog(region), table, [id_])):
        await call.store.regions.get(region)
        raise no_row(table, id_)
    return {"id": id_, **found[id_]}


async def _rows(call: KeyCall, region: str, table: Table, window: Window, retired: bool) -> Slice[Json]:
    """Everybody sees the channels in use. Otherwise a participant sees only its own rows."""
    await call.store.regions.get(region)
    if not retired:
        return await call.store.catalogs.page(
            region, table, call.caller if table == "sites" else None, window
        )
    found = await call.store.catalogs.retired(region, table)
    own = ({"id": id_, **row} for id_, row in found.items() if call.caller in (None, row[OWNER[table]]))
    return slice_of(own, window, lambda row: row["id"])


async def _stored_channel(call: OperatorCall, region: str, id_: str, stored: Geography) -> RegionChannel:
    facts = stored.channels[id_]
    warnings = warnings_about(Geography(stored.rules, {}, {id_: facts}))
    return RegionChannel(
        id=id_, open_rounds=await open_rounds(call, region), warnings=warnings, **dict(facts)
    )


@router.put(_SITES + "/{site}")
async def put_site(call: OperatorCall, region: Slug, site: Id, body: SiteReplacement) -> RegionSite:
    """Add or replace a site. A new buyer does not inherit the standing bid."""
    stored = await call.service.part(CatalogEditor).change(region, {site: body}, {})
    return RegionSite(id=site, open_rounds=await open_rounds(call, region), **dict(stored.sites[site]))


@router.patch(_SITES + "/{site}")
async def change_site(call: OperatorCall, region: Slug, site: Id, body: SiteChanges) -> RegionSite:
    """Change the facts that are given, and keep the others. A retired site stays retired."""
    changes = body.model_dump(exclude_unset=True)
    stored = await call.service.part(CatalogEditor).patch(region, "sites", site, changes)
    return RegionSite(id=site, open_rounds=await open_rounds(call, region), **dict(stored.sites[site]))


@router.get(_SITES + "/{site}")
async def get_site(call: KeyCall, region: Slug, site: Id) -> RegionSite:
    found = RegionSite(**await _row(call, region, "sites", site))
    call.require_owner(found.buyer, f"The site '{site}'")
    return found


@router.get(_SITES)
async def list_sites(
    call: KeyCall, region: Slug, window: Paging, retired: Retired = False
) -> Page[RegionSite]:
    """A participant sees only its own sites."""
    rows, position = await _rows(call, region, "sites", window, retired)
    return page_of(Slice([RegionSite(**row) for row in rows], position))


@router.delete(_SITES + "/{site}", status_code=204, responses=NAMES_OPEN_ROUNDS)
async def retire_site(call: OperatorCall, region: Slug, site: Id) -> Response:
    """Keep a site out of later rounds. Its leases stand."""
    await _row(call, region, "sites", site)
    await call.service.part(CatalogEditor).change(region, {site: None}, {})
    return await retired_reply(call, region)


@router.put(_CHANNELS + "/{channel}")
@large_body
@heavy
async def put_channel(
    call: OperatorCall, region: Slug, channel: Id, body: ChannelReplacement
) -> RegionChannel:
    """Add or replace a channel. A new seller does not inherit the standing ask."""
    stored = await call.service.part(CatalogEditor).change(region, {}, {channel: body})
    return await _stored_channel(call, region, channel, stored)


@router.patch(_CHANNELS + "/{channel}")
@large_body
@heavy
async def change_channel(
    call: OperatorCall, region: Slug, channel: Id, body: ChannelChanges
) -> RegionChannel:
    """Change the facts that are given, and keep the others. A retired channel stays retired."""
    changes = body.model_dump(exclude_unset=True)
    stored = await call.service.part(CatalogEditor).patch(region, "channels", channel, changes)
    return await _stored_channel(call, region, channel, stored)


@router.get(_CHANNELS + "/{channel}")
async def get_channel(call: KeyCall, region: Slug, channel: Id) -> RegionChannel:
    return RegionChannel(**await _row(call, region, "channels", channel))


@router.get(_CHANNELS)
async def list_channels(
    call: KeyCall, region: Slug, window: Paging, retired: Retired = False
) -> Page[RegionChannel]:
    rows, position = await _rows(call, region, "channels", window, retired)
    return page_of(Slice([RegionChannel(**row) for row in rows], position))


@router.delete(_CHANNELS + "/{channel}", status_code=204, responses=NAMES_OPEN_ROUNDS)
async def retire_channel(call: OperatorCall, region: Slug, channel: Id) -> Response:
    """Keep a channel out of later rounds. Its leases stand."""
    await _row(call, region, "channels", channel)
    await call.service.part(CatalogEditor).change(region, {}, {channel: None})
    return await retired_reply(call, region)


@router.delete("/v1/rounds/{round}/sites/{site}", status_code=204)
async def take_out_site(call: OperatorCall, round: str, site: Id) -> None:
    """Take a site out of an open round, for good. Its bid is withdrawn, and the region stays as it is."""
    await call.store.entries.take_out(round, "bid", site)


@router.delete("/v1/rounds/{round}/channels/{channel}", status_code=204)
async def take_out_channel(call: OperatorCall, round: str, channel: Id) -> None:
    """Take a channel out of an open round, for good. Its ask is withdrawn, and the region stays as it is."""
    await call.store.entries.take_out(round, "ask", channel)


@router.post("/v1/regions/{region}/import")
@large_body
@heavy
async def import_catalog(
    call: OperatorCall,
    region: Slug,
    body: CatalogImport,
    dry_run: Annotated[bool, Query(description="Check and preview, but change nothing.")] = False,
) -> ImportReport:
    """Add or replace many sites, channels and exclusions: all or none."""
    report = await catalog_import.import_catalog(call.service, region, body, dry_run)
    return report.model_copy(update={"open_rounds": await open_rounds(call, region)})
