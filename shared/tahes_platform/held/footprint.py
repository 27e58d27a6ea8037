"""The frequencies and the ground that a round could lease. It may claim too much, but never too little."""

from collections.abc import Mapping
from itertools import compress
from math import hypot

import numpy as np
from pydantic import BaseModel

from tahes.auction.registry import get_mechanism
from tahes.geo.sphere import points_in_space
from tahes.market.geography import Geography, SiteFacts
from tahes.market.site_columns import column_of
from tahes.radio.bands import Band, band_of
from tahes.radio.propagation.ranges import largest_ranges_m, modelled_channels
from tahes_api.models.rounds import Round

_Corner = tuple[float, float, float]
ROUNDING_M = 1
# Where signals are added up, one matters until it is a hundredth of the threshold. Even in free space, where
# signals fade most slowly, that is ten times its range.
_SUMMED_RANGES = 10


class Footprint(BaseModel):
    """Gaps are measured in a straight line, which is never longer than the way round the Earth."""

    region: str
    channels: list[str]
    bands_hz: list[tuple[int, int]]
    # Two corners of a box in space that holds the sites. A box knows no antimeridian and no poles.
    box: tuple[_Corner, _Corner] | None
    range_m: float
    # Whether a given graph can make rivals of two of its sites at any distance.
    has_graphs: bool
    # Whether a lease in any band can count against one of its sites' `max_channels`.
    counts_held: bool = False
    # How many times its range a signal can matter to this round.
    range_factor: int = 1
    # The areas in which any lease can count against a buyer's limit.
    areas: list[str] = []

    def could_collide(self, other: "Footprint") -> bool:
        if self.region == other.region:
            shares_a_channel = not set(self.channels).isdisjoint(other.channels)
            return self.counts_held or other.counts_held or shares_a_channel or self._shares_a_band(other)
        return self._is_in_range(other) and self._shares_a_band(other)

    def uses(self, band: Band) -> bool:
        return any(band.overlaps(Band(*own)) for own in self.bands_hz)

    def _shares_a_band(self, other: "Footprint") -> bool:
        return any(self.uses(Band(*band)) for band in other.bands_hz)

    def _is_in_range(self, other: "Footprint") -> bool:
        if self.box is None or other.box is None:
            return False
        sides = zip(*self.box, *other.box, strict=True)
        gap_m = hypot(
            *(max(low - their_high, their_low - high, 0) for low, high, their_low, their_high in sides)
        )
        return gap_m <= max(self.range_m, other.range_m) * self.range_factor_with(other) + ROUNDING_M

    def range_factor_with(self, other: "Footprint") -> int:
        return max(self.range_factor, other.range_factor)


def counted_sites(mechanism: str, sites: Mapping[str, SiteFacts]) -> set[str]:
    """Those that a lease which they hold during the term counts against."""
    if get_mechanism(mechanism).gives_several:
        return set(sites)
    return set(compress(sites, column_of(sites, "max_channels")))


def footprint_of(round_: Round, geography: Geography) -> Footprint:
    return footprint_in(round_.region, round_.mechanism, geography)


def footprint_in(region: str, mechanism: str, geography: Geography) -> Footprint:
    # With no sites it leases nothing.
    channels = geography.channels if geography.sites else {}
    lat, lon = (np.array(column_of(geography.sites, name), dtype=np.float64) for name in ("lat", "lon"))
    located = ~np.isnan(lat)
    points = points_in_space(lat[located], lon[located]) if located.any() else None
    is_joint = get_mechanism(mechanism).takes_packages
    sums = is_joint or any(model.sum_networks for model, _ in modelled_channels(geography).values())
    return Footprint(
        region=region,
        channels=list(channels),
        bands_hz=[band for band in map(band_of, channels.values()) if band],
        box=None if points is None else (tuple(points.min(axis=0)), tuple(points.max(axis=0))),
        range_m=max(filter(None, largest_ranges_m(geography).values()), default=0),
        has_graphs=any(channel.conflict_graph for channel in channels.values()),
        counts_held=bool(counted_sites(mechanism, geography.sites)),
        range_factor=_SUMMED_RANGES if sums else 1,
        areas=sorted({channel.area for channel in channels.values() if channel.area}) if is_joint else [],
    )
