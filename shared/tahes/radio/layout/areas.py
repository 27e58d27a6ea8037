"""Which places lie in an area, and whether two areas come near each other. An edge counts as inside."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tahes.geo.sphere import EARTH_RADIUS_M, Floats, Indices, chords_m, points_in_space, reach_of
from tahes.market.areas import Circle, Geometry, polygons_of
from tahes.market.geography import ChannelFacts, Geography
from tahes.radio.sites import SiteTable

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180
# Past either of these, two borders that may still be within range of each other are taken to be.
_FINEST_M = 0.25
_MOST_PIECES = 1_000_000
# A piece of a border this short is a straight line in space, to within millimetres.
_STRAIGHT_M = 200
_MOST_STRAIGHT_PIECES = 200_000


class Area:
    """A circle is kept as its centre and a margin, so that it stays a true circle on the globe."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self._margin_m = geometry.radius_m if isinstance(geometry, Circle) else 0
        self._inside: tuple[SiteTable, Indices] | None = None

    @cached_property
    def shape(self) -> "BaseGeometry":
        """On a flat map of longitudes and latitudes. Of a circle, only its centre."""
        import shapely

        from tahes.geo.rings import flat_shape

        if isinstance(self.geometry, Circle):
            lon, lat = self.geometry.coordinates
            return shapely.Point((lon + 180) % 360 - 180, lat)
        shape = flat_shape(polygons_of(self.geometry))
        shapely.prepare(shape)
        return shape

    def sites_inside(self, sites: SiteTable) -> Indices:
        """The last answer is kept, because each of an area's channels and neighbours asks again."""
        if (kept := self._inside) is None or kept[0] is not sites:
            kept = self._inside = sites, self._find_sites_inside(sites)
        return kept[1]

    def _find_sites_inside(self, sites: SiteTable) -> Indices:
        if isinstance(self.geometry, Circle):
            lon, lat = self.geometry.coordinates
            spread = self._margin_m / _METRES_PER_DEGREE + 1e-6
            near = sites.between_latitudes(lat - spread, lat + spread)
            centre = points_in_space(np.array([lat]), np.array([lon]))
            return near[chords_m(sites.points[near], centre) <= reach_of(self._margin_m)]
        import shapely

        west, south, east, north = self.shape.bounds
        near = sites.between_latitudes(south, north)
        on_the_seam = near[np.abs(sites.lon[near]) == 180]
        near = near[(west <= sites.lon[near]) & (sites.lon[near] <= east)]
        inside = shapely.intersects_xy(self.shape, sites.lon[near], sites.lat[near])
        across = shapely.intersects_xy(self.shape, -sites.lon[on_the_seam], sites.lat[on_the_seam])
        return np.concatenate([near[inside], on_the_seam[across]])

    def reached_by(self, sites: SiteTable, chosen: Indices, range_m: Floats) -> Indices:
        """Those of the chosen sites that are inside the area, or within their own range of its border."""
        centre, radius_m = self.ball
        is_near = chords_m(sites.points[chosen], centre) <= radius_m + range_m + 1
        chosen, range_m = chosen[is_near], range_m[is_near]
        if isinstance(self.geometry, Circle):
            return chosen[chords_m(sites.points[chosen], centre) <= reach_of(range_m + self._margin_m)]
        if not len(chosen):
            return chosen
        is_inside = np.isin(chosen, self.sites_inside(sites))
        return chosen[is_inside | self._straight_border.is_within(sites.points[chosen], reach_of(range_m))]

    @cached_property
    def _straight_border(self) -> "_Segments":
        pieces = self._border
        half_m = _middles(pieces)[1]
        longest_m = max(_STRAIGHT_M, 4 * half_m.sum() / _MOST_STRAIGHT_PIECES)
        while (too_long := 2 * _middles(pieces)[1] > longest_m).any():
            pieces = _halved(pieces, too_long)
        return _Segments(pieces)

    @cached_property
    def ball(self) -> tuple[Floats, float]:
        """The centre and radius of a ball in space that holds the area."""
        west, south, east, north = self.shape.bounds
        middles, half_m = _middles(np.array([[[west, south], [east, north]]]))
        return middles[0], float(half_m[0]) + self._margin_m

    def comes_within(self, other: "Area", range_m: float) -> bool:
        """Whether some place in this area is within a great-circle range of some place in the other."""
        import shapely

        range_m += self._margin_m + other._margin_m
        # Most pairs can be told apart on the flat map, by taking its degrees at their shortest.
        west, south, east, north = self.shape.bounds
        degrees = (range_m + _FINEST_M) / _METRES_PER_DEGREE
        degrees /= np.cos(np.radians(min(max(-south, north) + degrees, 90)))
        if max(-west, east) + degrees < 180 and not shapely.dwithin(self.shape, other.shape, degrees):
            return False
        return self.shape.intersects(other.shape) or _are_within(self._border, other._border, range_m)

    @cached_property
    def _border(self) -> Floats:
        """`[piece, end]` is a longitude and a latitude. A circle has one piece, of no length."""
        import shapely

        if isinstance(self.geometry, Circle):
            return np.array([[self.geometry.coordinates] * 2])
        rings = shapely.get_rings(shapely.get_parts(self.shape))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        pieces: Floats = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        return pieces


