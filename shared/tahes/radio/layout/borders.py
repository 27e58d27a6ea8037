"""Licences of neighbouring areas: the same frequencies, with another owner across the county line."""

from collections.abc import Iterator, Mapping

import numpy as np

from tahes.geo.sphere import Floats, Indices, chords_m
from tahes.market.geography import ChannelFacts
from tahes.radio.bands import BandTable, band_of
from tahes.radio.layout.areas import Area
from tahes.radio.sites import SiteTable


def is_licensed_by_area(channel: ChannelFacts) -> bool:
    """Whether the channel may share its frequencies with the channels of other areas."""
    return channel.area is not None and channel.coverage is not None and channel.conflict_graph is None


class Borders:
    """Finds the sites that a channel loses to the channels of other areas on its frequencies."""

    def __init__(
        self, channels: Mapping[str, ChannelFacts], coverages: Mapping[str, Area], sites: SiteTable
    ) -> None:
        self._channels, self._coverages, self._sites = channels, coverages, sites
        licensed = sorted((one.area, id_) for id_, one in channels.items() if is_licensed_by_area(one))
        self.channel_ids = [id_ for _, id_ in licensed]
        self._bands = BandTable(channels[id_] for id_ in self.channel_ids)
        balls = [coverages[id_].ball for id_ in self.channel_ids]
        self._centres = np.array([centre for centre, _ in balls]).reshape(-1, 3)
        self._radii_m = np.array([radius_m for _, radius_m in balls])

    def slivers(self, channel_id: str) -> Iterator[tuple[str, Indices]]:
        """Each neighbouring area whose name sorts before the channel's own, with the sites that it covers.

        Real boundaries overlap by slivers, and a site in one must not lease the same frequencies twice.
        """
        own = self._channels[channel_id].area or ""
        for name, coverage in self._neighbours(channel_id, 0):
            if name < own:
                yield name, coverage.sites_inside(self._sites)

    def crossing(self, channel_id: str, users: Indices, range_m: Floats) -> Iterator[tuple[str, Indices]]:
        """Each neighbouring area, with those of the channel's users whose range reaches it."""
        for name, coverage in self._neighbours(channel_id, range_m.max(initial=0)):
            yield name, coverage.reached_by(self._sites, users, range_m)

    def _neighbours(self, channel_id: str, within_m: float) -> list[tuple[str, Area]]:
        """The other areas that use the channel's frequencies and may be so near, in order of name."""
        channel = self._channels[channel_id]
        centre, radius_m = self._coverages[channel_id].ball
        is_near = chords_m(self._centres, centre) <= self._radii_m + radius_m + within_m + 1
        rows = np.flatnonzero(is_near & self._bands.overlapping(band_of(channel)))
        ids = (self.channel_ids[row] for row in rows)
        found = dict.fromkeys((self._channels[id_].area or "", self._coverages[id_]) for id_ in ids)
        return [(name, coverage) for name, coverage in found if name != channel.area]
