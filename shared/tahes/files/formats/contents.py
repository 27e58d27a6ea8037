"""What a file holds, whatever its format and whatever it is packed in. Its name plays no part."""

import posixpath
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from tahes.errors import printable
from tahes.files.formats import geopackage
from tahes.files.formats.archive import GZIP_SIGNATURE, gunzip, is_archive, unpack
from tahes.files.formats.geojson import (
    Layer,
    arcgis_layer_of,
    features_in,
    is_arcgis,
    is_geojson,
    layer_of,
    refuse_one_page,
)
from tahes.files.formats.grid import Grid
from tahes.files.formats.json_text import looks_like_json, parse_json
from tahes.files.formats.kml import kml_layer
from tahes.files.formats.old_workbook import XLS_SIGNATURE, parse_ods, parse_xls
from tahes.files.formats.parquet import is_parquet, parse_parquet
from tahes.files.formats.shapes import SHP_SIGNATURE, shapefile_layer
from tahes.files.formats.text import decode
from tahes.files.formats.workbook import is_workbook, parse_workbook
from tahes.files.source import ReadOptions, Source, refusal

# In an archive, a file with an ending of one group is preferred to those of the later groups.
_ENDINGS = ("shp gpkg kml kmz geojson csv tsv xlsx xlsm xls ods parquet", "json", "txt dat psv tab")
_NAMES_SHOWN = 12
_is_about_the_others = re.compile("read.?me|licen[cs]e$|metadata|lisez", re.IGNORECASE).search
_is_kml = re.compile(r"<(\w+:)?(kml|Placemark|Document|Folder)\b").search


class JsonDocument(NamedTuple):
    document: Any


class Contents(NamedTuple):
    """`value` is a map's features, a workbook's sheets, other JSON, or delimited text."""

    name: str
    format: str
    value: Layer | dict[str, Grid] | JsonDocument | str


def contents_of(source: Source, options: ReadOptions, wanted: str, *, is_packed: bool = False) -> Contents:
    """`wanted` names the table, such as `sites`, for a file that holds several."""
    name = source.name
    if is_archive(source):
        return _contents_of_archive(source, options, wanted, is_packed)
    if source.data.startswith(GZIP_SIGNATURE) and not is_packed:
        inner = contents_of(gunzip(source), options, wanted, is_packed=True)
        return inner._replace(format=f"{inner.format}, zipped")
    if source.data.startswith(SHP_SIGNATURE):
        raise refusal(name, "a shapefile has several parts; give a zip archive of its .shp, .dbf and .prj")
    if source.data.startswith(XLS_SIGNATURE):
        return Contents(name, "an .xls workbook", parse_xls(source, options.sheet))
    if is_parquet(source):
        return Contents(name, "Parquet", {wanted: parse_parquet(source)})
    if source.data.startswith(geopackage.SIGNATURE):
        layer = geopackage.geopackage_layer(
            source, options.crs, lambda names: _pick(name, names, options.sheet, wanted)
        )
        return Contents(name, "a GeoPackage", layer)
    start = source.data[:2000].replace(b"\0", b"").lstrip(b"\t\n\r \xef\xbb\xbf\xff\xfe").decode("latin-1")
    if start.startswith("<") and (wanted in ("zones", "boundaries") or _is_kml(start)):
        return Contents(name, "KML", kml_layer(name, {"": source}, options.encoding))
    if start[:5].lower() in ("<?xml", "<html", "<!doc"):
        raise refusal(name, f"the file is XML or HTML; save the {wanted} as CSV or .xlsx")
    text = decode(source, options.encoding)
    if not looks_like_json(text):
        return Contents(name, "delimited text", text)
    document = parse_json(name, text)
    refuse_one_page(name, document)
    if is_geojson(document) and not document.keys() & {"zone", "record"}:  # A record has a type of its own.
        return Contents(name, "GeoJSON", layer_of(name, document, options.crs))
    if is_arcgis(document):
        return Contents(name, "ArcGIS JSON", arcgis_layer_of(name, document, options.crs))
    if features := features_in(name, document):
        collection = {"type": "FeatureCollection", "features": features}
        return Contents(name, "GeoJSON", layer_of(name, collection, options.crs))
    return Contents(name, "JSON", JsonDocument(document))


def _contents_of_archive(source: Source, options: ReadOptions, wanted: str, is_packed: bool) -> Contents:
    members = unpack(source)
    if is_workbook(members):
        return Contents(source.name, "an .xlsx workbook", parse_workbook(source, members, options.sheet))
    if "content.xml" in members and "mimetype" in members:
        return Contents(source.name, "an .ods workbook", parse_ods(source.name, members, options.sheet))
    files = {
        path: Source(f"{source.name}, {printable(path)}", data)
        for path, data in members.items()
        if not path.startswith("__MACOSX/") and not posixpath.basename(path).startswith(".")
    }
    maps = {path: file for path, file in files.items() if _ending(path) == "kml"}
    paths = [] if is_packed else _readable(files)
    path = _named(paths, options.sheet) or _named(paths, wanted)
    if maps and (path is None or path in maps):
        return Contents(source.name, "KMZ", kml_layer(source.name, maps, options.encoding))
    if not paths:
        raise refusal(source.name, "the archive holds no table or map, such as a .csv, .shp or .kml file")
    path = path or _pick(source.name, _likeliest(paths), options.sheet, wanted)
    if _ending(path) != "shp":
        inner = contents_of(files[path], options, wanted, is_packed=True)
        return inner._replace(format=f"{inner.format}, zipped")
    parts = {
        _ending(other): file.data for other, file in files.items() if other[:-3].lower() == path[:-3].lower()
    }
    return Contents(
        files[path].name,
        "a shapefile",
        shapefile_layer(files[path].name, parts, options, is_lazy=wanted == "boundaries"),
    )


def _ending(path: str) -> str:
    return path.rpartition(".")[2].lower()


def _readable(files: Mapping[str, Source]) -> list[str]:
    return [path for path in files if _ending(path) in " ".join(_ENDINGS).split()]


def _likeliest(paths: list[str]) -> list[str]:
    data = [path for path in paths if not _is_about_the_others(_stem(path))] or paths
    groups = ([path for path in data if _ending(path) in endings.split()] for endings in _ENDINGS)
    return next(filter(None, groups))


def _stem(path: str) -> str:
    return posixpath.splitext(posixpath.basename(path))[0]


def _named(names: Iterable[str], wanted: str | None) -> str | None:
    found = [
        name
        for name in names
        if wanted and wanted.casefold() in map(str.casefold, (name, posixpath.basename(name), _stem(name)))
    ]
    return found[0] if len(found) == 1 else None


def _pick(name: str, names: Iterable[str], asked: str | None, wanted: str) -> str:
    """The one asked for, else the one named after the table, else the only one."""
    choices = list(names)
    if picked := _named(choices, asked) or _named(choices, wanted) or (len(choices) == 1 and choices[0]):
        return picked
    listed = ", ".join(f"'{printable(choice)}'" for choice in choices[:_NAMES_SHOWN])
    raise refusal(name, f"the {wanted} could be in any of {listed}; name one with --sheet")