class _Segments:
    """Short pieces of a border as straight lines in space, indexed by their middles."""

    def __init__(self, pieces: Floats) -> None:
        from scipy.spatial import cKDTree

        self._starts, ends = (points_in_space(pieces[:, end, 1], pieces[:, end, 0]) for end in (0, 1))
        self._steps = ends - self._starts
        middles, half_m = _middles(pieces)
        self._tree, self._half_m = cKDTree(middles), half_m.max()
        # How far the true border can bulge from these lines. A doubt counts as within reach.
        self._bulge_m = 2 * chords_m(middles, self._starts + self._steps / 2).max()

    def is_within(self, points: Floats, reach_m: Floats) -> NDArray[np.bool_]:
        gap_m, _ = self._tree.query(points)
        is_within: NDArray[np.bool_] = gap_m <= reach_m
        for index in np.flatnonzero(~is_within & (gap_m <= reach_m + self._half_m)):
            near = self._tree.query_ball_point(points[index], reach_m[index] + self._half_m + 1)
            offset, step = points[index] - self._starts[near], self._steps[near]
            along = (offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-30)
            nearest_m = chords_m(offset, along.clip(0, 1)[:, None] * step).min()
            is_within[index] = nearest_m <= reach_m[index] + self._bulge_m
        return is_within


def _are_within(pieces: Floats, others: Floats, range_m: float) -> bool:
    """Halve the pieces of two borders that might be in range, until some are or none can be."""
    from scipy.spatial import cKDTree

    reach = reach_of(range_m)
    while len(pieces) and len(others):
        (middles, half_m), (other_middles, other_half_m) = _middles(pieces), _middles(others)
        gap_m, _ = cKDTree(other_middles).query(middles)
        longest_m = max(half_m.max(), other_half_m.max())
        if gap_m.min() <= reach:
            return True
        unsettled = gap_m - half_m - other_half_m.max() <= reach
        if unsettled.any() and (longest_m < _FINEST_M or unsettled.sum() > _MOST_PIECES):
            return True
        pieces, others = others, _halved(pieces[unsettled], half_m[unsettled] > longest_m / 2)
    return False


def _middles(pieces: Floats) -> tuple[Floats, Floats]:
    """Each piece's middle in space, and a distance from it that holds the whole piece."""
    lon, lat = pieces.mean(axis=1).T
    half_degrees = np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1) / 2
    return points_in_space(lat, lon), half_degrees * _METRES_PER_DEGREE


def _halved(pieces: Floats, chosen: NDArray[np.bool_]) -> Floats:
    starts, ends = pieces[chosen, 0], pieces[chosen, 1]
    middles = (starts + ends) / 2
    return np.concatenate([pieces[~chosen], np.stack([starts, middles], 1), np.stack([middles, ends], 1)])


def coverages_of(channels: Mapping[str, ChannelFacts]) -> dict[str, Area]:
    """Channels often repeat one coverage, and then they get the same Area."""
    areas: dict[str, Area] = {}
    return {
        id_: areas.setdefault(channel.coverage.model_dump_json(), Area(channel.coverage))
        for id_, channel in channels.items()
        if channel.coverage is not None
    }


class Shapes:
    """A geography's coverages and exclusion zones. Building them is slow, so a caller may keep this."""

    def __init__(self, geography: Geography) -> None:
        self.coverages = coverages_of(geography.channels)
        self.zones = [Area(zone.geometry) for zone in geography.rules.exclusions]
