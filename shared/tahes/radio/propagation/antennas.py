"""Directional antennas, by the pattern of WInnForum's requirement R2-SGN-20. Receivers hear all round."""

from collections.abc import Sequence

import numpy as np

from tahes.geo.sphere import Floats, Indices, distance_of
from tahes.market.geography import SiteFacts
from tahes.market.propagation import Propagation
from tahes.radio.propagation.pathloss import path_loss
from tahes.radio.sites import SiteTable

DEFAULT_FRONT_TO_BACK_DB = 20

Beam = tuple[float, float, float]
_ALL_ROUND: Beam = (0, 360, 0)


def beam_of(site: SiteFacts) -> Beam | None:
    """A site's azimuth, beamwidth and front-to-back ratio, or None if it radiates alike all round."""
    if site.azimuth_deg is None or not site.beamwidth_deg or site.beamwidth_deg == 360:
        return None
    back_db = DEFAULT_FRONT_TO_BACK_DB if site.front_to_back_db is None else site.front_to_back_db
    return site.azimuth_deg, site.beamwidth_deg, back_db


class Antennas:
    """Every site's antenna, as columns."""

    def __init__(self, sites: SiteTable) -> None:
        self._sites = sites
        beams = np.array(
            [sites.numbers(field) for field in ("azimuth_deg", "beamwidth_deg", "front_to_back_db")]
        )
        beams[2, np.isnan(beams[2])] = DEFAULT_FRONT_TO_BACK_DB
        is_aimed = ~np.isnan(beams[0]) & (beams[1] > 0) & (beams[1] < 360)
        azimuth_deg, self._beamwidth_deg, self._back_db = np.where(
            is_aimed, beams, np.array(_ALL_ROUND)[:, None]
        )
        self.any_directional = bool(self._back_db.any())
        if not self.any_directional:
            return
        lat, lon, azimuth = np.radians([sites.lat, sites.lon, azimuth_deg])
        east = np.array([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
        north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
        self._ahead = north * np.cos(azimuth) + east * np.sin(azimuth)
        self._aside = east * np.cos(azimuth) - north * np.sin(azimuth)

    def eirp_dbm(self, sender: Indices, receiver: Indices) -> Floats:
        """What each sender radiates along the great circle to its receiver. The two arrays broadcast."""
        return self.most_eirp_dbm(sender, self._sites.points[receiver])

    def most_eirp_dbm(self, sender: Indices, point: Floats, within_m: float = 0) -> Floats:
        """The most that each sender radiates towards any place within `within_m` of a point in space."""
        peak_dbm: Floats = self._sites.eirp_dbm_of_kind[self._sites.kind[sender]]
        if not self.any_directional:
            return peak_dbm
        way = [point[..., axis] - along[sender] for axis, along in enumerate(self._sites.points.T)]
        ahead, aside = (
            sum(axis[sender] * part for axis, part in zip(direction, way, strict=True))
            for direction in (self._ahead, self._aside)
        )
        off = np.arctan2(aside, ahead)
        if within_m:
            sine = within_m / np.maximum(np.sqrt(ahead * ahead + aside * aside), within_m)
            off = np.maximum(np.abs(off) - np.arcsin(sine), 0) * (sine < 1)
        eirp_dbm: Floats = peak_dbm - self._loss_db(sender, np.degrees(off))
        return eirp_dbm

    def _loss_db(self, sender: Indices, off_deg: Floats) -> Floats:
        with np.errstate(over="ignore"):
            loss_db: Floats = np.minimum(
                12 * (off_deg / self._beamwidth_deg[sender]) ** 2, self._back_db[sender]
            )
        return loss_db

    def lobes(self, steps: int) -> tuple[Indices, Floats, Floats]:
        """The shape of each directional antenna, for drawing it.

        Returns those sites, the angle off each one's beam past which its power falls no further, and
        `[site, step]` powers at even steps from the beam to that angle.
        """
        aimed = np.flatnonzero(self._back_db)
        edge_deg = np.minimum(self._beamwidth_deg[aimed] * np.sqrt(self._back_db[aimed] / 12), 180)
        loss_db = self._loss_db(aimed[:, None], edge_deg[:, None] * np.linspace(0, 1, steps + 1))
        return aimed, edge_deg, self._sites.eirp_dbm_of_kind[self._sites.kind[aimed], None] - loss_db

    def first_conflict(
        self, model: Propagation, rising_mhz: Sequence[float], one: Indices, other: Indices, chord_m: Floats
    ) -> Indices:
        """For each pair, the first of the frequencies on which either reaches the other, or their count.

        Each frequency must carry at least as far as the one before it.
        """
        distance_m = distance_of(chord_m)
        first = np.where(distance_m > 0, len(rising_mhz), 0)
        heights_m = self._sites.height_m_of_kind
        is_one_height = len(np.unique(heights_m)) == 1
        for sender, receiver in (one, other), (other, one):
            budget_db = self.eirp_dbm(sender, receiver) - (model.threshold_dbm - model.margin_db)
            # A binary search. It tries the last frequency first, where most beams already miss.
            searches = [(np.flatnonzero(first), 0, len(rising_mhz))]
            while searches:
                pairs, low, high = searches.pop()
                if low == high:
                    first[pairs] = np.minimum(first[pairs], low)
                elif len(pairs):
                    probe = high - 1 if high == len(rising_mhz) else (low + high) // 2
                    height_m = heights_m[:1] if is_one_height else heights_m[self._sites.kind[sender[pairs]]]
                    loss_db = path_loss(model, rising_mhz[probe], height_m).loss_db(distance_m[pairs])
                    reaches = loss_db <= budget_db[pairs]
                    searches += (pairs[reaches], low, probe), (pairs[~reaches], probe + 1, high)
        return first
