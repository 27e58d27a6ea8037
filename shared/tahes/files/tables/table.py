"""A table whose columns are known, and which reports each problem with its row and column."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from operator import itemgetter
from typing import Any, TypeVar, cast

from pydantic import BaseModel, ValidationError

from tahes.errors import InputError, Problem, cause_of, place_of, printable
from tahes.files.formats.grid import Cell, Unreadable
from tahes.files.formats.number_formats import Formatted
from tahes.files.formats.text import UNDECODED, has_surrogate
from tahes.files.problems import Problems
from tahes.files.source import ReadOptions, refusal
from tahes.files.tables import body
from tahes.files.tables.cells import shown_in, text_of
from tahes.files.tables.header import Header, chosen_headers, warn_of_near_misses
from tahes.files.tables.lookalikes import warn_of_lookalikes
from tahes.files.tables.matching import LONGEST_TITLE, Column, unit_in
from tahes.files.tables.remarks import LONGEST_REMARK, Remark, remarks_around
from tahes.files.tables.schemas import BIDS, BOUNDARIES, PACKAGES, SCHEMAS, SITES, ZONES
from tahes.files.tables.units import key_of, unit_key
from tahes.files.tables.words import words_of
from tahes.limits import MAX_ID_LENGTH
from tahes.market.fields import check_id

Model = TypeVar("Model", bound=BaseModel)

_CLEAN = r"[0-9A-Za-z*][ -~]*(?<! )"
_ROWS_OF_REMARKS, _COLUMNS_OF_REMARKS, _REMARKS_IN_A_COLUMN = 20_000, 100, 100
_OPTIONAL_TABLES = (ZONES.name, PACKAGES.name, BOUNDARIES.name)
_EMPTY = "the cell is empty"
_LOST_DIGITS = "the spreadsheet has rounded this long number; format the column as text and retype it"


class Table:
    """Rows are counted from zero here; `place` gives the file's own numbers."""

    def __init__(
        self,
        header: Header,
        options: ReadOptions,
        problems: Problems,
        known_ids: Container[str] | None = None,
    ) -> None:
        self.header, self.grid, self.options = header, header.grid, options
        self.problems = problems
        self.chosen = chosen_headers(header.schema, options.columns)
        if causes := list(self._header_problems(options)):
            raise InputError(*(Problem(self.grid.place(header.row), cause) for cause in causes))
        rows = body.filled_rows(header)
        notes = body.drop_footnotes(header, rows, known_ids)
        body.even_out(header, rows, problems)
        self._units_row = body.take_units_row(header, rows)
        self.columns = {name: self.with_its_unit(found[0]) for name, found in header.matches.items()}
        totals = body.drop_total_row(header, self.columns, rows, known_ids)
        left_out = {"notes": len(notes), "totals": len(totals)}
        self.rows_left_out = {reason: count for reason, count in left_out.items() if count}
        if len(rows) > (header.schema.max_rows or len(rows)):
            raise header.schema.too_many(self.grid.name)
        self._numbers, self._rows = list(rows), list(rows.values())
        self._wrong_rows: set[int] = set()
        self.systems_named: set[str] = set()
        # How the table was read, for those who inspect it: by field, and by column.
        self.units: dict[str, str] = {}
        self.qualifiers: dict[int, str] = {}
        self.other_columns: dict[int, str] = {}
        # Any column of a table of bids may be a channel's.
        read = (
            range(len(header.titles)) if header.schema is BIDS else (one.at for one in self.columns.values())
        )
        body.warn_of_hidden(header, rows, read)
        self.remarks = remarks_around(header, notes + totals) + [
            Remark(self.place(None), "header", title)
            for at, title in header.spare.items()
            if title.count(" ") > 1 and not self.sample(Column(at), 1)  # A note typed beside the headers.
        ]
        self._remarks_in: dict[int, list[Remark]] = {}

    def _header_problems(self, options: ReadOptions) -> Iterable[str]:
        header = self.header
        for field in header.schema.fields:
            found, title = header.matches.get(field.name, []), self.chosen.get(field.name)
            # A plain `id=...` may be meant for another table, and `lat=...` for the sites and not the zones.
            others = (table for table in SCHEMAS if table.name not in (header.schema.name, *_OPTIONAL_TABLES))
            is_shared = any(field.name == other.name for table in others for other in table.fields)
            is_meant_here = not is_shared or f"{header.schema.name}.{field.name}" in options.columns
            is_implied = options.owner is not None and field.name in ("buyer", "seller")
            is_lacking = field.is_required and not found and not is_implied
            can_be_made = field is SITES["id"]  # From the buyer and the position.
            if field is SITES["buyer"] and self.is_each_its_own_buyer:
                continue
            if title and (is_meant_here or is_lacking) and not header.has_column(field.name, title):
                yield header.lacking(field.name, title)
            elif is_lacking and not can_be_made and (len(self.grid.rows) > 1 or not self.grid.record):
                yield header.lacking(field.name)
            elif len(found) > 1 and not (
                field.takes_the_greatest
                or (field.hemispheres and self.grid.has_points)
                or (header.schema is ZONES and field.name.endswith("_mhz"))  # A zone may have several bands.
            ):
                titles = " or ".join(f"'{printable(header.titles[column.at])}'" for column in found[:4])
                yield f"{field.name} could be the column {titles}; rename one, or choose with --column"

    @property
    def is_each_its_own_buyer(self) -> bool:
        """`--column buyer=id` holds even where the ids are made up, for want of a column."""
        return key_of(self.chosen.get("buyer", "")) == "id" and "buyer" not in self.header.matches

    def remarks_in(self, at: int) -> list[Remark]:
        """The different texts near the top of a column that is not read."""
        if at not in self._remarks_in:
            cells = list(map(itemgetter(at), self._rows[:_ROWS_OF_REMARKS]))
            texts = {cell: text_of(cell) for cell in islice(dict.fromkeys(cells), _REMARKS_IN_A_COLUMN)}
            self._remarks_in[at] = [
                Remark(self.place(cells.index(cell), Column(at)), "cell", text[:LONGEST_REMARK])
                for cell, text in texts.items()
                if text.strip("0123456789.,-+/: ")
            ]
        return self._remarks_in[at]

    def all_remarks(self) -> list[Remark]:
        """Those around the table, and the sentences in its side columns."""
        beside = (remark for at in self.unused[:_COLUMNS_OF_REMARKS] for remark in self.remarks_in(at))
        return self.remarks + [remark for remark in beside if " " in remark.text]

    def warn_of_near_misses(self) -> None:
        """Called once the columns are settled, so that none that is read is said to be ignored."""
        matches = self.header.matches | {name: [column] for name, column in self.columns.items()}
        others = {name: found for name, found in self.header.matches.items() if found[1:]}
        others |= {str(at): [Column(at)] for at in self.other_columns}
        warn_of_near_misses(replace(self.header, matches=matches | others), self.chosen)

    def __len__(self) -> int:
        return len(self._rows)

    def with_its_unit(self, column: Column) -> Column:
        """Give the column its unit from a row of units under the header, which outranks the header's own."""
        unit = self._units_row.get(column.at, "")[:LONGEST_TITLE]
        if unit and any(column in self.header.matches.get(axis, ()) for axis in ("lat", "lon")):
            # `°W` is a hemisphere, as it would be in the header.
            return Column(
                column.at, unit_in(f"degrees ({unit})", SITES["lat"]), (*column.words, *words_of(unit))
            )
        return column._replace(unit=unit_key(unit) or column.unit)

    def title(self, column: Column) -> str:
        return self.header.titles[column.at] or str(column.at + 1)

    def titled(self, at: int) -> Column:
        return Column(at, "", words_of(self.header.titles[at][:LONGEST_TITLE]))

    @property
    def unused(self) -> list[int]:
        """The columns that nothing has been read from."""
        used = {column.at for column in self.columns.values()}.union(self.qualifiers, self.other_columns)
        return [at for at in range(len(self.header.titles)) if at not in used]

    def keep(self, rows: Sequence[int], reason: str) -> None:
        """Leave out the other rows, and count from zero again."""
        if len(rows) < len(self):
            self.rows_left_out[reason] = len(self) - len(rows)
            self._wrong_rows = {new for new, row in enumerate(rows) if row in self._wrong_rows}
            self._numbers = [self._numbers[row] for row in rows]
            self._rows = [self._rows[row] for row in rows]

    def require(self, field: str) -> None:
        if field not in self.columns:
            raise refusal(self.grid.place(self.header.row), self.header.lacking(field))

    def place(self, row: int | None, column: Column | str | None = None) -> str:
        """Name a cell for a message. With no `row` it is in the header."""
        if isinstance(column, str):
            column = self.columns.get(column, column)
        if isinstance(column, Column):
            column = printable(self.title(column))
        return self.grid.place(self.header.row if row is None else self._numbers[row], column)

    def row_name(self, row: int) -> str:
        return self.place(row).removeprefix(f"{self.grid.name}, ")

    def report(self, row: int, column: Column | str | None, cause: str) -> None:
        self._wrong_rows.add(row)
        if cause:
            self.problems.add(self.place(row, column), cause)

    def report_once(self, row: int, column: Column | str | None, cause: str) -> None:
        """Report a problem unless the row has one already, from which this may only follow."""
        if row not in self._wrong_rows:
            self.report(row, column, cause)

    def cells(self, column: Column) -> list[Cell]:
        return list(map(itemgetter(column.at), self._rows))

    def sample(self, column: Column, count: int) -> list[str]:
        """The first cells that are not empty."""
        filled = islice(filter(None, map(itemgetter(column.at), self._rows)), count)
        return [text for text in map(shown_in, filled) if text]

    def matching(self, column: Column, pattern: str) -> list[str] | None:
        """The cells as they are, if each is text that matches the pattern."""
        cells = self.cells(column)
        if set(map(type, cells)) != {str}:
            return None
        texts = cast(list[str], cells)
        return texts if all(map(re.compile(pattern).fullmatch, set(texts))) else None

    def texts(self, field: str, *, is_required: bool = False) -> list[str]:
        """A field's cells as text.

        An empty or wrong cell gives an empty text, and so does a missing column.
        """
        if field not in self.columns:
            return [""] * len(self)
        if clean := self.matching(self.columns[field], _CLEAN if is_required else f"{_CLEAN}|"):
            return clean
        texts = []
        for row, cell in enumerate(self.cells(self.columns[field])):
            text = text_of(cell)
            cause: str | None
            if isinstance(cell, Unreadable):
                cause = cell.cause
            elif type(cell) in (float, Formatted) and "e+" in text:
                cause = _LOST_DIGITS
            elif not text.isascii() and has_surrogate(text):
                cause = UNDECODED
            else:
                cause = _EMPTY if is_required and not text else None
            if cause is not None:
                self.report(row, field, cause)
            texts.append(text if cause is None else "")
        return texts

    def ids(self) -> list[str]:
        """Each row's id, or an empty text if it is invalid. Repeats are not checked here."""
        ids = self.texts("id", is_required=True)
        for row, id_ in enumerate(ids):
            try:
                if len(id_) > MAX_ID_LENGTH:
                    raise ValueError(f"an id can have at most {MAX_ID_LENGTH} characters")
                check_id(id_)
            except ValueError as error:
                self.report(row, "id", str(error))
                ids[row] = ""
        return ids

    def owners(self, role: str) -> list[str]:
        if role not in self.columns and self.options.owner is not None:
            return [self.options.owner] * len(self)
        names = self.texts(role, is_required=True)
        warn_of_lookalikes(role, names, lambda row: self.place(row, role))
        return names

    def rewrite(self, column: Column, texts: Mapping[int, str]) -> None:
        """Give the column's cell in each of these rows a new text."""
        for row, text in texts.items():
            self._rows[row] = [*self._rows[row][: column.at], text, *self._rows[row][column.at + 1 :]]

    def check_unique(self, ids: Sequence[str], field: str) -> None:
        rows: dict[str, int] = {}
        for row, id_ in enumerate(ids):
            if id_ and (first := rows.setdefault(id_, row)) != row:
                self.report(
                    row, field, f"duplicate {field} '{printable(id_)}', also in {self.row_name(first)}"
                )

    def is_sound(self, rows: range) -> bool:
        return self._wrong_rows.isdisjoint(rows)

    @staticmethod
    def records(values: Mapping[str, Sequence[Any]], rows: range) -> list[dict[str, Any]]:
        """These rows' values by field. None and empty text are left out, for the model's default."""
        records: list[dict[str, Any]] = [{} for _ in rows]
        for name, column in values.items():
            for record, cell in zip(records, column[rows.start : rows.stop], strict=True):
                if cell is not None and cell != "":
                    record[name] = cell
        return records

    def build(
        self, model: type[Model], values: Mapping[str, Sequence[Any]], rows: range | None = None
    ) -> dict[int, Model]:
        """A model of each row, or each of `rows`, that has no problem."""
        built, rows = {}, rows or range(len(self))
        for row, record in zip(rows, self.records(values, rows), strict=True):
            try:
                item = model.model_validate(record)
            except ValidationError as error:
                self._report(row, record, error)
                continue
            if row not in self._wrong_rows:
                built[row] = item
        return built

    def _report(self, row: int, record: Mapping[str, Any], error: ValidationError) -> None:
        was_wrong = row in self._wrong_rows
        for detail in error.errors(include_url=False, include_input=False):
            field, *inside = detail["loc"] or ("",)
            if field in record or not was_wrong:  # Else it follows from a cell already reported.
                cause = _EMPTY if detail["type"] == "missing" and not inside else cause_of(detail)
                self.report(row, str(field) or None, f"{place_of(inside)}: {cause}" if inside else cause)
