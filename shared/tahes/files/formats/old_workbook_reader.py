"""Run by `old_workbook`: takes a workbook on standard input, and prints its sheets as JSON."""

import io
import json
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_BYTES = 3 * 2**30
_MOST_CHARACTERS = 2**28


def _cell(value: object) -> str | float | list[str]:
    """A date or a time is a list of its text."""
    if isinstance(value, bool):
        return str(value).upper()
    return (
        value if isinstance(value, str) else float(value) if isinstance(value, int | float) else [str(value)]
    )


def _main(cells_left: int, hidden_sheet: str | None) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for position, about in enumerate(book.sheets_metadata):
        is_shown = about.visible == SheetVisibleEnum.Visible or about.name == hidden_sheet
        if about.typ == SheetTypeEnum.WorkSheet and is_shown:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            if (cells_left := cells_left - (last_row + 1) * (last_column + 1)) < 0:
                sys.exit("too many cells")
            rows = [
                row if set(map(type, row)) <= {str, float} else list(map(_cell, row))
                for row in sheet.to_python(skip_empty_area=False)
            ]
            sheets.append((position, about.name, rows, sheet.merged_cell_ranges or []))
    text = json.dumps(sheets)
    if len(text) > _MOST_CHARACTERS:
        sys.exit("too much text")
    sys.stdout.write(text)


if __name__ == "__main__":
    _main(*json.loads(sys.argv[1]))
