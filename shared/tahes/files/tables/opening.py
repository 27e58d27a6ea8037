"""From a file of any format to the header of one table."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from tahes.errors import printable
from tahes.files.formats.contents import Contents, JsonDocument, contents_of
from tahes.files.formats.delimited import has_more_rows, parse_delimited, previews
from tahes.files.formats.geojson import Layer
from tahes.files.formats.grid import Grid
from tahes.files.formats.records import grid_of_records, objects_in
from tahes.files.source import ReadOptions, Source, refusal
from tahes.files.tables.header import ROWS_SEARCHED, Header, chosen_headers, find_header
from tahes.files.tables.schemas import Schema
from tahes.files.tables.units import key_of


def grid_of_list(name: str, records: JsonDocument | Layer) -> Grid:
    if isinstance(records, Layer):
        raise refusal(
            name, "the file is a map, which can hold sites or zones; give this table as CSV or .xlsx"
        )
    return grid_of_records(name, "item", objects_in(name, "item", records.document))


def open_header(source: Source, schema: Schema, options: ReadOptions) -> Header:
    return header_in(contents_of(source, options, schema.name), schema, options)


def header_in(
    contents: Contents,
    schema: Schema,
    options: ReadOptions,
    grid_of: Callable[[str, JsonDocument | Layer], Grid] = grid_of_list,
    *,
    is_a_preview: bool = False,
) -> Header:
    """A preview reads only the first rows of a text, to see what kind of table it is."""
    name, value, chosen = contents.name, contents.value, chosen_headers(schema, options.columns)
    if isinstance(value, dict):
        headers = {title: find_header(grid, schema, chosen) for title, grid in value.items()}
        return _pick_sheet(name, headers, schema, options.sheet)
    if not isinstance(value, str):
        return find_header(grid_of(name, value), schema, chosen)
    candidates = (find_header(grid, schema, chosen) for grid in previews(name, value, ROWS_SEARCHED))
    header = max(candidates, key=lambda header: header.merit)
    if is_a_preview:
        return header
    delimiter = header.grid.delimiter or ","
    # Spares the work of reading a file far past the limit. The table makes the exact count.
    if schema.max_rows and has_more_rows(value, delimiter, 2 * schema.max_rows):
        raise schema.too_many(name)
    return replace(header, grid=parse_delimited(name, value, delimiter))


def _pick_sheet(name: str, headers: Mapping[str, Header], schema: Schema, wanted: str | None) -> Header:
    """The sheet asked for, else the one named after the table, else the only one with its columns."""
    if not headers:
        raise refusal(name, "the workbook has no visible sheet")
    by_key = {key_of(title): header for title, header in headers.items()}
    asked = None if wanted is None else headers.get(wanted) or by_key.get(key_of(wanted))
    if wanted is not None and asked is None and len(headers) > 1:
        raise refusal(name, f"no sheet is named '{printable(wanted)}'; there are {_listed(headers)}")
    named = by_key.get(schema.name)
    if asked is not None and (asked.is_complete or named is None):
        return asked
    if named is not None:
        return named
    complete = {title: header for title, header in headers.items() if header.is_complete}
    placed = [header for header in complete.values() if "lat" in header.matches]
    if len(placed) == 1:
        return placed[0]
    if len(complete) > 1:
        cause = f"the {schema.name} could be on any of the sheets {_listed(complete)}"
        raise refusal(name, f"{cause}; name one '{schema.name}', or give --sheet")
    return max(headers.values(), key=lambda header: header.merit)


def _listed(headers: Mapping[str, Header]) -> str:
    return ", ".join(f"'{printable(title)}'" for title in headers)
