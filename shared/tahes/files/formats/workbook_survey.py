"""What the workbook library does not tell.

It shows an error such as #N/A as an empty cell, which would pass for a missing bid; it drops formats,
which may hold a currency or a unit; it shows hidden rows; and it allocates every cell up to the furthest one.
"""

import posixpath
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from tahes.files.allowance import check_unpacked_size
from tahes.files.formats.grid import SPREADSHEET_ERROR, Unreadable, check_size
from tahes.files.formats.number_formats import is_telling
from tahes.files.formats.xml_text import walk_xml
from tahes.files.limits import MAX_FILE_BYTES, MAX_WORKBOOK_ELEMENTS
from tahes.files.source import refusal

_ROOT = "xl/workbook.xml"
_ROOTS_OF_OTHER_FORMATS = {"xl/workbook.bin", "content.xml"}
_NOT_WORKED_OUT = Unreadable("the formula has no saved value; open the workbook and save it again")
_empty_cells = re.compile(rb'(?:<c r="[A-Z]{1,3}[0-9]{1,7}"(?: [st]="\w*")* ?/>(?=<c r=|</row>))++')


@dataclass
class SheetNotes:
    """Keyed by row and column, counted from zero."""

    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def survey(name: str, members: Mapping[str, bytes]) -> dict[str, SheetNotes]:
    """Notes on each sheet, by its title. Refuses a workbook that is past the limits."""
    parts = {path.lower().replace("\\", "/"): data for path, data in members.items()}
    if sum(data.count(b"<") - data.count(b"</") for data in parts.values()) > MAX_WORKBOOK_ELEMENTS:
        raise refusal(
            name, f"a workbook can have at most {MAX_WORKBOOK_ELEMENTS:,} XML elements; save it as CSV"
        )
    if _ROOT not in parts:
        raise refusal(name, "the workbook is in a format that is not read; save it as .xlsx")

    def elements(path: str, parent: str, tag: str) -> list[dict[str, str]]:
        return _elements(name, parts[path], parent, tag) if path in parts else []

    roots = (
        link.get("Target", "")
        for link in elements("_rels/.rels", "Relationships", "Relationship")
        if link.get("Type", "").endswith("/officeDocument")
    )
    if any(root.lstrip("/").lower() != _ROOT for root in roots) or parts.keys() & _ROOTS_OF_OTHER_FORMATS:
        raise refusal(name, "the workbook is damaged")  # The library would read parts not surveyed here.
    lengths = _shared_text_lengths(name, parts.get("xl/sharedstrings.xml", b"<sst/>"))
    codes = {
        e.get("numFmtId"): e.get("formatCode", "") for e in elements("xl/styles.xml", "numFmts", "numFmt")
    }
    format_of_style = {
        str(number): code
        for number, style in enumerate(elements("xl/styles.xml", "cellXfs", "xf"))
        if is_telling(code := codes.get(style.get("numFmtId"), ""))
    }
    links = elements("xl/_rels/workbook.xml.rels", "Relationships", "Relationship")
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    notes = {}
    cells = characters = 0
    for sheet in elements(_ROOT, "sheets", "sheet"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith(":id")), ""), "")
        path = target if target.startswith("xl/") else posixpath.join("/xl", target).lstrip("/")
        if path not in parts or sheet.get("name", "") in notes:
            raise refusal(name, "the workbook is damaged")
        # A cell that has only a format plays no part, and a sheet can hold millions.
        document = _empty_cells.sub(b"", parts.pop(path))
        walker = _SheetWalker(format_of_style, lengths)
        walk_xml(name, document, walker.start, walker.end, walker.text)
        cells += walker.rows * walker.columns
        check_size(name, rows=walker.rows, columns=walker.columns, cells=cells)
        characters += walker.characters
        if characters > MAX_FILE_BYTES:
            raise refusal(name, f"a workbook's cells can hold at most {MAX_FILE_BYTES // 2**20} MiB of text")
        check_unpacked_size(name, characters)
        notes[sheet.get("name", "")] = walker.notes
    return notes


def _elements(name: str, document: bytes, parent: str, wanted: str) -> list[dict[str, str]]:
    found, path = [], [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == wanted and path[-1] == parent:
            found.append(attributes)
        path.append(tag)

    walk_xml(name, document, start, lambda _: path.pop())
    return found


def _shared_text_lengths(name: str, document: bytes) -> list[int]:
    """A workbook stores a text once, however many cells show it."""
    lengths = [0]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "sst":
            check_size(name, rows=0, columns=0, cells=int(attributes.get("uniqueCount") or 0))
        elif tag == "si":
            lengths.append(0)

    def text(piece: str) -> None:
        lengths[-1] += len(piece)

    walk_xml(name, document, start, lambda _: None, text)
    return lengths[1:]


class _SheetWalker:
    def __init__(self, format_of_style: Mapping[str, str], shared_lengths: Sequence[int]) -> None:
        self.notes = SheetNotes()
        self.rows = self.columns = self.characters = 0
        self._format_of_style, self._shared_lengths = format_of_style, shared_lengths
        self._row = self._column = 0
        self._cell: dict[str, str] = {}
        self._inside: list[str] = []
        self._value = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._cell, self._inside, self._value = attributes, [], ""
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
            else:
                self._column += 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if _is_hidden(attributes, "ht"):
                self.notes.hidden_rows.append(range(self._row - 1, self._row))
        elif tag == "col" and _is_hidden(attributes, "width"):
            self.notes.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        else:
            self._inside.append(tag)

    def text(self, text: str) -> None:
        if self._inside[-1:] == ["v"] and not self._value:
            self._value = text.strip()

    def end(self, tag: str) -> None:
        if tag != "c" or not self._inside:
            return
        self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
        at, kind = (self._row - 1, self._column - 1), self._cell.get("t")
        if min(at) < 0:
            raise ValueError("rows and columns count from one")
        if kind == "s":
            self.characters += self._shared_lengths[int(self._value or 0)]
        elif kind == "e":
            self.notes.unreadable[at] = SPREADSHEET_ERROR
        elif "f" in self._inside and not self._value and not (kind == "str" and "v" in self._inside):
            self.notes.unreadable[at] = _NOT_WORKED_OUT
        elif code := self._format_of_style.get(self._cell.get("s", "")):
            self.notes.formats[at] = code


def _is_hidden(attributes: Mapping[str, str], size: str) -> bool:
    """A filter hides the rows that it leaves out."""
    return attributes.get("hidden") in ("1", "true") or attributes.get(size) == "0"


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not a cell reference")
    return sum((int(letter, 36) - 9) * 26**place for place, letter in enumerate(reversed(letters)))
