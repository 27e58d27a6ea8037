"""Turns GeoJSON rings into valid shapes on a flat map whose longitudes run from -180 to 180."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from tahes.geo.sphere import Floats

Positions = Sequence[Sequence[float]]

# Repair takes time for each crossing, and a ring with more is a list of points in the wrong order.
_MAX_CROSSINGS = 1_000
_MAX_WIDTH_DEGREES = 720
_EDGES_AT_A_TIME = 16
_WHISKER_DEGREES = 1e-10


def ring_problem(ring: Positions) -> str | None:
    """Say why a closed ring cannot bound an area, if it cannot."""
    outline = _unrolled(ring)
    if np.ptp(outline[:, 0]) > _MAX_WIDTH_DEGREES:
        return "the ring goes round the globe more than twice"
    if len(outline) > 3 and shapely.Polygon(outline).is_valid:
        return None
    if _crosses_itself_too_often(outline):
        return "the ring crosses or retraces itself too often to be repaired: are its points in order?"
    if len(outline) <= 3 or _repaired(outline).is_empty:
        return "the ring encloses nothing: it needs three corners that are not in one line"
    return None


def flat_shape(polygons: Sequence[Sequence[Positions]]) -> BaseGeometry:
    """The union of the polygons, each of which is its first ring less its others."""
    parts = []
    for outline, *holes in polygons:
        part = _inside_of(outline)
        parts.append(
            shapely.difference(part, shapely.union_all([*map(_inside_of, holes)])) if holes else part
        )
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def _inside_of(ring: Positions) -> BaseGeometry:
    outline = _unrolled(ring)
    polygon = shapely.Polygon(outline)
    shape = polygon if polygon.is_valid else _repaired(outline)
    west, east = outline[:, 0].min(), outline[:, 0].max()
    if west >= -180 and east <= 180:
        return shape
    turns = range(int((west + 180) // 360), int((east + 180) // 360) + 1)
    world = shapely.box(-180, -90, 180, 90)
    # Moving a shape rounds its corners, which can fold a sliver over.
    moved = shapely.make_valid([translate(shape, -360 * turn) for turn in turns])
    pieces = shapely.get_parts(shapely.intersection(moved, world))
    return shapely.union_all(pieces[shapely.area(pieces) > 0])


def _unrolled(ring: Positions) -> Floats:
    """Let longitudes run on past 180 so that no edge jumps, and close a ring round a pole over it."""
    outline = np.array(ring, dtype=np.float64)
    steps = np.diff(outline[:, 0])
    turns = np.where(np.abs(steps) > 180, -np.round(steps / 360), 0)
    # An edge from one side of the map to the other, which then runs along that side, is meant as drawn.
    along_a_side = (steps == 0) & (np.diff(outline[:, 1]) != 0)
    turns[(np.abs(steps) == 360) & (np.roll(along_a_side, 1) | np.roll(along_a_side, -1))] = 0
    outline[1:, 0] += 360 * np.cumsum(turns)
    if turns.sum() == 0:
        return outline
    pole = 90 if outline[:, 1].max() + outline[:, 1].min() >= 0 else -90
    # From the corner nearest to the pole, the way there crosses no edge.
    start = np.argmax(outline[:, 1] * pole)
    outline = np.vstack([outline[start:], outline[1 : start + 1] + np.array([360 * turns.sum(), 0])])
    return np.vstack([outline, [outline[-1, 0], pole], [outline[0, 0], pole], outline[0]])


def _crosses_itself_too_often(outline: Floats) -> bool:
    ends = np.stack([outline[:-1], outline[1:]], axis=1)
    edges = np.asarray(shapely.linestrings(ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]))
    # Edges that lie on one another do not cross, but they cost as much.
    tree, crossings, neighbours_left = shapely.STRtree(edges), 0, 10 * len(edges) + 100 * _MAX_CROSSINGS
    for first in range(0, len(edges), _EDGES_AT_A_TIME):
        one, other = tree.query(edges[first : first + _EDGES_AT_A_TIME])
        if (neighbours_left := neighbours_left - len(one)) < 0:
            return True
        crossings += shapely.crosses(edges[first + one], edges[other]).sum()
        if crossings > 2 * _MAX_CROSSINGS:
            return True
    return False


def _repaired(outline: Floats) -> BaseGeometry:
    """Every face that the ring winds round, in either direction.

    The even-odd rule of `make_valid` would open up the part of a zone that its ring circles twice.
    """
    lines = shapely.get_parts(shapely.union_all([shapely.LineString(outline)]))
    faces = shapely.get_parts(shapely.polygonize(lines))
    # Edges that nearly coincide leave a face with whiskers, in which rounding decides the winding.
    cores = shapely.buffer(faces, -_WHISKER_DEGREES, quad_segs=1)
    middles = shapely.point_on_surface(np.where(shapely.is_empty(cores), faces, cores))
    # Off the middle by an odd amount, because a spike of the ring may run through it.
    room = shapely.distance(middles, shapely.boundary(faces))
    samples = shapely.get_coordinates(middles) + np.outer(room, [1 / np.pi, 1 / np.e])
    return shapely.union_all(faces[[_winds_round(outline, sample) for sample in samples]])


def _winds_round(outline: Floats, point: Floats) -> bool:
    passing = np.flatnonzero(np.diff(outline[:, 1] > point[1]))
    (x0, y0), (x1, y1) = (outline[passing] - point).T, (outline[passing + 1] - point).T
    northwards, to_the_left = y1 > y0, x0 * y1 > x1 * y0
    return bool((northwards & to_the_left).sum() != (~northwards & ~to_the_left).sum())
