"""Polygons from loose rings, for formats that do not say which hole is in which outline."""

from typing import Any

import numpy as np

from tahes.files.formats.systems import Floats
from tahes.files.source import refusal

# Each hole is tried in each outline.
_MOST_PAIRS = 1_000_000


def polygons_by_winding(name: str, rings: list[Any]) -> dict[str, Any]:
    """Esri's formats draw an outline clockwise, and a hole the other way."""
    outlines: list[Any] = []
    holes: list[Any] = []
    for ring in rings:
        x, y = _corners(ring).T
        with np.errstate(all="ignore"):
            (holes if x[:-1] @ y[1:] > x[1:] @ y[:-1] else outlines).append(ring)
    return polygons_of_rings(name, outlines, holes)


def polygons_of_rings(name: str, outlines: list[Any], holes: list[Any]) -> dict[str, Any]:
    """A hole belongs to the smallest outline around it. With none around it, it is an outline itself."""
    polygons = [[outline] for outline in outlines]
    if len(outlines) * len(holes) > _MOST_PAIRS:
        raise refusal(name, f"a shape can have at most {_MOST_PAIRS:,} outlines times holes; split it")
    if holes:
        import shapely

        with np.errstate(all="ignore"):
            shapes = np.array([shapely.Polygon(_corners(outline)) for outline in outlines], dtype=object)
            shapely.prepare(shapes)
            areas = shapely.area(shapes)
            for hole in holes:
                corners = _corners(hole)[:3]  # One corner may lie on the outline.
                around = shapely.intersects_xy(shapes[:, np.newaxis], *corners.T).all(axis=1)
                around &= areas > shapely.Polygon(_corners(hole)).area
                if around.any():
                    polygons[np.where(around, areas, np.inf).argmin()].append(hole)
                else:
                    polygons.append([hole])
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}


def _corners(ring: Any) -> Floats:
    """A wrong ring is left for the geometry's own check to name."""
    try:
        corners = np.array([corner[:2] for corner in ring], dtype=np.float64)
    except (TypeError, ValueError, KeyError, OverflowError):
        return np.zeros((4, 2))
    is_sound = corners.shape[1:] == (2,) and len(corners) > 2 and np.isfinite(corners).all()
    return corners if is_sound else np.zeros((4, 2))
