"""Asks whether anything is within range of a place, which only its nearest neighbour can decide."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

EARTH_RADIUS_M = 6_371_008.8
_DOUBT_M = 1e-6
_SAME_PLACE_M = 2e-8
_PAIRS_WITHOUT_A_TREE = 250_000


class Located(Protocol):
    @property
    def lat(self) -> float | None: ...

    @property
    def lon(self) -> float | None: ...


class Neighbours(NamedTuple):
    """For each place, its nearest neighbour and a distance that is surely not too short."""

    nearest: NDArray[np.intp]
    at_most_m: Floats
    in_same_place: Flags

    def within(self, range_m: Floats | float) -> Flags:
        return self.in_same_place | (self.at_most_m <= range_m)


def degrees_of(places: Sequence[Located]) -> tuple[Floats, Floats]:
    lat = np.array([place.lat for place in places], dtype=np.float64)
    return lat, np.array([place.lon for place in places], dtype=np.float64)


def unit_vectors(lat: Floats, lon: Floats) -> Floats:
    lat, lon = np.deg2rad(lat), np.deg2rad(lon)
    return np.stack([np.sin(lat), np.cos(lat) * np.sin(lon), np.cos(lat) * np.cos(lon)], axis=-1)


def metres_between(places: Floats, others: Floats) -> Floats:
    """The great-circle distance, by a formula that is as exact at the antipode as next door."""
    apart, together = (np.linalg.norm(each, axis=-1) for each in (places - others, places + others))
    metres: Floats = 2 * EARTH_RADIUS_M * np.arctan2(apart, together)
    return metres


def neighbours(places: Floats, others: Floats | None = None) -> Neighbours:
    """Look among `others`, or else among the other places. There must be at least one."""
    return measured(places, places if others is None else others, _nearest(places, others))


def measured(places: Floats, others: Floats, chosen: NDArray[np.intp]) -> Neighbours:
    """Each place with the one of `others` that was chosen for it."""
    metres = metres_between(places, others[chosen])
    return Neighbours(chosen, metres + _DOUBT_M, metres <= _SAME_PLACE_M)


def _nearest(places: Floats, others: Floats | None) -> NDArray[np.intp]:
    candidates = places if others is None else others
    if len(places) * len(candidates) <= _PAIRS_WITHOUT_A_TREE:
        squares = np.zeros((len(places), len(candidates)))
        for axis in range(3):
            squares += np.subtract.outer(places[:, axis], candidates[:, axis]) ** 2
        if others is None:
            np.fill_diagonal(squares, np.inf)
        return np.asarray(squares.argmin(axis=1))

    from scipy.spatial import KDTree

    # A tree cannot split equal points, and would compare them all with one another.
    if len(np.unique(candidates.sum(axis=1))) == len(candidates):
        distinct = candidates
        first = which = np.arange(len(candidates))
    else:
        distinct, first, which = np.unique(candidates, axis=0, return_index=True, return_inverse=True)
    _, found = KDTree(distinct, balanced_tree=False).query(places, k=[2 if others is None else 1])
    nearest = np.asarray(first[np.minimum(found[:, 0], len(first) - 1)])
    if others is None:
        original = first[which.ravel()]
        copies = np.flatnonzero(original != np.arange(len(places)))
        nearest[copies], nearest[original[copies]] = original[copies], copies
    return nearest
