"""The same features in each binary format, written as other programs write them."""

import io
import sqlite3
import struct
from contextlib import closing

import pyproj
import shapefile
import shapely

from tests.tahes.files.saved import zipped


def shapefile_parts(rows, shapes, epsg=4326, encoding="utf-8"):
    """Each of `shapes` is a GeoJSON geometry."""
    parts = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        for title, value in zip(rows[0], rows[1], strict=True):
            writer.field(title, *(("C", 40) if isinstance(value, str) else ("N", 12, 2)))
        for row, shape in zip(rows[1:], shapes, strict=True):
            writer.record(*row)
            writer.shape(shape)
    files = {f"map/layer.{ending}": data.getvalue() for ending, data in parts.items()}
    return files | ({"map/layer.prj": pyproj.CRS(epsg).to_wkt("WKT1_ESRI").encode()} if epsg else {})


def geopackage(rows, shapes, epsg=4326, layers=("masts",), script=""):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            "PRAGMA page_size = 512;"
            "CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);"
            "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);"
            f"INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'epsg', {epsg}, '');"
        )
        for layer in layers:
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'shape', 7)", (layer,))
            database.execute(f"CREATE TABLE {layer} (fid INTEGER PRIMARY KEY, shape, {', '.join(rows[0])})")
            for row, shape in zip(rows[1:], shapes, strict=True):
                envelope = struct.pack("<i4d", 7, 0, 0, 0, 0)
                blob = (
                    b"GP\0\3"
                    + envelope
                    + (shape if isinstance(shape, bytes) else shapely.geometry.shape(shape).wkb)
                )
                database.execute(f"INSERT INTO {layer} VALUES (NULL, ?{', ?' * len(row)})", (blob, *row))
        database.executescript(script)
        return database.serialize()


def ods_parts(rows, more=""):
    """A pair is a number and the text that the cell shows."""

    def cell(value):
        value, shown = value if isinstance(value, tuple) else (value, value)
        if isinstance(value, str) and value.startswith("#"):
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        else:
            kind = 'office:value-type="string"'
            kind = kind if isinstance(value, str) else f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind}><text:p>{shown}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    sheet = f'<office:spreadsheet><table:table table:name="S">{body}{more}</table:table></office:spreadsheet>'
    content = f"<office:document-content><office:body>{sheet}</office:body></office:document-content>"
    return {
        "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": b"<manifest:manifest/>",
        "content.xml": content.encode(),
    }


def ods(rows, more=""):
    return zipped(ods_parts(rows, more))


def xls(rows, code="General", hidden_row=None):
    """One sheet of Excel 97 records in a compound file. `#N/A` is stored as that error.

    `code` is the format of every number.
    """

    def record(kind, body):
        return struct.pack("<HH", kind, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def cell(row, column, value):
        at = struct.pack("<3H", row, column, 0)
        if value == "#N/A":
            return record(0x205, at + b"\x2a\1")
        if isinstance(value, str):
            return record(0x204, at + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))
        return record(0x203, at + struct.pack("<d", value))

    end = record(0xA, b"")
    styles = record(0x41E, struct.pack("<HHB", 164, len(code), 1) + code.encode("utf-16-le"))
    styles += record(0xE0, struct.pack("<HH16x", 0, 164))
    book = start(5) + styles + record(0x85, struct.pack("<I4B", 37 + len(styles), 0, 0, 1, 0) + b"S") + end
    hidden = b"" if hidden_row is None else record(0x208, struct.pack("<H10xI", hidden_row, 0x120))
    cells = (cell(row, column, value) for row, line in enumerate(rows) for column, value in enumerate(line))
    stream = (book + start(0x10) + hidden + b"".join(cells) + end).ljust(4096, b"\0")

    def entry(name, kind, child, first, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", name, len(name), kind, 1, -1, -1, child, first, size)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream
