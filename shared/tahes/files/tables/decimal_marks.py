"""Whether `1,234` is a thousand or a little over one, judged by the table's other numbers."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache

from tahes.files.formats.grid import Cell
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import Column
from tahes.files.tables.schemas import Field
from tahes.files.tables.spelling import Spelling, spelling_of
from tahes.files.tables.table import Table
from tahes.market.money import Currency

_WRITTEN_WITH_POINTS = {"USD", "GBP", "AUD", "NZD", "INR", "CNY", "MXN", "SGD", "HKD"}


class DecimalMarks:
    def __init__(self, table: Table, fields: Mapping[Column, Field], money: Currency | None) -> None:
        self._table, self._fields, self._money = table, fields, money
        self._proved_by = cache(self._find_marks)

    def of(self, column: Column, field: Field, spellings: Mapping[Cell, Spelling | None]) -> str | None:
        """The mark that was given, else the column's own, else the table's. None if in doubt."""
        if self._table.options.decimal:
            return self._table.options.decimal
        if own := Counter(_marks(spellings, field)):
            return own.most_common(1)[0][0]
        if all(
            spelling is None or spelling.with_point == spelling.with_comma for spelling in spellings.values()
        ):
            return None
        if mark := field.is_money and self._by_currency(column, spellings):
            return mark
        with_commas = self._table.grid.delimiter == ","
        marks = {
            mark
            for other, kind in self._fields.items()
            for mark in self._proved_by(other)
            # Coordinates get pasted from maps, with points, into sheets that use commas.
            if with_commas or mark == "," or not kind.hemispheres
        }
        if marks:
            return marks.pop() if len(marks) == 1 else None
        # Where the mark is a comma, neither a comma-separated file nor JSON is what gets saved.
        is_point_country = with_commas or self._table.grid.record is not None
        has_three_places = not field.is_money or (self._money and self._money.places >= 3)
        has_commas = any(isinstance(cell, str) and "," in cell for cell in spellings)
        return "." if is_point_country and has_three_places and not has_commas else None

    def _by_currency(self, column: Column, spellings: Mapping[Cell, Spelling | None]) -> str | None:
        """`$1,000`, `1.000 €` and `¥1.250` are thousands, as nobody writes those with three decimals.

        The sign's place shows the habit: `$1.250` and `1,250 €` may well have three, and stay in doubt.
        """
        if self._money is None or self._money.places >= 3:
            return None
        marks = set()
        for cell, spelling in spellings.items():
            if spelling and spelling.with_point != spelling.with_comma and (spelling.units or column.unit):
                mark = "," if spelling.mark_if_decimal() == "." else "."
                is_first = not text_of(cell)[0].isdigit()
                habit = "." if is_first or self._money.code in _WRITTEN_WITH_POINTS else ","
                marks.add(mark if mark == habit or not self._money.places else None)
        return marks.pop() if len(marks) == 1 else None

    def _find_marks(self, column: Column) -> set[str]:
        return set(_marks(spellings_in(self._table, column), self._fields[column]))


def spellings_in(table: Table, column: Column) -> dict[Cell, Spelling | None]:
    """Each different cell is spelled out once."""
    return {cell: spelling_of(cell) for cell in dict.fromkeys(table.cells(column))}


def _marks(spellings: Mapping[Cell, Spelling | None], field: Field) -> Iterator[str]:
    for spelling in spellings.values():
        if spelling is None or spelling.with_point == spelling.with_comma:
            continue
        if field.hemispheres or spelling.only_mark():  # No coordinate runs to thousands.
            yield spelling.mark_if_decimal()
