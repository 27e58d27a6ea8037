"""What the workbook library does not tell of an .xls or .ods sheet: formats, errors and what is hidden."""

import re
import struct
from collections.abc import Container, Iterator

from tahes.files.formats.grid import SPREADSHEET_ERROR
from tahes.files.formats.number_formats import is_telling
from tahes.files.formats.workbook_survey import SheetNotes
from tahes.files.formats.xml_text import walk_xml

# The records of [MS-XLS] that are read.
_FORMULA, _EOF, _COLINFO, _SHEET, _MULRK, _XF = 0x06, 0x0A, 0x7D, 0x85, 0xBD, 0xE0
_NUMBER, _BOOLERR, _ROW, _RK, _FORMAT, _BOF = 0x203, 0x205, 0x208, 0x27E, 0x41E, 0x809
_around_digits = re.compile(r"(\D*).*\d(\D*)", re.DOTALL).fullmatch


def survey_xls(data: bytes, sheets: Container[int]) -> dict[int, SheetNotes]:
    """Notes on the sheets at these positions. A damaged file raises struct.error, or a lookup's error."""
    stream = _workbook_stream(data)
    is_unicode = stream[5] >= 6  # Since Excel 97.
    starts, codes, styles = [], {}, []
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
        elif kind == _FORMAT:
            is_wide = is_unicode and body[4] & 1
            codes[body[:2]] = body[5 if is_unicode else 3 :].decode(
                "utf-16-le" if is_wide else "latin-1", "ignore"
            )
        elif kind == _XF:
            styles.append(codes.get(body[2:4], ""))
    if len(set(starts)) < len(starts):
        raise IndexError("two sheets share their records")
    formats = {style: code for style, code in enumerate(styles) if is_telling(code)}
    return {at: _xls_sheet(stream, start, formats) for at, start in enumerate(starts) if at in sheets}


def _xls_sheet(stream: bytes, start: int, formats: dict[int, str]) -> SheetNotes:
    notes = SheetNotes()
    for kind, body in _records(stream, start):
        row, column = struct.unpack_from("<HH", body.ljust(4))
        if kind == _ROW and body[12] & 0x20:
            notes.hidden_rows.append(range(row, row + 1))
        elif kind == _COLINFO and body[8] & 1:  # It starts with a first and a last column.
            notes.hidden_columns.append(range(row, column + 1))
        elif (kind == _BOOLERR and body[7]) or (
            kind == _FORMULA and (body[6], body[12:14]) == (2, b"\xff\xff")
        ):
            notes.unreadable[row, column] = SPREADSHEET_ERROR
        elif kind in (_NUMBER, _RK, _FORMULA, _MULRK):
            for step, at in enumerate(range(4, len(body) - 2 if kind == _MULRK else 5, 6)):
                if code := formats.get(struct.unpack_from("<H", body, at)[0]):
                    notes.formats[row, column + step] = code
    return notes


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one sheet, or of the workbook's own part, without any chart's inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if (depth := depth + (kind == _BOF) - (kind == _EOF)) <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    """An .xls file is a small file system ([MS-CFB]), in which a table chains each file's sectors."""
    size = 1 << min(data[30], 12)
    directory_start, _, small_under, small_start, _, more = struct.unpack_from("<6i", data, 48)
    sectors = [data[at : at + size] for at in range(size, len(data), size)]
    parts = _numbers(data[76:512])
    while more >= 0 and len(parts) < len(sectors):
        *listed, more = _numbers(sectors[more])
        parts += listed
    table = _numbers(b"".join(sectors[part] for part in parts if part >= 0))
    directory = _chained(sectors, table, directory_start)
    entries = [struct.unpack_from("<64s52xiI", directory, at) for at in range(0, len(directory), 128)]
    by_name = {name.decode("utf-16-le", "ignore").partition("\0")[0].lower(): rest for name, *rest in entries}
    start, length = by_name.get("workbook") or by_name["book"]
    if length < small_under:  # Small files share the root's sectors, in pieces with a table of their own.
        shared = _chained(sectors, table, entries[0][1])
        table = _numbers(_chained(sectors, table, small_start))
        sectors = [shared[at : at + 64] for at in range(0, len(shared), 64)]
    return _chained(sectors, table, start)[:length]


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}i", data))


def _chained(sectors: list[bytes], table: list[int], at: int) -> bytes:
    found: list[bytes] = []
    while 0 <= at < len(sectors) and len(found) < len(sectors):
        found.append(sectors[at])
        at = table[at]
    return b"".join(found)


def survey_ods(name: str, document: bytes, sheets: Container[int]) -> dict[int, SheetNotes]:
    """Notes on the sheets at these positions, whose sizes have been checked."""
    walker = _OdsWalker(sheets, is_scaled=b"display-factor" in document)
    walk_xml(name, document, walker.start, walker.end, walker.text)
    return dict(enumerate(walker.notes))


class _OdsWalker:
    """A cell stores the text that it shows, so its format is worked back from that."""

    def __init__(self, sheets: Container[int], *, is_scaled: bool) -> None:
        self.notes: list[SheetNotes] = []
        self._sheets, self._digits = sheets, "0," if is_scaled else "0"
        self._rows = self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._shown = ""
        self._is_in_a_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self.notes.append(SheetNotes())
            self._rows = self._columns = range(0)
        elif tag == "table-row":
            self._rows, self._columns = _next_run(self._rows, attributes, "rows"), range(0)
        elif tag in ("table-column", "table-cell", "covered-table-cell"):
            self._columns = _next_run(self._columns, attributes, "columns")
            self._cell, self._shown = attributes, ""
        self._is_in_a_comment |= tag == "annotation"
        if self.notes and attributes.get("table:visibility") in ("collapse", "filter"):
            if tag == "table-row":
                self.notes[-1].hidden_rows.append(self._rows)
            else:
                self.notes[-1].hidden_columns.append(self._columns)

    def text(self, text: str) -> None:
        if not self._is_in_a_comment:
            self._shown = (self._shown + text)[:100]

    def end(self, tag: str) -> None:
        self._is_in_a_comment &= tag != "annotation"
        if tag == "table-cell" and "office:value" in self._cell and len(self.notes) - 1 in self._sheets:
            found = _around_digits(self._shown.replace('"', "\u2033"))
            before, after = (side.strip(".,") for side in found.groups()) if found else ("", "")
            if currency := self._cell.get("office:currency"):
                before, after = currency, ""
            if is_telling(code := f'"{before}"{self._digits}"{after}"'):
                self.notes[-1].formats |= {(row, at): code for row in self._rows for at in self._columns}


def _next_run(last: range, attributes: dict[str, str], kind: str) -> range:
    return range(last.stop, last.stop + int(attributes.get(f"table:number-{kind}-repeated", 1)))
