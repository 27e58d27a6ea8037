"""Checks the channels that share their frequencies with a licence of another area."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from tahes.auction.check.areas import Indices, Places, corners_of
from tahes.auction.check.distance import (
    EARTH_RADIUS_M,
    Floats,
    Neighbours,
    degrees_of,
    metres_between,
    neighbours,
    unit_vectors,
)
from tahes.auction.check.frequencies import overlaps
from tahes.auction.check.tenants import Tenants
from tahes.market.areas import Circle, Geometry, MultiPolygon, Polygon, polygons_of
from tahes.market.market import Channel

_STEP_DEGREES = 0.002
_MOST_STEPS = 200_000
_NUDGE_DEGREES = 1e-7
_DOUBT_M = 0.05


class _Point(NamedTuple):
    lat: float
    lon: float


def border_violations(
    channels: Sequence[Channel], on_the_map: Sequence[Tenants], each_channel_alone: bool
) -> Iterator[str]:
    """A site in two areas belongs to the first by name. Sold alone, a channel's signals stay in its area."""
    licences = [one for one in channels if one.area and one.coverage and one.conflict_graph is None]
    centre_mhz = np.array([one.frequency_mhz for one in licences], dtype=np.float64)
    width_mhz = [one.bandwidth_mhz or 0 for one in licences]
    ids, outlines = {one.id for one in licences}, _Outlines()
    for tenants in (tenants for tenants in on_the_map if tenants.channel.id in ids):
        own, places = tenants.channel, Places(tenants.sites)
        for other in (licences[row] for row in np.flatnonzero(overlaps(own, centre_mhz, width_mhz))):
            if other.area == own.area or other.coverage is None:
                continue
            if not each_channel_alone and str(other.area) > str(own.area):
                continue
            outline = outlines.of(other.id, other.coverage)
            if not tenants.reach(outline.least_gaps(tenants)).any():
                continue
            found = {int(at) for at in places.inside(other.coverage)}
            found = {at for at in found if not places.is_on_border(at, other.coverage)}
            if each_channel_alone:
                found.update(outline.reached_by(tenants).tolist())
            for at in sorted(found):
                site_id = tenants.sites[at].id
                yield f"site '{site_id}' leases channel '{own.id}' but reaches the area of '{other.id}'"


class _Outline:
    """A coverage, and how near the tenants of another area come to it."""

    def __init__(self, coverage: Geometry) -> None:
        self._coverage = coverage
        if isinstance(coverage, Circle):
            lon, lat = np.array(coverage.coordinates)
            self._radius_m = coverage.radius_m
        else:
            self._starts, self._steps = _short_steps(coverage)
            self._places = unit_vectors(*self._starts.T[::-1])
            low, high = self._starts.min(axis=0), self._starts.max(axis=0)
            lon, lat = (low + high) / 2
            self._radius_m = float(np.deg2rad(np.hypot(*(high - low)) / 2) * EARTH_RADIUS_M)
        self._centre = unit_vectors(lat, lon)

    def least_gaps(self, tenants: Tenants) -> Neighbours:
        """The distances to a circle that holds the coverage, to pass over far areas quickly."""
        return _at_distances(metres_between(tenants.places, self._centre) - self._radius_m)

    def reached_by(self, tenants: Tenants) -> Indices:
        """The tenants whose signal surely gets to a point of the coverage."""
        if isinstance(self._coverage, Circle):
            gap_m = metres_between(tenants.places, self._centre) - self._radius_m
            return np.flatnonzero(tenants.reach(_at_distances(gap_m + _DOUBT_M)))
        lon, lat = self._nearest_points(tenants).T
        gap_m = metres_between(tenants.places, unit_vectors(lat, lon))
        reaching = np.flatnonzero(tenants.reach(_at_distances(gap_m + _DOUBT_M)))
        return reaching[[self._has_ground_at(lat[at], lon[at]) for at in reaching]]

    def _nearest_points(self, tenants: Tenants) -> Floats:
        """For each tenant, the best point on the two steps that meet at the outline's nearest corner."""
        lat, lon = degrees_of(tenants.sites)
        corner = neighbours(tenants.places, self._places).nearest
        pair = np.stack([corner - 1, corner])
        start, step = self._starts[pair], self._steps[pair]
        scale = np.column_stack([np.cos(np.deg2rad(lat)), np.ones(len(lat))])
        offset, way = ((np.column_stack([lon, lat]) - start + 180) % 360 - 180) * scale, step * scale
        along = ((offset * way).sum(-1) / np.maximum((way * way).sum(-1), 1e-300)).clip(0, 1)[..., None]
        best = np.linalg.norm(offset - along * way, axis=-1).argmin(axis=0)
        points: Floats = (start + along * step)[best, np.arange(len(lat))]
        return points

    def _has_ground_at(self, lat: float, lon: float) -> bool:
        """A ring can have a spike with no width, or run through a hole. Neither is part of the area."""
        nudges = product((-_NUDGE_DEGREES, _NUDGE_DEGREES / 3), (-_NUDGE_DEGREES / 2, _NUDGE_DEGREES))
        around = [_Point(lat + north, (lon + east + 180) % 360 - 180) for north, east in nudges]
        return bool(len(Places(around).inside(self._coverage)))


class _Outlines:
    """One for each different coverage, since an area's channels repeat theirs."""

    def __init__(self) -> None:
        self._by_channel: dict[str, _Outline] = {}
        self._by_shape: dict[str, _Outline] = {}

    def of(self, channel_id: str, coverage: Geometry) -> _Outline:
        if channel_id not in self._by_channel:
            if (shape := coverage.model_dump_json()) not in self._by_shape:
                self._by_shape[shape] = _Outline(coverage)
            self._by_channel[channel_id] = self._by_shape[shape]
        return self._by_channel[channel_id]


def _at_distances(metres: Floats) -> Neighbours:
    return Neighbours(np.zeros(len(metres), np.intp), np.maximum(metres, 1e-9), metres <= 0)


def _short_steps(shape: Polygon | MultiPolygon) -> tuple[Floats, Floats]:
    """Cut every edge into short steps. Returns their starts and lengths, in longitude and latitude."""
    rings = [corners_of(ring) for rings in polygons_of(shape) for ring in rings]
    starts = np.concatenate([ring[:-1] for ring in rings])
    edges = np.concatenate([np.diff(ring, axis=0) for ring in rings])
    lengths = np.linalg.norm(edges, axis=1)
    counts = np.ceil(lengths / max(_STEP_DEGREES, lengths.sum() / _MOST_STEPS)).astype(np.intp)
    edge = np.repeat(np.arange(len(edges)), counts)
    steps = edges[edge] / counts[edge, None]
    along = np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
    return starts[edge] + along[:, None] * steps, steps
