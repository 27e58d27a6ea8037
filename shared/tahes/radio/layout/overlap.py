"""Refuses channels that share frequencies and ground, unless they are licences of different areas."""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from tahes.geo.sphere import Indices, chords_m
from tahes.market.fields import PlacedCause
from tahes.market.geography import ChannelFacts, Geography
from tahes.market.propagation import model_at
from tahes.radio.bands import BandTable, band_of
from tahes.radio.layout.areas import Area, coverages_of
from tahes.radio.layout.borders import is_licensed_by_area
from tahes.radio.propagation.ranges import channel_ranges_m
from tahes.radio.sites import SiteTable, numbered_edges


def overlap_problems(geography: Geography) -> Iterator[PlacedCause]:
    """One problem for each channel that clashes with an earlier one, at its place in `geography.channels`.

    Taking sites or channels away never adds a problem, so every round of a sound catalogue is sound.
    """
    ids = list(geography.channels)
    bands = BandTable(geography.channels.values())
    ground = _Ground(geography)
    for index, (id_, channel) in enumerate(geography.channels.items()):
        earlier = [ids[other] for other in np.flatnonzero(bands.overlapping(band_of(channel))[:index])]
        earlier = [other for other in earlier if not _are_neighbours(channel, geography.channels[other])]
        if earlier and (rival := ground.first_sharing(id_, earlier)) is not None:
            yield (
                ("channels", index, "frequency_mhz"),
                f"channels '{rival}' and '{id_}' overlap in frequency and could reach the same place: "
                "change a band, or give each a coverage out of range of the other's. If they are licences of "
                "neighbouring areas, give each its own area and coverage, and no conflict_graph",
            )


def _are_neighbours(one: ChannelFacts, other: ChannelFacts) -> bool:
    return one.area != other.area and is_licensed_by_area(one) and is_licensed_by_area(other)


class _Ground:
    """Where each channel's signals can go. Nothing is worked out until two bands overlap."""

    def __init__(self, geography: Geography) -> None:
        self._geography = geography
        self._sites_in = cache(self._find_sites_in)
        self._range_m = cache(self._find_range_m)
        self._rivals_of = cache(self._find_rivals_of)
        self._edges_of = cache(self._find_edges_of)

    def first_sharing(self, id_: str, others: list[str]) -> str | None:
        """A channel without a coverage reaches everywhere."""
        channels = self._geography.channels
        for other in others:
            if channels[id_].coverage is None or channels[other].coverage is None:
                return other
        area = self._areas[id_]
        ranges = np.maximum([self._range_m(other) for other in others], self._range_m(id_))
        centres, radii_m = zip(*(self._areas[other].ball for other in others), strict=True)
        near = chords_m(np.array(centres), area.ball[0]) <= ranges + radii_m + area.ball[1] + 1
        for index in np.flatnonzero(near):
            if area.comes_within(self._areas[others[index]], ranges[index]):
                return others[index]
        joinable = others if self._geography.rules.conflict_graphs else []
        return next((other for other in joinable if self._links(id_, other) or self._links(other, id_)), None)

    @cached_property
    def _areas(self) -> dict[str, Area]:
        return coverages_of(self._geography.channels)

    @cached_property
    def _sites(self) -> SiteTable:
        return SiteTable(self._geography.sites)

    def _find_sites_in(self, id_: str) -> Indices:
        return self._areas[id_].sites_inside(self._sites)

    def _find_range_m(self, id_: str) -> float:
        """The channel's own range, or else the longest of any site inside its coverage."""
        channel, rules = self._geography.channels[id_], self._geography.rules
        if channel.conflict_graph is None and channel.range_m is not None:
            return channel.range_m
        # A frequency that no model serves has a problem of its own.
        served = model_at(rules.propagation, channel.frequency_mhz) is not None
        ranges = channel_ranges_m(channel, rules, self._sites) if served else None
        return 0 if ranges is None else float(ranges[self._sites.kind[self._sites_in(id_)]].max(initial=0))

    def _links(self, id_: str, other: str) -> bool:
        """Whether the channel's given graph joins a site in its coverage to a site in the other's."""
        rivals = self._rivals_of(id_)
        return bool(len(rivals)) and bool(np.isin(self._sites_in(other), rivals).any())

    def _find_rivals_of(self, id_: str) -> Indices:
        name = self._geography.channels[id_].conflict_graph
        if name is None:
            return np.zeros(0, dtype=np.intp)
        edges = self._edges_of(name)
        return np.unique(edges[:, ::-1][np.isin(edges, self._sites_in(id_))])

    def _find_edges_of(self, name: str) -> Indices:
        return numbered_edges(self._geography.rules.conflict_graphs.get(name, ()), self._sites.number_of)
