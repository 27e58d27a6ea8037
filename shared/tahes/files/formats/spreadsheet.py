"""Tables written so that a spreadsheet shows text as text and never runs it."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, TypeAlias

Cell: TypeAlias = str | Decimal | int | None
Sheet: TypeAlias = tuple[Sequence[str], Iterable[Sequence[Cell]]]

# Apostrophes count too, so that a reader can take exactly one off again.
starts_a_formula = re.compile(r"'*(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])").match

_DIGITS_OF_A_SPREADSHEET_NUMBER = 15
_MOST_PLACES = 7  # Of a coordinate. Amounts have fewer.
_WIDEST_COLUMN = 80


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that would run as a formula gets an apostrophe first."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    # Where the list separator is a semicolon, Excel starts a new cell there even inside quotes.
    return re.sub(r"(?<=[;\t])(?=\"*\s*[=+@-])", "'", text.getvalue()).encode("utf-8-sig")


def _csv_cell(cell: Cell) -> str | int | None:
    if isinstance(cell, str):
        return "'" + cell if starts_a_formula(cell) else cell
    return format(cell, "f") if isinstance(cell, Decimal) else cell


def write_xlsx(sheets: Mapping[str, Sheet]) -> bytes:
    """Text cells are typed as text, and amounts as numbers that show their own decimal places."""
    from xlsxwriter import Workbook

    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        # A fixed date makes the same outcome give the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        with_places = [
            book.add_format({"num_format": f"#,##{0:.{places}f}"}) for places in range(_MOST_PLACES + 1)
        ]
        for name, (header, rows) in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, header, bold)
            sheet.freeze_panes(1, 0)
            widths = [len(title) for title in header]
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells):
                    if cell is None:
                        continue
                    shown = format(cell, "f") if isinstance(cell, Decimal) else str(cell)
                    widths[column] = max(widths[column], len(shown))
                    if isinstance(cell, str) or len(shown.replace(".", "")) > _DIGITS_OF_A_SPREADSHEET_NUMBER:
                        _write_text(sheet, row, column, shown, as_text)
                    else:
                        sheet.write_number(row, column, cell, with_places[len(shown.partition(".")[2])])
            for column, width in enumerate(widths):
                sheet.set_column(column, column, min(width + 4, _WIDEST_COLUMN))
    return data.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, style: object) -> None:
    # XlsxWriter copies text of this shape into the file as markup, unless it is written in pieces.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
