"""Geometries in well-known text or binary, as GeoJSON."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tahes.files.source import refusal
from tahes.limits import MAX_EXCLUSION_VERTICES

# The library reads a collection by recursion, so a deep one would overflow the stack.
_MOST_COLLECTIONS = 30
_collections_in_text = re.compile("COLLECTION", re.IGNORECASE).findall


def geometries_of(name: str, written: Sequence[str | bytes | None]) -> list[Any]:
    """None stays None, as does an empty shape. One that cannot be read is an empty object."""
    import shapely

    safe = np.array([one if one is None or _is_shallow(one) else None for one in written], dtype=object)
    read = shapely.from_wkb if any(isinstance(one, bytes) for one in written) else shapely.from_wkt
    try:
        with np.errstate(all="ignore"):
            shapes = read(safe, on_invalid="ignore")
    except (NotImplementedError, shapely.errors.GEOSException):
        raise refusal(name, "a shape has curves; export it with straight edges") from None
    is_point = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT) & ~shapely.is_empty(shapes)
    if shapely.get_num_coordinates(shapes[~is_point]).sum() > MAX_EXCLUSION_VERTICES:
        raise refusal(name, f"zones can have at most {MAX_EXCLUSION_VERTICES:,} vertices")
    points = iter(shapely.get_coordinates(shapes[is_point]).tolist())
    return [
        {"type": "Point", "coordinates": next(points)} if point else one and _as_geojson(shape)
        for one, shape, point in zip(written, shapes, is_point.tolist(), strict=True)
    ]


def _is_shallow(written: str | bytes) -> bool:
    if isinstance(written, str):
        return written.isascii() and len(_collections_in_text(written)) <= _MOST_COLLECTIONS
    return len(written) < 9 * _MOST_COLLECTIONS or _collections_in_binary(written) <= _MOST_COLLECTIONS


def _collections_in_binary(data: bytes) -> int:
    """How many shapes with parts it holds, which bounds their depth. Bad data counts as too many."""
    at = collections = 0
    while at < len(data) and collections <= _MOST_COLLECTIONS:
        order: Any = "little" if data[at] else "big"
        size, kind = divmod(int.from_bytes(data[at + 1 : at + 5], order), 1000)
        if size > 3 or not 1 <= kind <= 7 or data[at] > 1:
            return _MOST_COLLECTIONS + 1
        point_bytes, items = (16, 24, 24, 32)[size], int.from_bytes(data[at + 5 : at + 9], order)
        at += 5 + point_bytes if kind == 1 else 9 + (items * point_bytes if kind == 2 else 0)
        collections += kind > 3
        for _ in range(min(items, len(data)) if kind == 3 else 0):
            at += 4 + point_bytes * int.from_bytes(data[at : at + 4], order)
            if at > len(data):
                break
    return collections


def _as_geojson(shape: Any) -> Any:
    return {} if shape is None else None if shape.is_empty else _with_lists(shape.__geo_interface__)


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    if not isinstance(value, tuple | list):
        return value
    return list(value[:2]) if value and isinstance(value[0], float) else list(map(_with_lists, value))
