"""Reads files of sites, channels and zones. The browser then imports or proposes them at the intake."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import Query
from starlette.responses import Response

from tahes.files import ReadOptions, Source, inspect_file
from tahes.market.areas import Exclusion
from tahes.market.geography import ChannelFacts
from tahes_api.models.base import Slug
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.routes import guarded_router, large_body
from tahes_platform.http.uploads import Upload, UploadReply, read_upload
from tahes_platform.store.regions.catalogs import Catalog

router = guarded_router("Console")

_FILES = "/v1/console/regions/{region}/files"
_ROWS_SHOWN = 5


class CatalogFile(UploadReply):
    """`reading` is what `tahes inspect` shows. A file with problems gives it too, so they can be mended."""

    # A row has only the fields that the file gave, so that an import can keep the others.
    sites: dict[str, dict[str, Any]]
    channels: dict[str, dict[str, Any]]
    exclusions: list[Exclusion]
    reading: dict[str, Any]


@router.post(_FILES + "/sites", include_in_schema=False)
@large_body
async def read_site_file(call: KeyCall, region: Slug, upload: Upload) -> Response:
    await call.store.regions.get_in_use(region)
    rows = await call.store.catalogs.rows(Catalog(region), "channels")
    # A region's first sites may come before its channels.
    channels = {id_: ChannelFacts(**row) for id_, row in rows.items()} or None
    return await read_upload(call, _of_caller(call, upload), _inspect, kind="sites", channels=channels)


@router.post(_FILES + "/channels", include_in_schema=False)
@large_body
async def read_channel_file(
    call: KeyCall,
    region: Slug,
    upload: Upload,
    boundaries_name: Annotated[str, Query(max_length=255)] = "boundaries",
    boundaries_size: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    """A file of boundaries may follow the table in the body, as its last `boundaries_size` bytes."""
    currency = (await call.store.regions.get_in_use(region)).summary.currency
    return await read_upload(
        call,
        _of_caller(call, upload),
        _inspect_channels,
        map_name=boundaries_name,
        map_size=boundaries_size,
        currency=currency,
    )


@router.post(_FILES + "/zones", include_in_schema=False)
@large_body
async def read_zone_file(call: OperatorCall, region: Slug, upload: Upload) -> Response:
    await call.store.regions.get_in_use(region)
    return await read_upload(call, upload, _inspect, kind="zones")


def _of_caller(call: KeyCall, upload: Upload) -> Upload:
    """A participant's file need not name its owner."""
    return upload._replace(options=replace(upload.options, owner=call.caller))


def _inspect_channels(
    body: Source, options: ReadOptions, map_name: str, map_size: int, currency: str
) -> CatalogFile:
    cut = max(0, len(body.data) - map_size)
    boundaries = Source(map_name, body.data[cut:]) if map_size else None
    return _inspect(
        Source(body.name, body.data[:cut]), options, kind="channels", currency=currency, boundaries=boundaries
    )


def _inspect(source: Source, options: ReadOptions, **how: Any) -> CatalogFile:
    found = inspect_file(source, options, **how)
    reading = found.summary(_ROWS_SHOWN)
    sites, channels = (
        {id_: row.model_dump(mode="json", exclude_unset=True) for id_, row in rows.items()}
        for rows in (found.sites, found.channels)
    )
    return CatalogFile(sites=sites, channels=channels, exclusions=found.zones, reading=reading)
