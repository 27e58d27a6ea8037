"""Asks who must be kept apart: everybody, but for two of one buyer's network."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tahes.auction.check.areas import Indices
from tahes.auction.check.distance import Flags, Floats, Neighbours, neighbours
from tahes.auction.check.sites import Winner
from tahes.market.geography import HeldLease

Member = Winner | HeldLease


class Placed(NamedTuple):
    """Sites or held leases, and their unit vectors."""

    members: Sequence[Member]
    places: Floats


def in_one_network(one: Member, other: Member) -> bool:
    return one.network is not None and (one.buyer, one.network) == (other.buyer, other.network)


def network_numbers(*groups: Sequence[Member]) -> list[Indices]:
    """For each group, the number of each member's network, or 0 if it is in none."""
    numbers: dict[tuple[str | None, str] | None, int] = {None: 0}

    def numbered(members: Sequence[Member]) -> Indices:
        names = (None if one.network is None else (one.buyer, one.network) for one in members)
        return np.array([numbers.setdefault(name, len(numbers)) for name in names], dtype=np.intp)

    return [numbered(members) for members in groups]


def strangers(ours: Placed, theirs: Placed | None = None) -> tuple[Neighbours, Flags]:
    """For each of ours, the nearest of theirs, or else of ours, outside its network; and if there is any."""
    count = len(ours.members)
    found = Neighbours(np.zeros(count, np.intp), np.ones(count), np.zeros(count, np.bool_))
    is_found = np.zeros(count, np.bool_)
    others = ours if theirs is None else theirs
    for here, there in _splits(ours.members, others.members):
        is_one_side = theirs is None and np.array_equal(here, there)
        if len(here) and len(there) > is_one_side:
            near = neighbours(ours.places[here], None if is_one_side else others.places[there])
            nearer = ~is_found[here] | (near.at_most_m < found.at_most_m[here])
            for column, values in zip(found, near._replace(nearest=there[near.nearest]), strict=True):
                column[here[nearer]] = values[nearer]
            is_found[here] = True
    return found, is_found


def _splits(ours: Sequence[Member], theirs: Sequence[Member]) -> Iterator[tuple[Indices, Indices]]:
    """Those in no network against one another; then each bit of the networks' numbers against its opposite.

    Two different numbers differ in some bit, so a few searches meet every pair that must be kept apart.
    """
    here, there = network_numbers(ours, theirs)
    yield np.flatnonzero(here == 0), np.flatnonzero(there == 0)
    for bit in range(int(max(here.max(initial=0), there.max(initial=0))).bit_length()):
        for side in 0, 1:
            yield np.flatnonzero(here >> bit & 1 == side), np.flatnonzero(there >> bit & 1 != side)
