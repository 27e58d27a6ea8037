"""An xlsx workbook to the rows of its sheets."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

from tahes.errors import printable
from tahes.files.formats.grid import Cell, Grid, Unreadable, check_size
from tahes.files.formats.workbook_survey import SheetNotes, survey
from tahes.files.source import Source, refusal

DATE = Unreadable("the spreadsheet has made this a date or a time; format the column as text and retype it")


def is_workbook(members: Iterable[str]) -> bool:
    return any(path.lower().replace("\\", "/").startswith("xl/workbook.") for path in members)


def parse_workbook(source: Source, members: Mapping[str, bytes], hidden_sheet: str | None) -> dict[str, Grid]:
    """The visible sheets by their titles, and `hidden_sheet` too if there is one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    notes = survey(source.name, members)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(source.data)) as book:
            titles = [
                sheet.name
                for sheet in book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet
                and (sheet.visible == SheetVisibleEnum.Visible or sheet.name == hidden_sheet)
            ]
            return {
                title: _grid(
                    f"{source.name}, sheet {printable(title)}", book.get_sheet_by_name(title), notes[title]
                )
                for title in titles
            }
    except (CalamineError, KeyError, OSError):
        raise refusal(source.name, "the workbook is damaged") from None


def _grid(name: str, sheet: Any, notes: SheetNotes) -> Grid:
    rows: list[list[Cell]] = [
        row if set(map(type, row)) <= {str, float} else list(map(_cell, row))
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for (row, column), cell in notes.unreadable.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = cell
    for (row, column), digits in notes.padded_digits.items():
        number = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if isinstance(number, float) and number.is_integer():
            rows[row][column] = f"{number:0{digits}.0f}"
    fill_merged(name, rows, sheet.merged_cell_ranges or ())
    return Grid(name, rows)


def _cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    return float(value) if isinstance(value, int) else DATE


def fill_merged(
    name: str, rows: list[list[Cell]], merged: Iterable[tuple[tuple[int, int], tuple[int, int]]]
) -> None:
    """A merged cell stands for every row that it spans, and a merged number for every column too."""
    filled = 0
    for (top, left), (bottom, right) in merged:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        value = rows[top][left]
        for row in rows[top : bottom + 1]:
            end = min(len(row), 1 + (right if isinstance(value, float) else left))
            row[left:end] = [value] * (end - left)
            filled += max(1, end - left)
        check_size(name, rows=0, columns=0, cells=filled)
