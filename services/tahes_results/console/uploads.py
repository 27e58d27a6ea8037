"""Reads the operator's files of sites, channels and zones. The browser then sends them to the intake."""

from functools import partial

from pydantic import Field

from tahes.files import read_channels, read_exclusions, read_sites
from tahes.market.areas import Exclusion
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes_api.models.base import Reply, Slug
from tahes_platform.http.calls import OperatorCall
from tahes_platform.http.routes import guarded_router, large_body
from tahes_platform.http.uploads import Upload, read_upload
from tahes_platform.store.regions.catalogs import Catalog

router = guarded_router("Console")

_FILES = "/v1/console/regions/{region}/files"


class CatalogFile(Reply):
    sites: dict[str, SiteFacts] = Field(default_factory=dict)
    channels: dict[str, ChannelFacts] = Field(default_factory=dict)
    exclusions: list[Exclusion] = Field(default_factory=list)
    warnings: list[str]


@router.post(_FILES + "/sites", include_in_schema=False, response_model_exclude_none=True)
@large_body
async def read_site_file(call: OperatorCall, region: Slug, upload: Upload) -> CatalogFile:
    await call.store.regions.get_in_use(region)
    rows = await call.store.catalogs.rows(Catalog(region), "channels")
    # A region's first sites may come before its channels.
    channels = {id_: ChannelFacts(**row) for id_, row in rows.items()} or None
    sites, warnings = await read_upload(call, upload, partial(read_sites, channels=channels))
    return CatalogFile(sites=sites, warnings=warnings)


@router.post(_FILES + "/channels", include_in_schema=False, response_model_exclude_none=True)
@large_body
async def read_channel_file(call: OperatorCall, region: Slug, upload: Upload) -> CatalogFile:
    currency = (await call.store.regions.get_in_use(region)).summary.currency
    channels, warnings = await read_upload(call, upload, partial(read_channels, currency=currency))
    return CatalogFile(channels=channels, warnings=warnings)


@router.post(_FILES + "/zones", include_in_schema=False, response_model_exclude_none=True)
@large_body
async def read_zone_file(call: OperatorCall, region: Slug, upload: Upload) -> CatalogFile:
    await call.store.regions.get_in_use(region)
    zones, warnings = await read_upload(call, upload, read_exclusions)
    return CatalogFile(exclusions=zones, warnings=warnings)
