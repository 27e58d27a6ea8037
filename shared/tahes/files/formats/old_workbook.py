"""An .xls or .ods workbook to the rows of its sheets.

A few bytes in either can make the workbook library allocate without bound, which would end the
whole process. So it reads them in a process of its own, with limits on memory and time.
"""

import io
import json
import re
import struct
import subprocess
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tahes.files.allowance import ALLOWED, check_unpacked_size
from tahes.files.formats.grid import Cell, Grid
from tahes.files.formats.old_workbook_survey import survey_ods, survey_xls
from tahes.files.formats.workbook import DATE, grid_of_sheet
from tahes.files.formats.workbook_survey import SheetNotes
from tahes.files.limits import MAX_CELLS, MAX_OLD_WORKBOOK_SECONDS
from tahes.files.source import Source, refusal

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_READER = Path(__file__).with_name("old_workbook_reader.py")
_UNREADABLE = (
    "the file is not a workbook, or is damaged, too large or protected by a password; save it as .xlsx"
)
# The library shows an error such as #N/A as an empty cell, which would pass for a missing bid.
_ods_error = re.compile(rb'<table:table-cell\b[^<>]*calcext:value-type="error"[^<>]*>')
_ods_repeat = re.compile(rb' table:number-columns-repeated="[0-9]+"')


class _Sheet(NamedTuple):
    title: str
    rows: list[list[Cell]]
    merged: list[tuple[tuple[int, int], tuple[int, int]]]


def parse_xls(source: Source, hidden_sheet: str | None) -> dict[str, Grid]:
    sheets = _read(source.name, source.data, hidden_sheet)
    try:
        notes = survey_xls(source.data, sheets)
    except (struct.error, LookupError, ValueError):
        raise refusal(source.name, _UNREADABLE) from None
    return _grids(source.name, sheets, notes)


def parse_ods(name: str, members: Mapping[str, bytes], hidden_sheet: str | None) -> dict[str, Grid]:
    def as_text(tag: re.Match[bytes]) -> bytes:
        kept = b"".join(_ods_repeat.findall(tag[0])) + b"/" * tag[0].endswith(b"/>")
        return b'<table:table-cell office:value-type="string" office:string-value="#N/A"%s>' % kept

    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for path in members.keys() & {"mimetype", "META-INF/manifest.xml", "content.xml"}:
            archive.writestr(path, _ods_error.sub(as_text, members[path]))
    sheets = _read(name, data.getvalue(), hidden_sheet)
    return _grids(name, sheets, survey_ods(name, members["content.xml"], sheets))


def _read(name: str, data: bytes, hidden_sheet: str | None) -> dict[int, _Sheet]:
    """The sheets by their positions in the workbook."""
    most_cells = min(MAX_CELLS, ALLOWED.get().marks)
    command = [sys.executable, "-P", str(_READER), json.dumps([most_cells, hidden_sheet])]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=MAX_OLD_WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise refusal(name, _UNREADABLE) from None
    if done.returncode:
        raise refusal(name, _UNREADABLE)
    check_unpacked_size(name, len(done.stdout))
    return {
        position: _Sheet(
            title,
            [[DATE._replace(date=cell[0]) if type(cell) is list else cell for cell in row] for row in rows],
            merged,
        )
        for position, title, rows, merged in json.loads(done.stdout)
    }


def _grids(name: str, sheets: Mapping[int, _Sheet], notes: Mapping[int, SheetNotes]) -> dict[str, Grid]:
    return {
        sheet.title: grid_of_sheet(name, *sheet, notes.get(position, SheetNotes()))
        for position, sheet in sheets.items()
    }
