"""Columns that qualify another, row by row: `EIRP_UNIT` beside `EIRP`, or `heightType` beside `height`."""

import re
from typing import NamedTuple

from tahes.errors import printable
from tahes.files.source import warn
from tahes.files.tables import words as w
from tahes.files.tables.cells import shown_in, text_of
from tahes.files.tables.matching import Column
from tahes.files.tables.schemas import CHANNELS, Field
from tahes.files.tables.spelling import edges_of, spelling_of
from tahes.files.tables.table import Table
from tahes.files.tables.units import MEGAHERTZ, unit_key
from tahes.files.tables.words import words_of

_LONGEST_NOTE = 60
_OF_A_BASIS = w.BASES | {"or", "altitude"}
BAND_FIELDS = ("frequency_mhz", "low_mhz", "high_mhz", "frequency_range_mhz", "range_m", "conflict_graph")
_OF_A_BAND = w.FREQUENCY | {*MEGAHERTZ, "band", "spectrum", "block", "range"}
_EDGES = ("low_mhz", "high_mhz")
_names_a_basis = re.compile(rf"(?<![a-z])(?:{'|'.join(sorted(w.BASES))})\b", re.IGNORECASE)
_NOTHING = ("", "na", "null", "none")


class Notes(NamedTuple):
    """For each row: its unit, and the words that say what the number is measured against."""

    units: list[str] | None = None
    bases: list[frozenset[str]] | None = None


def notes_beside(table: Table, column: Column, field: Field) -> Notes:
    units = bases = None
    for at, names_units in _qualifying(table, column, field):
        cells = table.cells(Column(at))
        texts = {cell: text_of(cell)[:_LONGEST_NOTE] for cell in set(cells)}
        said = {cell: _unit(text, field, names_units) for cell, text in texts.items()}
        if any(said.values()) and units is None and not column.unit:
            units = list(map(said.__getitem__, cells))
            table.qualifiers[at] = field.name
        elif column.unit and at not in table.qualifiers:
            differing = (one for one in said.values() if one and not field.is_same_unit(one, column.unit))
            if other := printable(next(differing, "")):
                cause = f"'{other}' is ignored, because '{printable(table.title(column))}' has its own unit"
                warn(table.place(None, Column(at)), cause)
                table.qualifiers[at] = field.name
        based = {cell: w.BASES.intersection(words_of(text)) for cell, text in texts.items()}
        if any(based.values()) and bases is None:
            bases = list(map(based.__getitem__, cells))
            table.qualifiers[at] = field.name
    cells = table.cells(column)
    if _names_a_basis.search(
        " ".join(shown_in(cell) for cell in set(cells) if type(cell) is not float)
    ):  # `10 W ERP`
        own = {cell: w.BASES.intersection(words_of(shown_in(cell)[:_LONGEST_NOTE])) for cell in set(cells)}
        others = bases or [frozenset()] * len(cells)
        bases = [own[cell] or other for cell, other in zip(cells, others, strict=True)]
    return Notes(units, bases)


def without_its_basis(unit: str) -> str:
    return _names_a_basis.sub("", unit).strip("() ") if unit.lower() != "magl" else unit


def settle_frequency_column(table: Table) -> None:
    """Find ranges such as `3550-3560` under a header that promised one number, or only says `Band`."""
    columns = table.columns

    def holds_ranges(column: Column) -> bool:
        return any(edges_of(text, "mhz") or edges_of(text, "ghz") for text in table.sample(column, 1))

    for name in ("frequency_mhz", "range_m", "bandwidth_mhz"):
        if name in columns and holds_ranges(columns[name]) and "frequency_range_mhz" not in columns:
            columns["frequency_range_mhz"] = columns.pop(name)
    if table.header.schema.name == CHANNELS.name and columns.keys().isdisjoint(BAND_FIELDS):
        for column in map(table.titled, (*table.unused, columns["id"].at) if len(table) else ()):
            words = {*column.words, *words_of("".join(table.sample(column, 1))[:_LONGEST_NOTE])}
            if holds_ranges(column) and not words.isdisjoint(_OF_A_BAND):
                columns.setdefault("frequency_range_mhz", column)
            elif len(column.words) == 1 and any(map(spelling_of, table.sample(column, 1))):
                # With no other frequencies, a bare `From` or `Start` is an edge.
                edges = zip(_EDGES, (w.LOW, w.HIGH), strict=True)
                columns |= {name: column for name, words in edges if column.words[0] in words}


def _unit(text: str, field: Field, names_units: bool) -> str:
    """The unit in a side column's cell.

    If the header `names_units`, unknown text is returned, to be refused.
    """
    key = unit_key(text)
    words = [word for word in words_of(text) if word not in w.BASES]
    if field.has_unit(key):
        return key
    if len(words) == 1 and field.has_unit(words[0]):
        return words[0]
    is_a_rate = "permegahertz" in words  # As in `dBm/MHz`.
    return key if (names_units or is_a_rate) and words and key not in _NOTHING else ""


def _qualifying(table: Table, column: Column, field: Field) -> list[tuple[int, bool]]:
    """Find the side columns that may qualify `column`, the likeliest first.

    Each comes with whether its header says that it holds this field's units.
    """
    own = {word for word in column.words if not field.has_unit(word)}
    found = []
    for at, title in table.header.spare.items():
        words = set(words_of(title)) - {"of", "measure", "code"}
        subject = words - w.UNIT - w.KIND
        is_next = at == column.at + 1
        is_bare = all(map(str.isdigit, subject))
        if (is_bare or abs(at - column.at) == 1) and _holds_its_units(table, at, column, field, is_bare):
            found.append((subject != own, not is_next, at, True))
        elif (is_next or subject <= _OF_A_BASIS) and _holds_bases(table, at, field):
            found.append((True, not is_next, at, False))
        elif subject == words:
            continue
        elif subject and subject <= own:
            found.append((subject != own, not is_next, at, bool(words & w.UNIT)))
        elif subject <= field.subjects and (is_next or (subject and not _has_its_own(table, subject))):
            found.append((True, not is_next, at, bool(subject and words & w.UNIT)))
    return [(at, names_units) for *_, at, names_units in sorted(found)]


def _holds_its_units(table: Table, at: int, column: Column, field: Field, is_bare: bool) -> bool:
    """Whether the column of units at `at` belongs to `column`.

    Units belong to the column on their left, else to that on their right, else to every one that they fit.
    """
    units = [unit_key(text[:_LONGEST_NOTE]) for text in table.sample(Column(at), 5)]
    if not units or not all(map(field.has_unit, units)) or not (is_bare or max(map(len, units)) > 1):
        return False
    fitting = {
        other.at: name
        for name, other in table.columns.items()
        if table.header.schema[name].has_unit(units[0])
    } | {column.at: field.name}
    owner = next((side for side in (at - 1, at + 1) if side in fitting), column.at)
    return owner == column.at or (fitting[owner] in _EDGES and field.name in _EDGES)


def _holds_bases(table: Table, at: int, field: Field) -> bool:
    bases = w.BASES_OF.get(field.name, frozenset())
    return any(text.lower() in bases for text in table.sample(Column(at), 1))


def _has_its_own(table: Table, subject: set[str]) -> bool:
    """`POWER_UNIT` is not the EIRP's where there is a column `POWER`."""
    others = (set(words_of(title)) for title in table.header.spare.values())
    return any(subject <= words and words.isdisjoint(w.UNIT | w.KIND) for words in others)
