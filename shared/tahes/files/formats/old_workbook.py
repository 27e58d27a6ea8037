"""An .xls or .ods workbook to the rows of its sheets.

A few bytes in either can make the workbook library allocate without bound, which would end the
whole process. So it reads them in a process of its own, with limits on memory and time.
"""

import io
import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path

from tahes.errors import printable
from tahes.files.allowance import ALLOWED, check_unpacked_size
from tahes.files.formats.grid import SPREADSHEET_ERROR, Cell, Grid
from tahes.files.formats.workbook import DATE, fill_merged
from tahes.files.limits import MAX_CELLS, MAX_OLD_WORKBOOK_SECONDS
from tahes.files.source import Source, refusal, warn

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_READER = Path(__file__).with_name("old_workbook_reader.py")
_UNREADABLE = (
    "the file is not a workbook, or is damaged, too large or protected by a password; save it as .xlsx"
)
# The library shows an error such as #N/A as an empty cell, which would pass for a missing bid.
_ods_error = re.compile(rb'<table:table-cell\b[^<>]*calcext:value-type="error"[^<>]*>')
_ods_repeat = re.compile(rb' table:number-columns-repeated="[0-9]+"')
_ERROR_CODE = rb"[\0\x07\x0f\x17\x1d\x24\x2a]"
_xls_errors = re.compile(
    rb"\x05\x02\x08\0(....)..%s\x01|\x06\0..(....)..\x02.%s...\xff\xff" % (_ERROR_CODE, _ERROR_CODE),
    re.DOTALL,
).finditer


def parse_xls(source: Source, hidden_sheet: str | None) -> dict[str, Grid]:
    sheets = _read(source.name, source.data, hidden_sheet)
    for found in _xls_errors(source.data):
        at = found[1] or found[2]
        row, column = int.from_bytes(at[:2], "little"), int.from_bytes(at[2:], "little")
        if len(sheets) > 1:  # The search cannot tell whose cell it is.
            cause = f"a sheet has an error such as #N/A in row {row + 1}, and such cells are read as empty"
            warn(source.name, f"{cause}; save the workbook as .xlsx to have them checked")
            break
        for rows in sheets.values():
            if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
                rows[row][column] = SPREADSHEET_ERROR
    return _grids(source.name, sheets)


def parse_ods(name: str, members: Mapping[str, bytes], hidden_sheet: str | None) -> dict[str, Grid]:
    def as_text(tag: re.Match[bytes]) -> bytes:
        kept = b"".join(_ods_repeat.findall(tag[0])) + b"/" * tag[0].endswith(b"/>")
        return b'<table:table-cell office:value-type="string" office:string-value="#N/A"%s>' % kept

    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for path in members.keys() & {"mimetype", "META-INF/manifest.xml", "content.xml"}:
            archive.writestr(path, _ods_error.sub(as_text, members[path]))
    return _grids(name, _read(name, data.getvalue(), hidden_sheet))


def _read(name: str, data: bytes, hidden_sheet: str | None) -> dict[str, list[list[Cell]]]:
    most_cells = min(MAX_CELLS, ALLOWED.get().marks)
    command = [sys.executable, "-P", str(_READER), json.dumps([most_cells, hidden_sheet])]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=MAX_OLD_WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise refusal(name, _UNREADABLE) from None
    if done.returncode:
        raise refusal(name, _UNREADABLE)
    check_unpacked_size(name, len(done.stdout))
    sheets = {}
    for title, rows, merged in json.loads(done.stdout):
        sheets[title] = [
            [DATE if cell is None else cell for cell in row] if None in row else row for row in rows
        ]
        fill_merged(name, sheets[title], merged)
    return sheets


def _grids(name: str, sheets: Mapping[str, list[list[Cell]]]) -> dict[str, Grid]:
    return {title: Grid(f"{name}, sheet {printable(title)}", rows) for title, rows in sheets.items()}
