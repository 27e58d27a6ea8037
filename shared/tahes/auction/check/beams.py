"""Asks whom a directional antenna reaches. It may miss its nearest neighbour, and reach a farther one."""

from collections.abc import Iterator, Sequence

import numpy as np

from tahes.auction.check.areas import Indices
from tahes.auction.check.distance import EARTH_RADIUS_M, Floats, degrees_of, measured
from tahes.auction.check.networks import Member, network_numbers
from tahes.auction.check.tenants import Tenants

_USUAL_FRONT_TO_BACK_DB = 20
_DOUBT_ACROSS_M = 1e-6
_PAIRS_AT_A_TIME = 500_000


def is_directional(site: Member) -> bool:
    return site.azimuth_deg is not None and 0 < (site.beamwidth_deg or 0) < 360


def pairs_in_beams(tenants: Tenants, senders: Indices) -> Iterator[tuple[int, int]]:
    """Each of these directional tenants with each stranger that it reaches.

    It looks at ever more neighbours, until the farthest of them is beyond even its peak.
    """
    from scipy.spatial import KDTree

    tree, total = KDTree(tenants.places), len(tenants.sites)
    beams, (network,) = Beams(tenants.sites), network_numbers(tenants.sites)
    count = 4
    while len(senders):
        count, unfinished = min(2 * count, total), []
        for batch in np.array_split(senders, 1 + len(senders) * count // _PAIRS_AT_A_TIME):
            one = np.repeat(batch, count)
            near = measured(
                tenants.places[one], tenants.places, np.ravel(tree.query(tenants.places[batch], count)[1])
            )
            other = near.nearest
            is_stranger = (one != other) & ((network[one] == 0) | (network[one] != network[other]))
            reached = is_stranger & tenants.reach(near, one, beams.loss_db(one, other))
            yield from zip(one[reached].tolist(), other[reached].tolist(), strict=True)
            unfinished.append(batch[tenants.reach(near, one)[count - 1 :: count] & (count < total)])
        senders = np.concatenate(unfinished)


class Beams:
    def __init__(self, sites: Sequence[Member]) -> None:
        self._lat, self._lon = np.deg2rad(degrees_of(sites))
        facts = [(site.azimuth_deg, site.beamwidth_deg, site.front_to_back_db) for site in sites]
        self._azimuth_deg, self._beamwidth_deg, back_db = np.array(facts, dtype=np.float64).T
        self._back_db = np.where(np.isnan(back_db), _USUAL_FRONT_TO_BACK_DB, back_db)

    def loss_db(self, one: Indices, other: Indices) -> Floats:
        """A loss that is surely not too small, by the navigator's formula for a first bearing."""
        lat, to_lat, turn = self._lat[one], self._lat[other], self._lon[other] - self._lon[one]
        east = np.cos(to_lat) * np.sin(turn)
        north = np.cos(lat) * np.sin(to_lat) - np.sin(lat) * np.cos(to_lat) * np.cos(turn)
        off_deg = np.abs((np.rad2deg(np.arctan2(east, north)) - self._azimuth_deg[one] + 180) % 360 - 180)
        off_deg += np.rad2deg(np.arctan2(_DOUBT_ACROSS_M, EARTH_RADIUS_M * np.hypot(east, north)))
        with np.errstate(over="ignore"):
            loss_db: Floats = np.minimum(
                12 * np.square(off_deg / self._beamwidth_deg[one]), self._back_db[one]
            )
        return loss_db
