"""An xlsx workbook to the rows of its sheets."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

from tahes.errors import printable
from tahes.files.formats.grid import Cell, Grid, Unreadable, check_size
from tahes.files.formats.number_formats import with_format
from tahes.files.formats.workbook_survey import SheetNotes, survey
from tahes.files.limits import MAX_COLUMNS
from tahes.files.source import Source, refusal

_Corners = tuple[tuple[int, int], tuple[int, int]]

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
                title: _grid(source.name, book.get_sheet_by_name(title), notes[title]) for title in titles
            }
    except (CalamineError, KeyError, OSError):
        raise refusal(source.name, "the workbook is damaged") from None


def _grid(file: str, sheet: Any, notes: SheetNotes) -> Grid:
    rows: list[list[Cell]] = [
        row if set(map(type, row)) <= {str, float} else list(map(_cell, row))
        for row in sheet.to_python(skip_empty_area=False)
    ]
    return grid_of_sheet(file, sheet.name, rows, sheet.merged_cell_ranges or (), notes)


def grid_of_sheet(
    file: str, title: str, rows: list[list[Cell]], merged: Iterable[_Corners], notes: SheetNotes
) -> Grid:
    """The sheet as a person sees it: the library's rows, with what the survey found."""
    name = f"{file}, sheet {printable(title)}"
    if notes.unreadable:
        height, width = (1 + max(axis) for axis in zip(*notes.unreadable, strict=True))
        check_size(name, rows=height, columns=width, cells=height * width)
    for (row, column), cell in notes.unreadable.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = cell
    for (row, column), code in notes.formats.items():
        if row < len(rows) and column < len(rows[row]) and isinstance(number := rows[row][column], float):
            rows[row][column] = with_format(number, code)
    _fill_merged(name, rows, merged)
    return Grid(
        name,
        rows,
        captions=(title,),
        hidden_rows=_within(notes.hidden_rows, len(rows)),
        hidden_columns=_within(notes.hidden_columns, MAX_COLUMNS),
    )


def _within(runs: list[range], count: int) -> frozenset[int]:
    found: list[int] = []
    for run in sorted(runs, key=lambda run: run.start):
        found += range(max(run.start, found[-1] + 1 if found else 0), min(run.stop, count))
    return frozenset(found)


def _cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    return float(value) if isinstance(value, int) else DATE._replace(date=str(value))


def _fill_merged(name: str, rows: list[list[Cell]], merged: Iterable[_Corners]) -> None:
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
