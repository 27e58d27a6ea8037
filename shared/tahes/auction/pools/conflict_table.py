"""Every channel's conflicts in one set of arrays, for the loops that cross channels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tahes.auction.mechanism import NONE
from tahes.radio.layout import Layout


@dataclass(frozen=True)
class ConflictTable:
    """A site's rivals on a channel are `rivals[starts[site, family] : ends[site, channel]]`.

    Channels that share their lists of rivals are a family, so one pass over a site's list, up to
    `last_ends[site, family]`, meets its rivals on all of them.

    A site has a **want** for each channel that it may take. Its first has the site's own number, and
    `next_want` leads through the others to NONE.
    """

    available: NDArray[np.bool_]
    family_of: NDArray[np.int32]
    starts: NDArray[np.int32]
    last_ends: NDArray[np.int32]
    ends: NDArray[np.int32]
    rivals: NDArray[np.int32]
    site_of_want: NDArray[np.int32]
    next_want: NDArray[np.int32]


def conflict_table(layout: Layout, wants: NDArray[np.int32] | None = None) -> ConflictTable:
    """Gather every channel's graph into arrays that a kernel can read. Without `wants`, a site has one."""
    families: dict[tuple[int, int], list[int]] = {}
    for channel, graph in enumerate(layout.graphs):
        families.setdefault((id(graph.starts), id(graph.rivals)), []).append(channel)
    family_of = np.empty(len(layout.graphs), np.int32)
    starts, last_ends = np.empty((2, len(layout.site_ids), len(families)), np.int32)
    ends = np.empty((len(layout.site_ids), len(layout.graphs)), np.int32)
    lists, stored = [], 0
    for family, channels in enumerate(families.values()):
        first = layout.graphs[channels[0]]
        its_ends = np.array([layout.graphs[channel].ends for channel in channels]) + stored
        family_of[channels] = family
        starts[:, family] = first.starts + stored
        last_ends[:, family] = its_ends.max(axis=0)
        ends[:, channels] = its_ends.T
        lists.append(first.rivals)
        stored += len(first.rivals)
    rivals = lists[0] if len(lists) == 1 else np.concatenate([np.empty(0, np.int32), *lists])
    if wants is None:
        wants = np.ones(len(layout.site_ids), np.int32)
    available = layout.available() & (wants > 0)
    chains = want_chains(np.minimum(wants, available.sum(axis=0)))
    return ConflictTable(available, family_of, starts, last_ends, ends, rivals, *chains)


def want_chains(wants: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The site and the successor of each want, from how many each site has. All have a first."""
    further = np.maximum(wants - 1, 0)
    sites = np.arange(len(further), dtype=np.int32)
    site_of_want = np.concatenate([sites, sites.repeat(further)])
    next_want = np.arange(1, len(site_of_want) + 1, dtype=np.int32)
    ends, has_further = len(sites) + further.cumsum(), further > 0
    next_want[: len(sites)] = np.where(has_further, ends - further, NONE)
    next_want[ends[has_further] - 1] = NONE
    return site_of_want, next_want
