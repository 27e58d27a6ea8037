"""The power of many winners' signals at one another's places, without measuring every far pair."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tahes.geo.sphere import Floats, Indices, chords_m, distance_of
from tahes.market.propagation import Propagation
from tahes.radio.propagation.antennas import Antennas
from tahes.radio.propagation.pathloss import path_loss
from tahes.radio.sites import SiteTable

_SHORTEST_PATH_M = 1
_FIRST_GUESSES = 32
# Up to here a chord is as long as its arc, to a thousandth of a decibel.
_FLAT_M = 150_000
_SAME_PLACE_M = 1e-7
_BLOCK_SITES = 64
_MOST_BLOCKS = 1_000
_PAIRS_AT_A_TIME = 16_000  # Few enough to stay in the processor's cache.
_PAIRS_IN_MEMORY = 250_000


class Heard(NamedTuple):
    """For each receiver, in milliwatts. `strongest` is a site, and means nothing beside a power of 0."""

    sum_mw: Floats
    own_network_mw: Floats
    strongest_mw: Floats
    strongest: Indices


def neighbourhoods(places: Floats, members: Indices, size: int = 0) -> Iterator[Indices]:
    """Cut some rows of `places` into blocks that lie close together, and so have the same far sources.

    `size` allows larger blocks than usual.
    """
    parts, most = [members], max(size, _BLOCK_SITES, len(members) // _MOST_BLOCKS)
    while parts:
        part = parts.pop()
        if len(part) <= most:
            yield part
        else:
            points = places[part]
            parts += np.array_split(
                part[points[:, np.ptp(points, axis=0).argmax()].argsort(kind="stable")], 2
            )


class Senders:
    """The sites that transmit in one band, with their path loss."""

    def __init__(
        self, sites: SiteTable, antennas: Antennas, members: Indices, model: Propagation, frequency_mhz: float
    ) -> None:
        self._sites, self._antennas, self._members = sites, antennas, members
        self._model, self._frequency_mhz = model, frequency_mhz
        self._points = np.asfortranarray(sites.points[members])
        self._peak_dbm = sites.eirp_dbm_of_kind[sites.kind[members]]
        self._height_m = sites.height_m_of_kind[sites.kind[members]]
        self._loss = path_loss(model, frequency_mhz, self._height_m)

    def summed_at(self, block: Indices, at_least: int, may_leave_mw: float) -> tuple[Heard, float]:
        """Add up the senders' power at each site of a block, leaving out those too weak to matter.

        The strongest `at_least` senders always count. The weakest are left out while their bounds add up to
        less than `may_leave_mw`. Returns the sums, and the most that those left out could add.
        """
        bounds_mw = self.at_most_mw(self._sites.points[block])
        rising_mw = np.sort(bounds_mw)
        least_mw = rising_mw[np.searchsorted(rising_mw[:-at_least].cumsum(), may_leave_mw)]
        is_counted = bounds_mw >= least_mw
        return self._heard(block, np.flatnonzero(is_counted)), float(bounds_mw.sum(where=~is_counted))

    def strongest_at(self, block: Indices) -> Heard:
        """Find the strongest sender at each site of a block. The sums in the result are incomplete."""
        bounds_mw = self.at_most_mw(self._sites.points[block])
        guesses = bounds_mw.argpartition(-min(_FIRST_GUESSES, len(bounds_mw)))[-_FIRST_GUESSES:]
        to_beat_mw = self._heard(block, guesses).strongest_mw.min()
        return self._heard(block, np.flatnonzero(bounds_mw >= to_beat_mw * (1 - 1e-6)))

    def at_most_mw(self, points: Floats) -> Floats:
        """The most that each sender brings to any place in a ball that holds these points."""
        centre = points.mean(axis=0)
        radius_m = chords_m(points, centre).max() + _SAME_PLACE_M
        gap_m = np.maximum(chords_m(self._points, centre) - radius_m, _SHORTEST_PATH_M)
        eirp_dbm = self._antennas.most_eirp_dbm(self._members, centre, radius_m)
        return _milliwatts(eirp_dbm - self._loss.loss_db(gap_m))

    def powers_mw(self, points: Floats, chosen: Indices) -> Floats:
        """`[point, sender]` is the power that one of the chosen senders brings to a point in space."""
        loss = path_loss(self._model, self._frequency_mhz, self._height_m[chosen])
        senders, at = self._members[chosen], np.asfortranarray(self._points[chosen])
        powers_mw = np.empty((len(points), len(chosen)))
        step = max(1, _PAIRS_AT_A_TIME // max(len(chosen), 1))
        for first in range(0, len(points) if len(chosen) else 0, step):
            receivers = points[first : first + step, None]
            distance_m = chords_m(receivers, at)
            if distance_m.max() > _FLAT_M:
                distance_m = distance_of(distance_m)
            eirp_dbm = self._peak_dbm[chosen]
            if self._antennas.any_directional:
                # Two in one place have no bearing, and hear each other's peak.
                aimed_dbm = self._antennas.most_eirp_dbm(senders, receivers)
                eirp_dbm = np.where(distance_m > _SAME_PLACE_M, aimed_dbm, eirp_dbm)
            loss_db = loss.loss_db(np.maximum(distance_m, _SHORTEST_PATH_M))
            powers_mw[first : first + step] = _milliwatts(eirp_dbm - loss_db)
        return powers_mw

    def _heard(self, block: Indices, chosen: Indices) -> Heard:
        senders, network = self._members[chosen], self._sites.network
        parts = []
        for rows in np.array_split(block, min(len(block), 1 + len(block) * len(chosen) // _PAIRS_IN_MEMORY)):
            receivers, power_mw = rows[:, None], self.powers_mw(self._sites.points[rows], chosen)
            is_own = network[receivers] == network[senders]
            own_mw = power_mw.sum(axis=1, where=is_own & (receivers != senders))
            power_mw[is_own] = 0
            parts.append(
                (power_mw.sum(axis=1), own_mw, power_mw.max(axis=1), senders[power_mw.argmax(axis=1)])
            )
        return Heard(*map(np.concatenate, zip(*parts, strict=True)))


def _milliwatts(dbm: Floats) -> Floats:
    milliwatts: Floats = np.exp(dbm * (np.log(10) / 10))
    return milliwatts
