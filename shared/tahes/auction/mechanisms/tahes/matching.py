"""Algorithm 2. Its edges come from the map alone, so no bid can steer a group to a channel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tahes.auction.mechanism import NONE
from tahes.auction.mechanisms.tahes.grouping import Grouping


@dataclass(frozen=True)
class Matching:
    """Each group's channel, or NONE."""

    channel_of: NDArray[np.int32]


def match_groups(grouping: Grouping, *, most_groups_first: bool) -> Matching:
    """Give groups channels that their members can share, by the aims of `_weights`."""
    if len(set(grouping.seeds.tolist())) == len(grouping.seeds):
        return Matching(grouping.seeds)  # Every group is placed, and on its seed: nothing beats that.

    import networkx as nx  # Slow to import, and the default options never come this far.

    channel_count = len(grouping.candidates)
    graph: nx.Graph[int] = nx.Graph()
    for (channel, group), weight in _weights(grouping, most_groups_first).items():
        graph.add_edge(channel, channel_count + group, weight=weight)
    channel_of = np.full(len(grouping.seeds), NONE, np.int32)
    for pair in nx.max_weight_matching(graph):
        channel_of[max(pair) - channel_count] = min(pair)
    return Matching(channel_of)


def _weights(grouping: Grouping, most_groups_first: bool) -> dict[tuple[int, int], int]:
    """Integers in which each aim outweighs all later ones together, so that one matching is best.

    The aims: the most groups (if asked), the most sites, the most groups on their seeds, and then
    the lowest channel for each group in the order of making.
    """
    sizes = np.bincount(grouping.group_of[grouping.group_of != NONE])
    edges = _edges_worth_trying(grouping, sizes)
    base = len(grouping.candidates) + 1
    digit_of = {group: base**n for n, group in enumerate(sorted({group for _, group in edges}, reverse=True))}
    per_seed = base ** len(digit_of)
    per_site = per_seed * base
    per_group = per_site * (len(grouping.group_of) + 1) if most_groups_first else 0
    return {
        (channel, group): per_group
        + per_site * int(sizes[group])
        + per_seed * int(grouping.seeds[group] == channel)
        + digit_of[group] * (base - 1 - channel)
        for channel, group in edges
    }


def _edges_worth_trying(grouping: Grouping, sizes: NDArray[np.intp]) -> list[tuple[int, int]]:
    """With n channels, one of a channel's n heaviest edges is always free, so it needs no others."""
    edges: list[tuple[int, int]] = []
    for channel, fits in enumerate(grouping.candidates):
        groups = fits.nonzero()[0]
        heaviest = groups[np.lexsort((groups, grouping.seeds[groups] != channel, -sizes[groups]))]
        edges.extend((channel, group) for group in heaviest[: len(grouping.candidates)].tolist())
    return edges
