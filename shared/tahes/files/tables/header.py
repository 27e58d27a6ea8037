"""Which row is the header, and which column holds each field."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches

from tahes.errors import printable
from tahes.files.formats.grid import Grid
from tahes.files.source import refusal, warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import LONGEST_TITLE, Column, columns_titled, is_a_number, matches_in
from tahes.files.tables.positions.columns import with_the_row_above
from tahes.files.tables.schemas import (
    BIDS,
    CHANNELS_WITH_AREAS,
    PACKAGES,
    POSITION,
    SCHEMAS,
    SITES,
    ZONES,
    Field,
    Schema,
)
from tahes.files.tables.units import key_of
from tahes.files.tables.words import UNIT, words_of

ROWS_SEARCHED = 50
NO_ROW = -1
_TITLES_SEARCHED = 20_000
_TITLES_SHOWN = 60
_holds_coordinates = re.compile(
    r"[0-9] ?[.,°] ?[0-9]|[0-9][ :-][0-9]+[ :-][0-9]|\( ?-?[0-9]+ -?[0-9]|[0-9]{6}"
).search


@dataclass(frozen=True)
class Header:
    """`matches` holds each field's best columns. With `NO_ROW`, the titles are the columns' numbers."""

    grid: Grid
    schema: Schema
    row: int
    titles: list[str]
    matches: dict[str, list[Column]]

    @property
    def is_complete(self) -> bool:
        return all(field.name in self.matches for field in self.schema.fields if field.is_required)

    @property
    def words(self) -> list[str]:
        """The titles that are not numbers. In a file with no header, a number may be a bid."""
        return [title for title in self.titles if any(map(str.isalpha, title))]

    @property
    def merit(self) -> tuple[bool, int, int]:
        return self.is_complete, len(self.matches), sum(map(bool, self.titles))

    @property
    def spare(self) -> dict[int, str]:
        """The titles of the columns that hold no field."""
        used = {column.at for columns in self.matches.values() for column in columns}
        return {at: title[:LONGEST_TITLE] for at, title in enumerate(self.titles) if at not in used}

    def has_column(self, field: str, wanted: str) -> bool:
        """Whether what `--column` gives for the field is here."""
        if key_of(wanted) == "id" and field == "buyer" and self.schema is SITES:
            return True  # Each site is its own buyer, even where the ids are made up.
        return bool(columns_titled(self.titles, wanted)) or (
            key_of(wanted) == "id" and field in self.matches and self.matches[field] == self.matches.get("id")
        )

    def lacking(self, field: str, header: str | None = None) -> str:
        titles = [printable(title) for title in self.words]
        seen = ", ".join(titles[:_TITLES_SHOWN]) + ", ..." * (len(titles) > _TITLES_SHOWN)
        if header is not None:
            return f"no column is headed '{printable(header)}'; the headers are: {seen}"
        option = f"--column {self.schema.name}.{field}=HEADER"
        if likely := _resembling(self.schema[field], self.spare):
            option = f"--column '{self.schema.name}.{field}={printable(likely)}'"
        elif not self.matches:
            option += ", or by its number if the table has no header"
        if field == "buyer":
            option += " (--column buyer=id makes each site its own)"
        return f"no column for {field}; add one, or name it with {option}. The headers are: {seen}"


def chosen_headers(schema: Schema, columns: Mapping[str, str]) -> dict[str, str]:
    """The part of `--column` that bears on one table. `sites.id` outranks `id`."""
    tables = (*SCHEMAS, CHANNELS_WITH_AREAS)
    known = {f"{table.name}.{field.name}": field.name for table in tables for field in table.fields}
    for key in columns:
        if key not in known and key not in known.values():
            fields = ", ".join(dict.fromkeys(known.values()))
            raise refusal(f"--column {printable(key)}", f"unknown field; choose from {fields}")
    keys = (
        (field.name, key) for field in schema.fields for key in (field.name, f"{schema.name}.{field.name}")
    )
    chosen = {name: columns[key] for name, key in keys if key in columns}
    if schema is PACKAGES and chosen.get("buyer") == "id":
        del chosen["buyer"]  # It makes each site its own buyer, and says nothing of packages.
    return chosen


def find_header(grid: Grid, schema: Schema, chosen: Mapping[str, str]) -> Header:
    """The row that names the most fields, so that a title above it is passed over."""
    numbered = {name: title for name, title in chosen.items() if is_a_number(title)}
    header = _best_row(grid, schema, {name: chosen[name] for name in chosen.keys() - numbered.keys()})
    if not (numbered or _is_a_zone(header)):
        return header
    if not (grid.record or _is_surely_a_header(header, numbered)):
        width = max(map(len, grid.rows[:ROWS_SEARCHED]), default=0)
        header = replace(header, row=NO_ROW, titles=[str(number) for number in range(1, width + 1)])
    return replace(header, matches=matches_in(header.titles, schema, chosen))


def _is_a_zone(header: Header) -> bool:
    """A table of zones needs no named column, so its first zone could pass for its header."""
    is_named = header.matches.keys() & {"lat", "position", "easting"}
    return header.schema is ZONES and not is_named and any(map(_holds_coordinates, header.titles))


def _is_surely_a_header(header: Header, numbered: Mapping[str, str]) -> bool:
    """Whether the best row is a header, when `--column` gives numbers and there may be none.

    It is if it names fields that data would not, or has words over the columns that hold numbers.
    """
    telling = [field.name for field in header.schema.fields if field.is_required or field.is_money]
    if (header.is_complete and header.schema is not ZONES) or len(
        header.matches.keys() & {*telling, "lat", "lon"}
    ) > 1:
        return True
    titles = [
        header.titles[column.at]
        for name, number in numbered.items()
        if not header.schema[name].is_text or name == "position"
        for column in columns_titled([""] * len(header.titles), number)
    ]
    has_words = all(re.search(r"[^\W\d]{3}|^[XYxy]$", title) for title in titles)
    return bool(titles) and has_words and not any(map(_holds_coordinates, titles))


def _best_row(grid: Grid, schema: Schema, chosen: Mapping[str, str]) -> Header:
    headers: list[Header] = []
    searched = 0
    for row, cells in enumerate(grid.rows[: 1 if grid.record else ROWS_SEARCHED] or [[]]):
        titles = [text_of(cell) if cell != "" else "" for cell in cells]
        titles = with_the_row_above(headers[-1].titles, titles) if headers else titles
        headers.append(Header(grid, schema, row, titles, matches_in(titles, schema, chosen)))
        if (searched := searched + sum(map(bool, titles))) > _TITLES_SEARCHED:
            break
    best = max(header.merit[:2] for header in headers)
    likely = [header for header in headers if header.merit[:2] == best]
    if best[0]:
        return max(likely, key=lambda header: header.merit)
    if schema is BIDS and "site" not in chosen and (matrix := next(filter(_is_a_matrix, likely), None)):
        return replace(matrix, matches={**matrix.matches, "site": [Column(0)]})
    return max(likely, key=lambda header: len(header.words))


def _is_a_matrix(header: Header) -> bool:
    """Whether this is a wide table of bids with an empty top left corner, as a data frame is saved."""
    below = header.grid.rows[header.row + 1 : header.row + 2]
    is_filled = [bool(text_of(cell)) for row in below for cell in row]
    spans_the_row = sum(map(bool, header.titles)) >= max(1, sum(is_filled) - 1)
    return spans_the_row and not header.titles[0] and any(is_filled[:1])


def warn_of_near_misses(header: Header, chosen: Mapping[str, str]) -> None:
    """Warn of a spare column whose header resembles a missing field, since it may be misspelt."""
    spare = header.spare
    if header.schema is BIDS:
        spare = {at: title for at, title in spare.items() if not key_of(title)[-1:].isdigit()}  # `Channel 21`
        if "site" in header.matches and not header.titles[header.matches["site"][0].at]:
            warn(header.grid.name, "the first column has no header, and is read as the sites")
    for field in header.schema.fields:
        if field.name in header.matches or field.name in chosen or field.is_required:
            continue
        if field.hemispheres and header.matches.keys() & {"position", "easting"}:
            continue
        if field.takes_the_greatest or field.name == "currency":
            continue  # These are looked for in the cells too, when numbers are read.
        title = _resembling(field, spare) if field.hints or not field.is_extra else ""
        if field.is_by_request and field not in POSITION:
            title = next((one for one in spare.values() if key_of(one) == key_of(field.name)), title)
        if title := printable(title):
            option = f"--column '{field.name}={title}'"
            warn(header.grid.name, f"the column '{title}' is ignored; if it is {field.name}, give {option}")


def _resembling(field: Field, spare: Mapping[int, str]) -> str:
    """The title that is most like the field's name, if one is."""
    titles = [one for one in spare.values() if any(map(str.isalpha, one)) and UNIT.isdisjoint(words_of(one))]
    by_key = {key_of(title): title for title in titles}
    stem = field.name.partition("_")[0]
    near = [title for title in titles if not set(field.hints).isdisjoint(words_of(title))]
    if not field.is_extra:
        close = get_close_matches(key_of(field.name), by_key, 4, 0.82)
        near[:0] = [title for key, title in by_key.items() if key in close] + [
            title for key, title in by_key.items() if field.units and len(stem) > 3 and stem in key
        ]
    return next(iter(near), "")
