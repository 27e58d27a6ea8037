"""Rows of cells: what a CSV file, a sheet and a list of JSON records have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from tahes.files.allowance import ALLOWED
from tahes.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from tahes.files.source import refusal

if TYPE_CHECKING:
    from tahes.files.formats.systems import System


class Unreadable(NamedTuple):
    """A cell with no usable value. It is a problem only in a column that is read.

    A spreadsheet's date is one, since it is often a mangled id. `date` keeps it for columns of dates.
    """

    cause: str
    date: str = ""


SPREADSHEET_ERROR = Unreadable("the cell holds a spreadsheet error, such as #N/A or #DIV/0!")

# A float was stored as a number, so its decimal mark is not in doubt. An empty cell is "".
Cell: TypeAlias = str | float | Unreadable


@dataclass(frozen=True)
class Grid:
    """`delimiter` is set for text files, and `record` where each row but the first was a JSON object.

    A map's points are in the columns `lat` and `lon`, and in `system` if the file names one.
    `captions` are texts about the whole table that are not in its rows, such as its sheet's title.
    """

    name: str
    rows: Sequence[Sequence[Cell]]
    delimiter: str | None = None
    record: str | None = None
    has_points: bool = False
    system: "System | None" = None
    captions: tuple[str, ...] = ()
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()

    def place(self, row: int, column: str | None = None) -> str:
        if self.record is None:
            parts = [self.name, f"row {row + 1}" if row >= 0 else None, column and f"column {column}"]
        else:
            parts = [self.name, f"{self.record} {row}" if row else None, column]
        return ", ".join(filter(None, parts))


def check_size(name: str, *, rows: int, columns: int, cells: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, min(MAX_CELLS, ALLOWED.get().marks), "cells, empty ones included"),
    ):
        if count > limit:
            raise refusal(name, f"a table can have at most {limit:,} {what}")
