"""Algorithm 1. It reads no amount, so no lie can change a group."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tahes.auction.independent_sets import Sites, count_rivals, sites_where
from tahes.auction.jit import FlagsOut, Ints, IntsOut, Kernel
from tahes.auction.mechanism import NONE
from tahes.effort import Effort
from tahes.parallel import in_parallel
from tahes.radio.layout import ConflictGraph, Layout

IndependentSet = Callable[[ConflictGraph, Sites, NDArray[np.int32]], Sites]

_STEPS_OF_A_SITE = 50


@dataclass(frozen=True)
class Grouping:
    """Groups are numbered as they were made. `candidates[channel, group]` says who could share what."""

    group_of: NDArray[np.int32]
    seeds: NDArray[np.int32]
    candidates: NDArray[np.bool_]


def form_groups(layout: Layout, pick: IndependentSet, *, reuse_seeds: bool) -> Grouping:
    """Make a group of the largest independent set on any channel, until none is left."""
    available = layout.available()
    group_of = np.full(len(layout.site_ids), NONE, np.int32)
    seeds: list[int] = []
    effort = Effort("grouping the sites", "use the mechanism clock, or split the market")
    # Channels with the same sites and conflicts find the same sets, and share a search.
    firsts: dict[tuple[int, int, bytes], int] = {}
    like = [
        firsts.setdefault((id(graph.ends), id(graph.rivals), available[channel].tobytes()), channel)
        for channel, graph in enumerate(layout.graphs)
    ]
    begun = in_parallel(
        lambda one: _Search(layout.graphs[one], available[one]), firsts.values(), sites=len(group_of)
    )
    shared = dict(zip(firsts.values(), begun, strict=True))
    searches = {channel: shared[first] for channel, first in enumerate(like)}
    while largest := _largest_set(searches, group_of == NONE, pick, effort):
        seed, members = largest
        group_of[members] = len(seeds)
        seeds.append(seed)
        if not reuse_seeds:
            del searches[seed]
    candidates = np.ones((len(layout.graphs), len(seeds)), np.bool_)
    for channel, graph in enumerate(layout.graphs):
        shut_out = group_of[~available[channel]]
        candidates[channel, shut_out[shut_out != NONE]] = False
        _strike_conflicted(graph.starts, graph.ends, graph.rivals, group_of, candidates[channel])
    return Grouping(group_of, np.array(seeds, np.int32), candidates)


class _Search:
    """One channel's ungrouped sites, brought up to date only when the channel could be the seed.

    An independent set has at most one site of each clique, so a split into cliques gives a `bound`
    on its size. Most channels are passed over on that alone.
    """

    def __init__(self, graph: ConflictGraph, available: NDArray[np.bool_]) -> None:
        self._graph = graph
        # Any order gives the same sets, and a bound. In this one neighbours come together, as a cache likes.
        self._sites = sites_where(available)
        self._sites = self._sites[graph.starts[self._sites].argsort()]
        self._counted = self._sites[:0]
        self._rival_counts = np.zeros(len(available), np.int32)
        self._clique_of = np.full(len(available), NONE, np.int32)
        self.bound = _split_into_cliques(graph.starts, graph.ends, graph.rivals, self._sites, self._clique_of)

    def narrow(self, ungrouped: NDArray[np.bool_]) -> None:
        self._sites = self._sites[ungrouped[self._sites]]
        self.bound = int(np.count_nonzero(np.bincount(self._clique_of[self._sites])))

    def steps(self) -> int:
        rivals = self._graph.ends[self._sites] - self._graph.starts[self._sites]
        return int(rivals.sum()) + _STEPS_OF_A_SITE * len(self._sites) + len(self._rival_counts)

    def independent_set(self, ungrouped: NDArray[np.bool_], pick: IndependentSet) -> Sites:
        if len(self._counted):
            self._rival_counts -= count_rivals(self._graph, self._counted[~ungrouped[self._counted]])
        else:
            self._rival_counts = count_rivals(self._graph, self._sites)
        self._counted = self._sites
        return pick(self._graph, self._sites, self._rival_counts)


def _largest_set(
    searches: dict[int, _Search], ungrouped: NDArray[np.bool_], pick: IndependentSet, effort: Effort
) -> tuple[int, Sites] | None:
    """The largest independent set on any channel, and that channel: the lowest, in a tie."""
    largest = None
    to_beat = (0, 0)
    lowest_channels = {search: channel for channel, search in reversed(searches.items())}

    def hopefuls() -> Iterator[tuple[_Search, int]]:
        for search, channel in sorted(lowest_channels.items(), key=lambda item: (-item[0].bound, item[1])):
            if (search.bound, -channel) <= to_beat:
                break
            search.narrow(ungrouped)
            if (search.bound, -channel) > to_beat:
                effort.spend(search.steps())
                yield search, channel

    def set_of(hopeful: tuple[_Search, int]) -> tuple[int, Sites]:
        return hopeful[1], hopeful[0].independent_set(ungrouped, pick)

    for channel, members in in_parallel(set_of, hopefuls(), sites=len(ungrouped), ahead=3):
        if (len(members), -channel) > to_beat:
            largest, to_beat = (channel, members), (len(members), -channel)
    return largest


@Kernel
def _split_into_cliques(starts: Ints, ends: Ints, rivals: Ints, sites: Ints, clique_of: IntsOut) -> int:
    """Put each site in the first clique that is all rivals of it, or in a new one. Counts the cliques."""
    clique_count = 0
    sizes, rivals_met, last_visitor = [0] * len(sites), [0] * len(sites), [NONE] * len(sites)
    for site in sites:
        home = clique_count
        for rival in rivals[starts[site] : ends[site]]:
            clique = clique_of[rival]
            if clique != NONE:
                rivals_met[clique] = rivals_met[clique] + 1 if last_visitor[clique] == site else 1
                last_visitor[clique] = site
                if rivals_met[clique] == sizes[clique]:
                    home = clique
                    break
        clique_of[site] = home
        sizes[home] += 1
        if home == clique_count:
            clique_count += 1
    return clique_count


@Kernel
def _strike_conflicted(starts: Ints, ends: Ints, rivals: Ints, group_of: Ints, fits: FlagsOut) -> None:
    """Clear `fits` for each group that has two rivals in it."""
    for site, group in enumerate(group_of):
        if group != NONE and fits[group]:
            for rival in rivals[starts[site] : ends[site]]:
                if group_of[rival] == group:
                    fits[group] = False
