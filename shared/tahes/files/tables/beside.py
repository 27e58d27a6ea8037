"""Columns that qualify another, row by row: `EIRP_UNIT` beside `EIRP`, or `heightType` beside `height`."""

from typing import NamedTuple

from tahes.files.tables import words as w
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import Column
from tahes.files.tables.schemas import Field
from tahes.files.tables.table import Table
from tahes.files.tables.units import unit_key
from tahes.files.tables.words import words_of

_LONGEST_NOTE = 60
_BASES = w.EIRP | w.ERP | w.ABOVE_GROUND | w.ABOVE_SEA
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
        based = {cell: _BASES.intersection(words_of(text)) for cell, text in texts.items()}
        if any(based.values()) and bases is None:
            bases = list(map(based.__getitem__, cells))
            table.qualifiers[at] = field.name
    return Notes(units, bases)


def _unit(text: str, field: Field, names_units: bool) -> str:
    """A column that is headed as units must hold known ones, so any other text is passed on to be refused."""
    key = unit_key(text)
    words = [word for word in words_of(text) if word not in _BASES]
    if field.has_unit(key):
        return key
    if len(words) == 1 and field.has_unit(words[0]):
        return words[0]
    return key if names_units and words and key not in _NOTHING else ""


def _qualifying(table: Table, column: Column, field: Field) -> list[tuple[int, bool]]:
    """Each such column, the likeliest first, and whether its header promises units of this field."""
    own = {word for word in column.words if not field.has_unit(word)}
    found = []
    for at, title in table.header.spare.items():
        words = set(words_of(title)) - {"of", "measure", "code"}
        subject = words - w.UNIT - w.KIND
        if subject == words:
            continue
        is_next = at == column.at + 1
        if subject and (subject == own or subject <= own):
            found.append((subject != own, not is_next, at, bool(words & w.UNIT)))
        elif subject <= field.subjects and (is_next or (subject and not _has_its_own(table, subject))):
            found.append((True, not is_next, at, bool(subject and words & w.UNIT)))
    return [(at, names_units) for *_, at, names_units in sorted(found)]


def _has_its_own(table: Table, subject: set[str]) -> bool:
    """`POWER_UNIT` is not the EIRP's where there is a column `POWER`."""
    others = (set(words_of(title)) for title in table.header.spare.values())
    return any(subject <= words and words.isdisjoint(w.UNIT | w.KIND) for words in others)
