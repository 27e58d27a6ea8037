"""Parquet tables, read and written with pyarrow, which is an extra because of its size."""

import json
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache, partial
from itertools import chain, islice
from typing import Any

from tahes.files.allowance import check_unpacked_size
from tahes.files.formats.grid import Cell, Grid, Unreadable, check_size
from tahes.files.formats.json_text import LongNumber
from tahes.files.formats.spreadsheet import Sheet
from tahes.files.limits import MAX_FILE_BYTES
from tahes.files.source import Source, refusal

SIGNATURE = b"PAR1"

_MOST_DIGITS = 38
_could_be_thousands = re.compile(r"-?[0-9]+\.[0-9]{3}").fullmatch
_NOT_TEXT = Unreadable("the cell holds neither text nor a number")


def is_parquet(source: Source) -> bool:
    """A text may start with the same letters, but has no zero byte."""
    return source.data.startswith(SIGNATURE) and b"\0" in source.data


def require_pyarrow(place: str) -> Any:
    try:
        import pyarrow
        import pyarrow.compute
        import pyarrow.parquet
    except ImportError:
        raise refusal(place, "Parquet needs pyarrow: pip install pyarrow") from None
    return pyarrow


def parse_parquet(source: Source) -> Grid:
    """A column inside another is named by its path, as in `bids.c1`."""
    arrow = require_pyarrow(source.name)
    try:
        about = arrow.parquet.read_metadata(arrow.BufferReader(source.data))
        _check_size(source.name, about)
        # As dictionaries, or one long text in every row would be copied for each.
        paths = [about.schema.column(at).path for at in range(about.num_columns)]
        table = arrow.parquet.ParquetFile(arrow.BufferReader(source.data), read_dictionary=paths).read()
        while any(arrow.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        cells_of = partial(_cells, arrow, source.name)
        columns = [list(chain.from_iterable(map(cells_of, column.chunks))) for column in table.columns]
    except (arrow.ArrowException, OSError, UnicodeError):
        raise refusal(source.name, "the Parquet file is damaged or cut short") from None
    return Grid(source.name, [table.column_names, *zip(*columns, strict=True)], record="row")


def _check_size(name: str, about: Any) -> None:
    check_size(name, rows=about.num_rows, columns=about.num_columns, cells=about.num_rows * about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    parts = [group.column(at) for group in groups for at in range(about.num_columns)]
    check_size(name, rows=0, columns=0, cells=sum(part.num_values for part in parts))
    _check_bytes(name, sum(part.total_uncompressed_size for part in parts))


def _check_bytes(name: str, count: int) -> None:
    if count > MAX_FILE_BYTES:
        raise refusal(name, f"a Parquet file can unpack to at most {MAX_FILE_BYTES // 2**20} MiB")
    check_unpacked_size(name, count)


def _cells(arrow: Any, name: str, column: Any) -> list[Cell]:
    """Each different value is made once."""
    kinds = arrow.types
    if kinds.is_list(column.type) or kinds.is_large_list(column.type):
        items, lengths = _cells(arrow, name, column.flatten()), column.value_lengths().to_pylist()
        _check_bytes(name, sum(len(item) for item in items if isinstance(item, str)))
        return _lists(items, lengths)
    if kinds.is_nested(column.type):
        return [_NOT_TEXT] * len(column)
    coded = column if kinds.is_dictionary(column.type) else column.dictionary_encode()
    values = [*_values(arrow, coded.dictionary), ""]
    numbers = coded.indices.cast(arrow.int64()).fill_null(len(values) - 1).to_numpy().tolist()
    return list(map(values.__getitem__, numbers))


def _values(arrow: Any, values: Any) -> list[Cell]:
    try:
        texts = values.cast(arrow.large_string()).fill_null("").to_pylist()
    except arrow.ArrowException:
        return [_NOT_TEXT] * len(values)
    if not (arrow.types.is_floating(values.type) or arrow.types.is_decimal(values.type)):
        return list(texts)
    # Digits are the quickest to read. But these are numbers, so their point must not be left in doubt.
    is_in_doubt = all(_could_be_thousands(text) for text in texts if "." in text)
    return [
        "" if text == "nan" else LongNumber(text) if is_in_doubt and "." in text else text for text in texts
    ]


def _lists(items: Sequence[Cell], lengths: Sequence[int | None]) -> list[Cell]:
    written = cache(json.dumps)
    rest = iter(items)
    return ["" if length is None else written(tuple(islice(rest, length))) for length in lengths]


def write_parquet(sheet: Sheet, kinds: Mapping[str, type], places: int) -> bytes:
    """A column is text unless `kinds` makes it `int`, `float`, or `Decimal` with so many places."""
    arrow = require_pyarrow("")
    header, rows = sheet
    types = {
        Decimal: arrow.decimal128(_MOST_DIGITS, places),
        int: arrow.int64(),
        float: arrow.float64(),
        str: arrow.string(),
    }
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    table = {
        title: arrow.array(
            [None if cell is None else float(cell) for cell in column]
            if kinds.get(title) is float
            else column,
            types[kinds.get(title, str)],
        )
        for title, column in zip(header, columns, strict=True)
    }
    data = arrow.BufferOutputStream()
    arrow.parquet.write_table(arrow.table(table), data)
    return bytes(data.getvalue())
