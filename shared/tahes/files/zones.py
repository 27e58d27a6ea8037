"""Exclusion zones from GeoJSON, KML or KMZ. No zone is dropped, and none is narrowed, without a word."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from tahes.errors import cause_of, place_of, printable
from tahes.files.formats.archive import is_archive
from tahes.files.formats.geojson import Feature, features_of, is_geojson
from tahes.files.formats.json_text import looks_like_json, parse_json
from tahes.files.formats.kml import placemarks_of
from tahes.files.formats.records import objects_in
from tahes.files.formats.text import decode
from tahes.files.problems import Problems
from tahes.files.source import Readable, ReadOptions, Source, load, refusal, warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.spelling import edges_of, in_ascii
from tahes.files.tables.units import key_of
from tahes.market.areas import Exclusion

_LONGEST_NAME = 200
_NAME_KEYS = ("name", "zonename", "sitename", "title")
_RANGE_KEYS = ("frequencyrangesmhz", "frequencyrangemhz", "freqrangemhz", "freqrangesmhz")
_METRES_OF_RADIUS_KEY = {"radiusm": 1, "radiuskm": 1000}


def read_exclusions(file: Readable, options: ReadOptions | None = None) -> list[Exclusion]:
    """The zones in a GeoJSON, KML, KMZ or JSON file."""
    source = load(file)
    word, features = _features(source, (options or ReadOptions()).encoding)
    zones: list[Exclusion] = []
    with Problems() as problems:
        for number, feature in enumerate(features, 1):
            properties = {key_of(key): value for key, value in feature.properties.items()}
            names = (properties.get(key) for key in _NAME_KEYS)
            name = _one_line(str(next(filter(None, names), feature.id or "")))
            place = f"{source.name}, {word} {number}" + (f" ({printable(name)})" if name else "")
            with problems.gathering():
                zones += _zones(place, name or f"{word} {number}", feature.geometry, properties)
    if not zones and (features or word == "placemark"):
        raise refusal(source.name, "the file holds no zone: no polygon, and no point with a radius_m")
    return zones


def _one_line(name: str) -> str:
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f]", " ", text_of(name)).split())[:_LONGEST_NAME]


def _features(source: Source, encoding: str | None) -> tuple[str, list[Feature]]:
    if is_archive(source) or source.data[:200].lstrip(b"\0\t\n\r \xef\xbb\xbf\xff\xfe").startswith(b"<"):
        return "placemark", placemarks_of(source, encoding)
    text = decode(source, encoding)
    if not looks_like_json(text):
        raise refusal(source.name, "the file is not GeoJSON, KML or KMZ")
    document = parse_json(source.name, text)
    if is_geojson(document):
        return "feature", features_of(source.name, document)
    listed = document.get("exclusions") if isinstance(document, dict) else document
    items = objects_in(source.name, "zone", listed)
    if any("properties" in item for item in items):
        return "feature", features_of(source.name, {"type": "FeatureCollection", "features": items})
    return "zone", [Feature(item.get("geometry"), item) for item in items]


def _zones(place: str, name: str, geometry: Any, properties: Mapping[str, Any]) -> list[Exclusion]:
    ranges = _frequency_ranges(place, properties)
    areas = list(_areas(geometry, lambda: _radius_m(place, properties)))
    if not areas:
        cause = "it encloses no area: a zone is a polygon, or a point with a radius_m"
        if ranges is not None:
            raise refusal(place, cause)
        warn(place, f"left out, because {cause}")
    if len(areas) > 1 and all(area.get("type") == "Polygon" for area in areas):
        areas = [{"type": "MultiPolygon", "coordinates": [area.get("coordinates") for area in areas]}]
    zones = []
    with Problems() as problems:
        for area in areas:
            try:
                zones.append(
                    Exclusion.model_validate({"name": name, "geometry": area, "frequency_ranges_mhz": ranges})
                )
            except ValidationError as error:
                for detail in error.errors(include_url=False, include_input=False):
                    problems.add(f"{place}, {place_of(detail['loc'])}", cause_of(detail))
    return zones


def _areas(geometry: Any, radius_of_feature: Callable[[], float | None]) -> Iterator[dict[str, Any]]:
    """A geometry that is not understood is passed on, for the model to refuse."""
    match geometry:
        case None:
            return
        case {"type": "GeometryCollection", "geometries": list(parts)}:
            for part in parts:
                yield from _areas(part, radius_of_feature)
        case {"type": "MultiPoint" | "MultiLineString" as kind, "coordinates": list(parts)}:
            for part in parts:
                yield from _areas(
                    {"type": kind.removeprefix("Multi"), "coordinates": part}, radius_of_feature
                )
        case {"type": "Point", "coordinates": position}:
            radius_m = geometry["radius_m"] if "radius_m" in geometry else radius_of_feature()
            if radius_m is not None:
                yield {"type": "Point", "coordinates": position, "radius_m": radius_m}
        case {"type": "LineString", "coordinates": list(line)}:
            if len(line) > 3 and line[0] == line[-1]:  # An outline drawn with the path tool.
                yield {"type": "Polygon", "coordinates": [line]}
        case {"type": kind, "coordinates": coordinates}:
            yield {"type": kind, "coordinates": coordinates}
        case _:
            yield {}


def _radius_m(place: str, properties: Mapping[str, Any]) -> float | None:
    for key, metres in _METRES_OF_RADIUS_KEY.items():
        if properties.get(key) not in (None, ""):
            try:
                return float(str(properties[key])) * metres
            except ValueError:
                raise refusal(place, "the radius must be a plain number, such as 2500.5") from None
    if properties.get("radius") not in (None, ""):
        raise refusal(place, "`radius` has no unit; name it radius_m or radius_km")
    return None


def _frequency_ranges(place: str, properties: Mapping[str, Any]) -> Any:
    value = next((properties[key] for key in _RANGE_KEYS if properties.get(key) is not None), "")
    if isinstance(value, list):
        return [value] if value and not isinstance(value[0], list) else value
    text = " ".join(in_ascii(str(value)).lower().split())
    if not text:
        if any(re.search("freq|[mg]hz|band", key) and key not in _RANGE_KEYS for key in properties):
            warn(place, "it closes every channel, because only freqRangeMhz is read as a frequency range")
        return None
    found = [edges_of(piece) for piece in re.split("[,;]| and ", text.rstrip(",;"))]
    if not all(found):
        raise refusal(place, "a frequency range is written in MHz as 3550-3650, with commas between several")
    return [(float(edges[0]), float(edges[1])) for edges in found if edges]
