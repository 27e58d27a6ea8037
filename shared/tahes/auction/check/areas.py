"""Asks which places are in an area, by counting how often each ring winds round them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tahes.auction.check.distance import Floats, Located, degrees_of, metres_between, unit_vectors
from tahes.market.areas import Circle, Geometry, Ring, polygons_of

Indices = NDArray[np.intp]

_DOUBT_DEGREES = 1e-9
_DOUBT_M = 1e-6
_LEAST_METRES_PER_DEGREE = 111_000
_CROSSINGS_AT_A_TIME = 1_000_000


class Places:
    def __init__(self, located: Sequence[Located]) -> None:
        self._lat, self._lon = degrees_of(located)
        self._northwards = np.argsort(self._lat)
        self._sorted_lat = self._lat[self._northwards]

    def inside(self, area: Geometry) -> Indices:
        """On a border the answer may be either."""
        if isinstance(area, Circle):
            spread = area.radius_m / _LEAST_METRES_PER_DEGREE
            near = self._in_belt(area.coordinates[1] - spread, area.coordinates[1] + spread)
            return near[self._metres_past(near, area) <= 0]
        parts = []
        for outline, *holes in polygons_of(area):
            part = self._in_ring(outline)
            for hole in holes if len(part) else ():
                part = np.setdiff1d(part, self._in_ring(hole))
            parts.append(part)
        return np.unique(np.concatenate(parts))

    def is_on_border(self, index: int, area: Geometry) -> bool:
        if isinstance(area, Circle):
            # Round the far side of the globe, a radius is less sharp than the layout's chords.
            doubt_m = _DOUBT_M if area.radius_m < 19_000_000 else 10
            return bool(abs(self._metres_past(np.array([index]), area)[0]) <= doubt_m)
        for ring in (ring for rings in polygons_of(area) for ring in rings):
            corners = corners_of(ring)
            start, step = corners[:-1], np.diff(corners, axis=0)
            for lon in self._lon[index] + _shifts(corners):
                offset = (lon, self._lat[index]) - start
                along = (offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-300)
                if np.abs(offset - along.clip(0, 1)[:, None] * step).max(axis=1).min() <= _DOUBT_DEGREES:
                    return True
        return False

    def _in_belt(self, south: float, north: float) -> Indices:
        first, last = np.searchsorted(self._sorted_lat, [south, np.nextafter(north, np.inf)])
        return self._northwards[first:last]

    def _metres_past(self, places: Indices, circle: Circle) -> Floats:
        lon, lat = np.array(circle.coordinates)
        vectors = unit_vectors(self._lat[places], self._lon[places])
        return metres_between(vectors, unit_vectors(lat, lon)) - circle.radius_m

    def _in_ring(self, ring: Ring) -> Indices:
        corners = corners_of(ring)
        (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
        belt = self._in_belt(south, north)
        found = []
        for shift in _shifts(corners):
            lon = self._lon[belt] + shift
            boxed = (west <= lon) & (lon <= east)
            found.append(belt[boxed][_windings(corners, lon[boxed], self._lat[belt[boxed]]) != 0])
        return np.unique(np.concatenate(found))


def corners_of(ring: Ring) -> Floats:
    """The ring as it would be drawn on a map that repeats to the east and to the west."""
    edges = list(pairwise(ring))
    upright = [one[0] == other[0] and one[1] != other[1] for one, other in edges]
    corners, shift = [(ring[0][0], ring[0][1])], 0
    for index, ((from_lon, _), (lon, lat)) in enumerate(edges):
        step = lon - from_lon
        spans_the_map = abs(step) == 360 and (upright[index - 1] or upright[(index + 1) % len(edges)])
        if abs(step) > 180 and not spans_the_map:
            shift -= 360 * round(step / 360)
        corners.append((lon + shift, lat))
    if shift:
        lats = [lat for _, lat in corners]
        pole = -90 if min(lats) < -max(lats) else 90
        top = lats.index(max(lats) if pole > 0 else min(lats))
        corners = corners[top:] + [(lon + shift, lat) for lon, lat in corners[1 : top + 1]]
        corners += [(corners[-1][0], pole), (corners[0][0], pole), corners[0]]
    return np.array(corners, dtype=np.float64)


def _shifts(corners: Floats) -> Floats:
    """What to add to a longitude to find it on each copy of the map that the ring touches."""
    west, east = corners[:, 0].min(), corners[:, 0].max()
    shifts: Floats = 360 * np.arange(np.ceil((west - 180) / 360), np.floor((east + 180) / 360) + 1)
    return shifts


def _windings(corners: Floats, lon: Floats, lat: Floats) -> Floats:
    """Count the edges that pass to the east of each place, northwards less southwards. `lat` is sorted."""
    (x, y), (dx, dy) = corners[:-1].T, np.diff(corners, axis=0).T
    level = np.searchsorted(lat, corners[:, 1])
    first, count = np.minimum(level[:-1], level[1:]), np.abs(np.diff(level))
    windings = np.zeros(len(lat))
    batch = np.cumsum(count) // _CROSSINGS_AT_A_TIME
    for edges in np.split(np.arange(len(count)), np.flatnonzero(np.diff(batch)) + 1):
        edge = np.repeat(edges, count[edges])
        before = np.cumsum(count[edges]) - count[edges]
        place = np.repeat(first[edges] - before, count[edges]) + np.arange(len(edge))
        passes_east = x[edge] + (lat[place] - y[edge]) / dy[edge] * dx[edge] > lon[place]
        windings += np.bincount(place, np.sign(dy[edge]) * passes_east, len(lat))
    return windings
