"""A GeoPackage: an SQLite database whose tables hold features."""

import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing
from itertools import count
from typing import Any

from tahes.files.formats.geojson import Feature, Layer
from tahes.files.formats.grid import check_size
from tahes.files.formats.systems import system_of_map
from tahes.files.formats.well_known import geometries_of
from tahes.files.limits import MAX_CELLS, MAX_FEATURES, MAX_FILE_BYTES
from tahes.files.source import Source, refusal

SIGNATURE = b"SQLite format 3\0"
_STEPS_A_CALL = 10_000
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_NO_SYSTEM = (0, -1)
_UNDEFINED = 99999  # What GDAL writes for a layer with no system.


def geopackage_layer(source: Source, crs: str | None, pick: Callable[[Iterable[str]], str]) -> Layer:
    """`pick` chooses among the layers' names."""
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
            database.deserialize(source.data[:18] + b"\1\1" + source.data[20:])
            _confine(database)
            query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns LIMIT 1000"
            layers = {str(table): (str(column), srs) for table, column, srs in database.execute(query)}
            if not layers:
                raise refusal(source.name, "the GeoPackage holds no layer of features")
            column, srs = layers[table := pick(layers)]
            system = system_of_map(source.name, _system_name(database, srs), crs)
            return Layer(_features(source.name, database, table, column), system)
    except (sqlite3.Error, UnicodeError, MemoryError, OverflowError):
        cause = "the file is damaged, or is not a GeoPackage of plain tables"
        raise refusal(source.name, cause) from None


def _confine(database: sqlite3.Connection) -> None:
    """A database can hold code, in views and computed columns. Only what is stored is read."""
    database.text_factory = lambda data: data.decode(errors="surrogateescape")
    database.execute("PRAGMA trusted_schema = OFF")
    database.execute("PRAGMA cell_size_check = ON")
    calls = count()
    database.set_progress_handler(lambda: next(calls) * _STEPS_A_CALL > 4 * MAX_CELLS, _STEPS_A_CALL)
    allowed = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_PRAGMA)
    database.set_authorizer(
        lambda action, _table, _column, _database, view: (
            sqlite3.SQLITE_OK if action in allowed and view is None else sqlite3.SQLITE_DENY
        )
    )
    for table in ("gpkg_geometry_columns", "gpkg_spatial_ref_sys"):
        if any(hidden for *_, hidden in database.execute(f"PRAGMA table_xinfo({table})")):
            raise sqlite3.DatabaseError


def _features(name: str, database: sqlite3.Connection, table: str, geometry: str) -> list[Feature]:
    stored = database.execute(f"PRAGMA table_info({_quoted(table)})")
    titles = [title for _, title, *_ in stored]
    at = next((at for at, title in enumerate(titles) if title.lower() == geometry.lower()), None)
    if at is None:
        raise sqlite3.DatabaseError
    rows: list[tuple[Any, ...]] = []
    size = 0
    for row in database.execute(f"SELECT {', '.join(map(_quoted, titles))} FROM {_quoted(table)}"):
        rows.append(row)
        # A column's default is stored once, however many rows show it.
        size += sum(len(value) for value in row if isinstance(value, str | bytes))
        if len(rows) > MAX_FEATURES or size > MAX_FILE_BYTES:
            most = f"{MAX_FEATURES:,} features, and {MAX_FILE_BYTES // 2**20} MiB in them"
            raise refusal(name, f"a map can have at most {most}")
        check_size(name, rows=0, columns=0, cells=len(rows) * len(titles))
    shapes = geometries_of(name, [_well_known_binary(row[at]) for row in rows])
    return [
        Feature(
            shape, {key: value for key, value in zip(titles, row, strict=True) if type(value) is not bytes}
        )
        for shape, row in zip(shapes, rows, strict=True)
    ]


def _quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def _well_known_binary(blob: object) -> bytes | None:
    if blob is None:
        return None
    if not isinstance(blob, bytes) or len(blob) < 8 or not blob.startswith(b"GP"):
        return b"?"
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def _system_name(database: sqlite3.Connection, srs: object) -> str:
    if srs in _NO_SYSTEM:
        return ""
    query = (
        "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id=?"
    )
    authority, code, definition = database.execute(query, (srs,)).fetchone() or ("EPSG", srs, "")
    if code == _UNDEFINED:
        return ""
    return f"{authority}:{code}" if str(authority).upper() in ("EPSG", "ESRI") else str(definition)
