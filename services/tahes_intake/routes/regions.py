"""Regions and their rules."""

from typing import Annotated

import orjson
from fastapi import Query
from starlette.responses import Response

from tahes_api.models.base import Page, Slug
from tahes_api.models.regions import Region, RegionChanges, RegionSettings, RegionSummary
from tahes_intake.catalog_editor import CatalogEditor
from tahes_intake.open_rounds import NAMES_OPEN_ROUNDS, open_rounds, retired_reply
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, heavy, json_response, large_body
from tahes_platform.store.base.paging import Slice
from tahes_platform.store.regions.catalogs import Catalog

router = guarded_router("Regions")


@router.put("/v1/regions/{region}", response_model=Region)
@large_body
@heavy
async def put_region(call: OperatorCall, region: Slug, body: RegionSettings) -> Response:
    """Make a region, or replace its settings. Rounds that are already open keep the old ones."""
    await call.service.part(CatalogEditor).put_region(region, body)
    return await _shown(call, region, await open_rounds(call, region))


@router.patch("/v1/regions/{region}", response_model=Region)
@large_body
@heavy
async def change_region(call: OperatorCall, region: Slug, body: RegionChanges) -> Response:
    """Change the settings that are given, and keep the others."""
    await call.service.part(CatalogEditor).change_region(region, body)
    return await _shown(call, region, await open_rounds(call, region))


@router.get("/v1/regions/{region}", response_model=Region)
async def get_region(call: KeyCall, region: Slug) -> Response:
    return await _shown(call, region, [])


async def _shown(call: KeyCall, region: str, open_ids: list[str]) -> Response:
    summary = (await call.store.regions.get(region)).summary
    rules = {"propagation": None, **await call.store.catalogs.rules(Catalog(region))}
    if not call.is_by_operator:
        rules["conflict_graphs"] = {}
    if open_ids:
        rules["open_rounds"] = open_ids
    if call.method != "GET" and (warnings := await call.service.part(CatalogEditor).warnings(region)):
        rules["warnings"] = warnings
    return json_response(orjson.dumps(summary.model_dump(mode="json") | rules))


@router.get("/v1/regions")
async def list_regions(
    call: KeyCall,
    window: Paging,
    retired: Annotated[bool, Query(description="List the retired ones instead.")] = False,
) -> Page[RegionSummary]:
    regions, position = await call.store.regions.page(window, retired)
    return page_of(Slice([one for one in regions if await call.may_know_of(one.id)], position))


@router.delete("/v1/regions/{region}", status_code=204, responses=NAMES_OPEN_ROUNDS)
async def retire_region(call: OperatorCall, region: Slug) -> Response:
    """Hide it and open no more rounds in it. Nothing is deleted, and putting it again brings it back."""
    await call.store.regions.retire(region)
    return await retired_reply(call, region)
