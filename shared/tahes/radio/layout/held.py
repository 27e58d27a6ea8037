"""Which sites a lease from an earlier round keeps off a channel, and until when."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from tahes.geo.nearby import Search
from tahes.geo.sphere import Floats, Indices, points_in_space, reach_of
from tahes.market.geography import Geography
from tahes.market.round_rules import COUNTS_HELD_BANDS
from tahes.radio.bands import BandTable, band_of
from tahes.radio.sites import SiteTable, numbered_edges

_FREE = -1


def channels_wanted(geography: Geography, sites: SiteTable) -> NDArray[np.int32]:
    """For each site, its `max_channels`, or 1, less the different channels that it holds in its region.

    The operator can retune a channel between rounds, so one id on two frequencies is two channels.
    """
    by_band = geography.round_rules_version >= COUNTS_HELD_BANDS
    held = {(one.site, one.channel, by_band and one.frequency_mhz) for one in geography.held_leases}
    wanted = np.nan_to_num(sites.numbers("max_channels"), nan=1).astype(np.int32)
    for site_id, _, _ in held:
        if site_id is not None and site_id in sites.number_of:
            wanted[sites.number_of[site_id]] -= 1
    return wanted.clip(min=0)


class HeldLeases:
    """The held leases as columns. The end of a lease is kept as its rank among all the ends."""

    def __init__(self, geography: Geography, sites: SiteTable) -> None:
        self._geography, self._sites = geography, sites
        leases = geography.held_leases
        self._ends = sorted({lease.ends_at for lease in leases})
        rank_of = {ends_at: rank for rank, ends_at in enumerate(self._ends)}
        self._end = np.array([rank_of[lease.ends_at] for lease in leases], dtype=np.intp)
        self._bands = BandTable(leases)
        self._is_untuned = np.array([lease.frequency_mhz is None for lease in leases])
        self._graph = np.array([lease.conflict_graph for lease in leases], dtype=object)
        lat, lon = np.array([(lease.lat, lease.lon) for lease in leases], dtype=np.float64).T
        self._points = points_in_space(lat, lon)
        self._reach = reach_of([lease.range_m or 0 for lease in leases])
        known = sites.networks
        self._network = np.array([known.get((one.buyer, one.network), len(known)) for one in leases], np.intp)

        self._on_channel: dict[str | None, list[int]] = {}
        for index, lease in enumerate(leases):
            self._on_channel.setdefault(lease.channel, []).append(index)
        # Holders that are not sites of this market are numbered after those that are.
        self._number_of = number_of = dict(sites.number_of)
        holders = (
            -1 if lease.site is None else number_of.setdefault(lease.site, len(number_of)) for lease in leases
        )
        self._holder = np.fromiter(holders, dtype=np.intp, count=len(leases))
        self._edges_of = cache(self._numbered_edges)
        listed = [
            (index, sites.number_of[rival])
            for index, lease in enumerate(leases)
            for rival in lease.rivals or ()
            if rival in sites.number_of and sites.network[sites.number_of[rival]] != self._network[index]
        ]
        self._listing_lease, self._listed_rival = np.array(listed, dtype=np.intp).reshape(-1, 2).T

    def blocked_sites(
        self, channel_id: str, ranges: Floats | None, candidates: Indices
    ) -> Iterator[tuple[datetime, Indices]]:
        """Group the blocked candidates by when the last lease in their way ends."""
        channel = self._geography.channels[channel_id]
        band = band_of(channel)
        in_band = self._bands.overlapping(band)
        namesakes = self._on_channel.get(channel_id, [])
        in_band[namesakes] |= self._is_untuned[namesakes] | (band is None)
        leases = np.flatnonzero(in_band)
        if not (len(leases) and len(candidates)):
            return
        last_end = self._by_name(leases, channel.conflict_graph)
        is_in_band = np.isin(self._listing_lease, leases)
        np.maximum.at(last_end, self._listed_rival[is_in_band], self._end[self._listing_lease[is_in_band]])
        self._add_by_distance(last_end, leases, ranges, candidates[self._sites.located[candidates]])
        blocked = candidates[last_end[candidates] != _FREE]
        blocked = blocked[np.argsort(last_end[blocked])]
        ranks, firsts = np.unique(last_end[blocked], return_index=True)
        for rank, group in zip(ranks, np.split(blocked, firsts)[1:], strict=True):
            yield self._ends[rank], group

    def _by_name(self, leases: Indices, graph: str | None) -> Indices:
        """Block this region's holders, and their rivals in the channel's graph or the lease's."""
        own = leases[self._holder[leases] >= 0]
        last_end = self._held_until(own)
        for name in {graph, *self._graph[own]} & self._geography.rules.conflict_graphs.keys():
            if len(on_graph := own if name == graph else own[self._graph[own] == name]):
                self._add_by_graph(last_end, on_graph, self._edges_of(name))
        return last_end

    def _add_by_graph(self, last_end: Indices, leases: Indices, edges: Indices) -> None:
        site, holder = np.concatenate([edges, edges[:, ::-1]]).T
        is_present = site < len(self._sites)
        site, holder = site[is_present], holder[is_present]
        # A holder may have changed its network between leases, so each pass takes one of its networks.
        network_of = np.zeros(len(self._number_of), dtype=np.intp)
        while len(leases):
            network_of[self._holder[leases]] = self._network[leases]
            in_pass = network_of[self._holder[leases]] == self._network[leases]
            apart = self._sites.network[site] != network_of[holder]
            np.maximum.at(last_end, site[apart], self._held_until(leases[in_pass])[holder[apart]])
            leases = leases[~in_pass]

    def _held_until(self, leases: Indices) -> Indices:
        last_end = np.full(len(self._number_of), _FREE, dtype=np.intp)
        np.maximum.at(last_end, self._holder[leases], self._end[leases])
        return last_end

    def _numbered_edges(self, graph: str) -> Indices:
        return numbered_edges(self._geography.rules.conflict_graphs[graph], self._number_of)

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        points = self._sites.points[self._sites.located]
        return points.min(axis=0), points.max(axis=0)

    def _add_by_distance(
        self, last_end: Indices, leases: Indices, ranges: Floats | None, near: Indices
    ) -> None:
        if not len(near):
            return
        points = self._sites.points[near]
        reach = reach_of(np.zeros(len(near)) if ranges is None else ranges[self._sites.kind[near]])
        # Most of a ledger is far away. A lease without coordinates is NaN, and drops out here too.
        at = self._points[leases]
        lowest, highest = self._box
        outside_m = np.maximum(lowest - at, at - highest).max(axis=1)
        leases = leases[outside_m <= np.maximum(self._reach[leases], reach.max())]
        if len(leases):
            for rows, row, target, _ in Search(self._points[leases], self._reach[leases], points, reach):
                lease, site = leases[rows][row], near[target]
                apart = self._network[lease] != self._sites.network[site]
                np.maximum.at(last_end, site[apart], self._end[lease[apart]])
