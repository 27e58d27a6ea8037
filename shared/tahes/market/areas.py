"""Places on the map: where a channel may be used, and where it may not."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, WrapValidator

from tahes.limits import MAX_AREA_VERTICES
from tahes.market.fields import Document, Metres, Number
from tahes.market.propagation import FrequencyRange

_MAX_FREQUENCY_RANGES = 100


def _on_the_globe(position: list[float]) -> list[float]:
    # A map that spans the antimeridian often counts on past 180.
    if abs(position[0]) > 360 or abs(position[1]) > 90:
        raise ValueError("a position is [longitude, latitude] in degrees, with the latitude from -90 to 90")
    return position[:2]


def _enclosing(ring: list[list[float]]) -> list[list[float]]:
    from tahes.geo.rings import ring_problem  # Loads shapely, which a market without areas never needs.

    closed = ring if ring[0] == ring[-1] else [*ring, ring[0]]
    if problem := ring_problem(closed):
        raise ValueError(problem)
    return closed


def _not_all_hole(rings: list[list[list[float]]]) -> list[list[list[float]]]:
    from tahes.geo.rings import flat_shape

    if len(rings) > 1 and flat_shape([rings]).is_empty:
        raise ValueError("the holes leave nothing of the polygon: its outline must be the first ring")
    return rings


_Position = Annotated[
    list[Number],
    Field(min_length=2, max_length=4, description="Longitude, then latitude. An altitude is dropped."),
    AfterValidator(_on_the_globe),
]
Ring = Annotated[
    list[_Position],
    Field(min_length=3, max_length=MAX_AREA_VERTICES, fail_fast=True),
    AfterValidator(_enclosing),
]
_Rings = Annotated[
    list[Ring], Field(min_length=1, description="The outline, then any holes."), AfterValidator(_not_all_hole)
]


class _Shape(Document):
    bbox: list[Number] | None = Field(default=None, description="Allowed by GeoJSON, and not used.")


class Circle(_Shape):
    """Every place within a great-circle distance of a point."""

    type: Literal["Point"]
    coordinates: _Position
    radius_m: Annotated[Metres, Field(gt=0)]


class Polygon(_Shape):
    """A GeoJSON Polygon. An edge goes the short way round the globe."""

    type: Literal["Polygon"]
    coordinates: _Rings


class MultiPolygon(_Shape):
    """A GeoJSON MultiPolygon. Its parts may overlap."""

    type: Literal["MultiPolygon"]
    coordinates: Annotated[list[_Rings], Field(min_length=1)]


_SHAPES: dict[str, type[Circle | Polygon | MultiPolygon]] = {
    "Point": Circle,
    "Polygon": Polygon,
    "MultiPolygon": MultiPolygon,
}


def _by_type(value: Any, _try_each: Any) -> Circle | Polygon | MultiPolygon:
    """Choose by `type`, so that an error speaks only of the shape that was meant."""
    if isinstance(value, Circle | Polygon | MultiPolygon):
        return value
    value = getattr(value, "__geo_interface__", value)
    kind = value.get("type") if isinstance(value, Mapping) else None
    if not isinstance(kind, str) or kind not in _SHAPES:
        raise ValueError("an area is a GeoJSON geometry: a Polygon, a MultiPolygon, or a Point with radius_m")
    shape = _SHAPES[kind].model_validate(value)
    if vertex_count(shape) > MAX_AREA_VERTICES:
        raise ValueError(f"an area can have at most {MAX_AREA_VERTICES:,} vertices: simplify it")
    return shape


Geometry = Annotated[Polygon | MultiPolygon | Circle, WrapValidator(_by_type)]


def polygons_of(shape: Polygon | MultiPolygon) -> list[list[Ring]]:
    return [shape.coordinates] if isinstance(shape, Polygon) else shape.coordinates


def vertex_count(shape: Geometry) -> int:
    if isinstance(shape, Circle):
        return 1
    return sum(len(ring) for rings in polygons_of(shape) for ring in rings)


class Exclusion(Document):
    """A zone that closes every channel, or those that overlap one of its frequency ranges."""

    name: Annotated[str, Field(strict=True, max_length=200)] | None = None
    geometry: Geometry
    frequency_ranges_mhz: (
        Annotated[list[FrequencyRange], Field(min_length=1, max_length=_MAX_FREQUENCY_RANGES)] | None
    ) = None
