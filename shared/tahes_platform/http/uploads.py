"""Reads a file that is the body of a request, with the library's readers."""

import asyncio
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, NamedTuple, TypeVar

from fastapi import Depends, Query

from tahes.errors import InputError, Problem, printable
from tahes.files import FileWarning, ReadOptions, Source
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.service import Service

ReadT = TypeVar("ReadT")

_MAX_WARNINGS = 200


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
    )
    return _Upload(name, options)


Upload = Annotated[_Upload, Depends(_upload)]


async def read_upload(
    call: KeyCall, upload: _Upload, reader: Callable[[Source, ReadOptions], ReadT]
) -> tuple[ReadT, list[str]]:
    """What the reader made of the body, and what it had to assume."""
    source = Source(upload.name, await call.body())

    def read() -> tuple[ReadT, list[str]]:
        with warnings.catch_warnings(record=True, action="always", category=FileWarning) as caught:
            found = reader(source, upload.options)
        assumed = dict.fromkeys(str(one.message) for one in caught if one.category is FileWarning)
        return found, list(assumed)[:_MAX_WARNINGS]

    return await asyncio.get_running_loop().run_in_executor(call.service.part(_reading_thread), read)


def _reading_thread(_service: Service) -> ThreadPoolExecutor:
    """One file at a time: warnings are caught for the whole process, and must not reach another caller."""
    return ThreadPoolExecutor(1, "uploads")
