"""What a table says beside its data: in a title, a footnote, a sheet's name or a side column.

"Heights in feet" above a table changes every number in a column. So a remark about a unit, a hemisphere or a
datum is obeyed where its meaning is plain and nothing closer to the number disagrees. Otherwise a warning
quotes it. `money_remarks` applies the same idea to amounts, which are never converted.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from tahes.errors import printable
from tahes.files.formats.systems import DATUMS, GRIDS
from tahes.files.source import warn
from tahes.files.tables import words as w
from tahes.files.tables.cells import text_of
from tahes.files.tables.header import Header
from tahes.files.tables.matching import Column
from tahes.files.tables.positions.columns import WORDS_OF_A_POSITION
from tahes.files.tables.schemas import Field
from tahes.files.tables.words import some, words_of

LONGEST_REMARK = 300
_MOST_CELLS_IN_A_ROW = 60
_ABOUT_ANY_FIELD = w.UNIT | some("all value measurement dimension")
_BEFORE_A_UNIT = some("in en em")
_ends_a_clause = re.compile(r"(\bin \w+|\))(?:,| and| with) ")
_between_clauses = re.compile(r";|\. |\n")

_POSITION = r"\b(?:lat|lon|lng|coord|position|degrees|hemisphere)"
_SIDES = {"lon": ("lon\\w*|lng", "west", "east"), "lat": ("lat\\w*", "south", "north")}
_speaks_of_signs = re.compile(r"negative|minus|signed|\bnot\b|\bof [0-9]").search
_tells_a_history = re.compile(
    r"\b(?:not|from|former|formerly|original|originally|was|were|previously)\b"
).search
_describes_positions = re.compile(
    r"\b(?:coordinates|positions|l(?:at|ong)itudes?)(?: are| in|:) (.*)", re.I
).search
_USUAL_OF_POSITIONS = (WORDS_OF_A_POSITION - w.PACKED) | some("and are given all the signed")
_ORDINARY_WORDS = some("tokyo itm ntf bng")


class Remark(NamedTuple):
    """`kind` names it in messages. `column` is the header of the column that it stands in or over."""

    place: str
    kind: str
    text: str
    column: str = ""

    @property
    def is_of_one_row(self) -> bool:
        return self.kind == "cell"

    def clauses(self) -> Iterator[str]:
        """`Heights in feet, power in watts` has two."""
        for clause in _between_clauses.split(_ends_a_clause.sub(r"\1;", self.text)):
            yield f"{self.column} {clause}".strip()

    def warn(self, consequence: str) -> None:
        warn(self.place, f"the {self.kind} says '{printable(self.text)}', {consequence}")


def remarks_around(header: Header, rows_below: Iterable[int]) -> list[Remark]:
    """The captions, the rows above the header, and `rows_below`, which were left out of the data."""
    grid = header.grid
    remarks = [Remark(grid.name, "heading", text[:LONGEST_REMARK]) for text in grid.captions]
    for row in (*range(header.row), *rows_below):
        cells = {at: text_of(cell) for at, cell in enumerate(grid.rows[row]) if cell != ""}
        cells = dict(islice(cells.items(), _MOST_CELLS_IN_A_ROW))
        place, kind = grid.place(row), "title" if row < header.row else "note"
        # Short cells just above the header belong to their columns, as `ft` does over `Height`.
        if (
            row == header.row - 1
            and all(len(text.split()) < 4 for text in cells.values())
            and not cells.get(0)
        ):
            titles = dict(enumerate(header.titles))
            remarks += (
                Remark(place, kind, text[:LONGEST_REMARK], titles.get(at, "")) for at, text in cells.items()
            )
        elif cells:  # A comma in a title splits it over cells.
            text = " ".join(cells.values())
            pieces = range(0, min(len(text), 10 * LONGEST_REMARK), LONGEST_REMARK - 50)
            remarks += (Remark(place, kind, text[at : at + LONGEST_REMARK]) for at in pieces)
    return remarks


def _is_about(words: Iterable[str], subjects: frozenset[str]) -> bool:
    return any(word in subjects or word.removesuffix("s") in subjects for word in words)


def _units_named(words: tuple[str, ...], field: Field) -> Iterator[str]:
    """Not the unit of a number, as in `the 3.5 GHz band`, nor a letter that may be an initial."""
    for before, word in zip(("", *words), words, strict=False):
        is_plain = len(word) > 1 or before in _BEFORE_A_UNIT | w.UNIT or _is_about([before], field.subjects)
        word = "ft" if word == "imperial" and field.name == "height_m" else word
        if field.has_unit(word) and is_plain and not before.isdigit():
            yield word


def unit_remarked(remarks: Iterable[Remark], field: Field, own_unit: str, title: str) -> str:
    """The unit of the column `title`: its own, else the one that the remarks plainly give it."""
    said: dict[str, tuple[Remark, bool]] = {}
    for remark in remarks:
        for words in map(words_of, remark.clauses()):
            is_about = _is_about(words, field.subjects)
            is_general = _is_about(words, _ABOUT_ANY_FIELD) or all(
                word in _BEFORE_A_UNIT or field.has_unit(word) for word in words
            )
            if is_about or not (remark.is_of_one_row or (own_unit and not is_general)):
                is_plain = (is_about or is_general) and not remark.is_of_one_row
                said |= dict.fromkeys(_units_named(words, field), (remark, is_plain))
    plain = [unit for unit, (_, is_plain) in said.items() if is_plain]
    unit = own_unit
    if not unit and plain and all(field.is_same_unit(plain[0], other) for other in plain):
        unit = plain[0]
        said[unit][0].warn(f"so the column '{title}' is read in that unit")
    for other, (remark, _) in said.items():
        if not field.is_same_unit(other, unit):
            option = f"--column '{field.name}={title} ({other})'"
            remark.warn(f"but the column '{title}' is not read in that unit; if it should be, give {option}")
    return unit


def basis_remarked(remarks: Iterable[Remark], field: Field, column: Column, basis: frozenset[str]) -> bool:
    """Whether the remarks say that powers are ERP, or heights above the sea, where the header is silent."""
    others = w.BASES_OF[field.name] - basis
    for remark in remarks:
        for words in map(words_of, remark.clauses()):
            if basis.isdisjoint(words) or not _is_about(words, field.subjects):
                continue
            if others.isdisjoint((*words, *column.words)) and not remark.is_of_one_row:
                remark.warn(f"so that is how {field.name} is read")
                return True
            if not remark.is_of_one_row or others.isdisjoint(words):
                remark.warn(f"but {field.name} is not read in that way")
    return False


def side_remarked(remarks: Iterable[Remark], axis: str) -> tuple[Remark, bool] | None:
    """A remark that puts positions to the west or the south, and whether it plainly does.

    `Longitudes are degrees west` does. `West Virginia coordinates` may not.
    """
    name, side, opposite = _SIDES[axis]
    either = rf"(?:{side}|{side[0]})\b"
    is_plain = re.compile(
        rf"(?:\bdeg(?:rees?|s)?\b\.?|°) ?(?:[ns]\w* ?(?:and|[/,]) ?)?{either}"
        rf"|\b(?:{name})(?:\W+(?:are|is|in|all|given|as))*\W+{either}"
        rf"|\b{side}(?:ern)? (?:{name}|hemisphere)|\b{either}\W*(?:is |as )?(?:positive|\+)"
        rf"|positive (?:to the |is )?{side}"
        rf"|(?:hemispheres?|coordinates(?: are|:))\W+(?:[ns]\w* ?(?:and|[/,]) ?)?{either}(?! (?!and)\w)"
    ).search
    found = None
    for remark in remarks:
        for clause in map(str.lower, remark.clauses()):
            if is_plain(clause) and not (
                _speaks_of_signs(clause) or opposite in clause or remark.is_of_one_row
            ):
                return remark, True
            if is_plain(clause) or (re.search(rf"\b{side}", clause) and re.search(_POSITION, clause)):
                found = remark, False
    return found


def systems_remarked(remarks: Iterable[Remark]) -> Iterator[tuple[Remark, tuple[str, ...] | None]]:
    """Each remark about a datum or a grid, with its words if it plainly says that the positions are in it."""
    for remark in remarks:
        words = words_of(remark.text)
        is_announced = not some("datum crs srid epsg projection utm mga").isdisjoint(words)
        names = {word for word in words if word in DATUMS or word in GRIDS}
        names -= set() if is_announced else _ORDINARY_WORDS
        # `Coordinates in radians` says something of the positions that is not understood.
        described = (words_of(found[1]) for found in map(_describes_positions, remark.clauses()) if found)
        is_announced |= any(set(words) - _USUAL_OF_POSITIONS for words in described)
        if names or (is_announced and len(words) > 1 and not remark.is_of_one_row):
            is_one = len({DATUMS[name] for name in names if name in DATUMS}) < 2
            is_plain = is_one and not remark.is_of_one_row and not _tells_a_history(remark.text.lower())
            yield remark, words if is_plain else None
