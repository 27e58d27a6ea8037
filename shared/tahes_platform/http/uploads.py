"""Reads a file that is the body of a request, with the library's readers."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Query
from starlette.responses import Response

from tahes.errors import InputError, Problem, printable
from tahes.files import FileWarning, ReadOptions, Source
from tahes.files.allowance import ALLOWED, Allowance
from tahes_api.models.base import Reply
from tahes_platform.http.bodies import PARTICIPANTS_LARGE_BODY
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.offload.reader import Reader
from tahes_platform.http.problems import RefusalError
from tahes_platform.http.routes import json_response

_MAX_WARNINGS = 200
# Packed or unpacked. This is ample for the largest batch of bids.
_PARTICIPANTS_UPLOAD = Allowance(16 * 2**20, PARTICIPANTS_LARGE_BODY.marks)


class UploadReply(Reply):
    warnings: tuple[str, ...] = ()


class _Upload(NamedTuple):
    name: str
    options: ReadOptions


async def _upload(
    name: Annotated[str, Query(max_length=255, description="The file's name, for messages.")] = "file",
    column: Annotated[list[str] | None, Query(max_length=50, description="FIELD=HEADER.")] = None,
    decimal: Annotated[str | None, Query(max_length=1, description="The decimal mark.")] = None,
    encoding: Annotated[str | None, Query(max_length=40)] = None,
    sheet: Annotated[str | None, Query(max_length=255)] = None,
    crs: Annotated[str | None, Query(max_length=100, description="An EPSG code.")] = None,
    west_positive: bool = False,
    pin_radius_m: float | None = None,
    antennas: bool = False,
    indoor: bool = False,
) -> _Upload:
    columns = {}
    for given in column or ():
        field, equals, header = given.partition("=")
        if not equals:
            raise InputError(Problem("column", f"write '{printable(given)}' as FIELD=HEADER"))
        columns[field.strip()] = header
    options = ReadOptions(
        columns=columns,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        crs=crs,
        west_positive=west_positive,
        pin_radius_m=pin_radius_m,
        antennas=antennas,
        indoor=indoor,
    )
    return _Upload(name, options)


Upload = Annotated[_Upload, Depends(_upload)]


async def read_upload(
    call: KeyCall, upload: _Upload, reader: Callable[..., UploadReply], **arguments: Any
) -> Response:
    """Answers with `reader(source, options, **arguments)`, and with what it had to assume.

    `reader` is a module's own function, because it runs in another process.
    """
    source, largest = Source(upload.name, await call.body()), call.service.settings.max_body_bytes
    allowed = Allowance(largest, largest) if call.is_by_operator else _PARTICIPANTS_UPLOAD
    if len(source.data) > allowed.size:
        raise RefusalError(413, "too_large", f"This file can be at most {allowed.size // 2**20} MiB.")
    job = partial(_read, allowed, partial(reader, source, upload.options, **arguments))
    response = json_response(job() if call.service.is_aside else await call.service.part(Reader).run(job))
    response.headers["Cache-Control"] = "no-store"
    return response


def _read(allowed: Allowance, reader: Callable[[], UploadReply]) -> bytes:
    ALLOWED.set(allowed)
    with warnings.catch_warnings(record=True, action="always", category=FileWarning) as caught:
        reply = reader()
    assumed = dict.fromkeys(str(one.message) for one in caught if one.category is FileWarning)
    reply = reply.model_copy(update={"warnings": tuple(assumed)[:_MAX_WARNINGS]})
    return reply.model_dump_json(exclude_none=True, by_alias=True).encode()
