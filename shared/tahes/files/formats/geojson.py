"""The features of a map, and those of a GeoJSON document (RFC 7946) or an ArcGIS query."""

from typing import Any, NamedTuple

from tahes.files.formats.outlines import polygons_by_winding
from tahes.files.formats.records import objects_in
from tahes.files.formats.systems import System, required_system
from tahes.files.source import refusal


class Feature(NamedTuple):
    """`geometry` is GeoJSON as the file gave it, and has not been checked."""

    geometry: Any
    properties: dict[str, Any]
    id: Any = None


class Layer(NamedTuple):
    """`word` is what the format calls a feature, and `system` the one that the file names."""

    features: list[Feature]
    system: System | None = None
    word: str = "feature"


def is_geojson(document: object) -> bool:
    return isinstance(document, dict) and "type" in document


def is_arcgis(document: object) -> bool:
    return isinstance(document, dict) and "type" not in document and "features" in document


def layer_of(name: str, document: dict[str, Any]) -> Layer:
    """A lone feature or geometry counts as a collection of one."""
    if document["type"] == "FeatureCollection":
        items = objects_in(name, "feature", document.get("features"))
    else:
        items = [document if document["type"] == "Feature" else {"geometry": document}]
    features = [
        Feature(item.get("geometry"), _properties(name, number, item, "properties"), item.get("id"))
        for number, item in enumerate(items, 1)
    ]
    return Layer(features, _system(f"{name}, crs", document.get("crs")))


def arcgis_layer_of(name: str, document: dict[str, Any]) -> Layer:
    features = [
        Feature(_arcgis_geometry(name, item.get("geometry")), _properties(name, number, item, "attributes"))
        for number, item in enumerate(objects_in(name, "feature", document["features"]), 1)
    ]
    return Layer(features, _system(f"{name}, spatialReference", document.get("spatialReference")))


def _properties(name: str, number: int, item: dict[str, Any], key: str) -> dict[str, Any]:
    properties = item.get(key) or {}
    if not isinstance(properties, dict):
        raise refusal(f"{name}, feature {number}, {key}", "expected an object")
    return properties


def _system(place: str, named: object) -> System | None:
    match named:
        case {"properties": {"name": text} | {"code": text} | {"href": text}}:
            return required_system(place, str(text))
        case {"latestWkid": text} | {"wkid": text} | {"wkt": text} | {"name": text}:
            return required_system(place, "EPSG:3857" if text == 102100 else str(text))
    return required_system(place, str(named)) if named else None


def _arcgis_geometry(name: str, geometry: object) -> object:
    match geometry:
        case {"x": x, "y": y}:
            return {"type": "Point", "coordinates": [x, y]}
        case {"rings": list(rings)}:
            return polygons_by_winding(name, rings)
    return geometry
