"""`tahes inspect`: how a file is read, before anything depends on it."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from tahes import FileWarning, InputError
from tahes.files import Inspection, inspect_file
from tahes.files.formats.spreadsheet import write_csv, write_xlsx
from tahes.files.tables.schemas import SCHEMAS
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import BoundariesFile, Reading, TableInput, option
from tahes_cli.output.display import Display, aligned, as_text, cell, print_json, print_line, warn
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

app = typer.Typer()

_ROWS_SHOWN = 5
_WIDEST_CELL = 40
_ENDINGS = (".csv", ".xlsx")


@app.command()
@with_groups
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table or a map, or - for standard input.")],
    reading: Reading,
    display: Display,
    kind: Annotated[
        str | None, option("--as", "KIND", "sites, channels, zones or packages. [default: by the content]")
    ] = None,
    output: Annotated[
        Path | None, option("--output", "FILE", "Also save a clean table, as .csv or .xlsx.")
    ] = None,
    boundaries: BoundariesFile = None,
) -> None:
    """Show how a file of sites, channels, zones or packages is read.

    It gives the column and unit behind each field, what is left out, the extent and the first rows.
    Bids and asks are not read.
    """

    files = TableInput(sites=file, boundaries=boundaries)
    if output is not None:
        if output.suffix.lower() not in _ENDINGS:
            raise CommandError(f"--output {output}: the name must end in .csv or .xlsx", BAD_INPUT)
        check_can_save(output)
        files.refuse_to_overwrite([output])
    wanted: Any = kind
    with warnings.catch_warnings(record=True, action="always", category=FileWarning) as caught:
        found = inspect_file(
            files.file(file),
            reading.read_options(),
            kind=wanted,
            boundaries=boundaries and files.file(boundaries),
        )
    assumed = list(dict.fromkeys(str(one.message) for one in caught if one.category is FileWarning))
    warn(assumed)
    if display.as_json:
        print_json({**found.summary(), "warnings": assumed})
    else:
        _show(found)
    if found.problems:
        raise InputError(*found.problems)
    if output is not None:
        _save(found, output)


def _show(found: "Inspection") -> None:
    things = found.kind.removesuffix("s" * (found.count == 1))
    if found.problems:
        parts = [f"Read as {found.kind} from {found.format}, the file has problems."]
    else:
        parts = [f"{found.count:,} {things} from {found.format}."]
    if found.fields:
        rows = [("Field", "Column", "Unit"), *found.fields]
        parts.append("\n".join(aligned([list(map(as_text, row)) for row in rows], [False] * 3)))
    facts = {
        "Columns left out": cell(found.columns_left_out),
        "Rows left out": ", ".join(f"{reason} ({count:,})" for reason, count in found.rows_left_out.items()),
    }
    if extent := found.extent():
        facts["Extent"] = (
            f"{_degrees(extent.south, 'NS')} to {_degrees(extent.north, 'NS')}, "
            f"{_degrees(extent.west, 'EW')} to {_degrees(extent.east, 'EW')}"
        )
    parts.append("\n".join(f"{title}: {text}" for title, text in facts.items() if text))
    if found.count:
        header, first = found.table(_ROWS_SHOWN)
        lines = [header, *([_short(value) for value in row] for row in first)]
        parts.append("\n".join(aligned(lines, [False] * len(header))))
    print_line("\n\n".join(filter(None, parts)))
    if found.count > _ROWS_SHOWN:
        say(f"Only the first {_ROWS_SHOWN} are shown; --json gives all.")


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):.4f} {sides[value < 0]}"


def _short(value: object) -> str:
    text = cell(value)
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def _save(found: "Inspection", path: Path) -> None:

    header, rows = found.table()
    is_csv = path.suffix.lower() == ".csv"
    save(path, write_csv(header, rows) if is_csv else write_xlsx({found.kind: (header, rows)}))
    by_request = {one.name for table in SCHEMAS for one in table.fields if one.is_by_request}
    flags = ["--antennas"] * ("azimuth_deg" in header)
    flags += [f"--column {name}={name}" for name in header if name in by_request]
    say(f"Wrote {path}" + f"; read it with {' '.join(flags)}" * bool(flags))
