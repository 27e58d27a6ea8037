"""Reads the operator's files of sites, channels and zones. The browser then sends them to the intake."""

from typing import Any

from tahes.files import Inspection, ReadOptions, Source, inspect_file
from tahes.market.areas import Exclusion
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes_api.models.base import Reply, Slug
from tahes_platform.http.calls import OperatorCall
from tahes_platform.http.routes import guarded_router, large_body
from tahes_platform.http.uploads import Upload, read_upload
from tahes_platform.store.regions.catalogs import Catalog

router = guarded_router("Console")

_FILES = "/v1/console/regions/{region}/files"
_ROWS_SHOWN = 5


class CatalogFile(Reply):
    """`reading` is what `tahes inspect` shows. A file with problems gives it too, so they can be mended."""

    sites: dict[str, SiteFacts]
    channels: dict[str, ChannelFacts]
    exclusions: list[Exclusion]
    reading: dict[str, Any]
    warnings: list[str]


@router.post(_FILES + "/sites", include_in_schema=False, response_model_exclude_none=True)
@large_body
async def read_site_file(call: OperatorCall, region: Slug, upload: Upload) -> CatalogFile:
    await call.store.regions.get_in_use(region)
    rows = await call.store.catalogs.rows(Catalog(region), "channels")
    # A region's first sites may come before its channels.
    channels = {id_: ChannelFacts(**row) for id_, row in rows.items()} or None
    return await _read(call, upload, kind="sites", channels=channels)


@router.post(_FILES + "/channels", include_in_schema=False, response_model_exclude_none=True)
@large_body
async def read_channel_file(call: OperatorCall, region: Slug, upload: Upload) -> CatalogFile:
    currency = (await call.store.regions.get_in_use(region)).summary.currency
    return await _read(call, upload, kind="channels", currency=currency)


@router.post(_FILES + "/zones", include_in_schema=False, response_model_exclude_none=True)
@large_body
async def read_zone_file(call: OperatorCall, region: Slug, upload: Upload) -> CatalogFile:
    await call.store.regions.get_in_use(region)
    return await _read(call, upload, kind="zones")


async def _read(call: OperatorCall, upload: Upload, **how: Any) -> CatalogFile:
    def read(source: Source, options: ReadOptions) -> tuple[Inspection, dict[str, Any]]:
        found = inspect_file(source, options, **how)
        return found, found.summary(_ROWS_SHOWN)

    (found, reading), warnings = await read_upload(call, upload, read)
    return CatalogFile(
        sites=found.sites, channels=found.channels, exclusions=found.zones, reading=reading, warnings=warnings
    )
