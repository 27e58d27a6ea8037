"""Ways to pick sites that do not conflict with one another. In a tie the lowest site comes first."""

from heapq import heapify, heappop, heappush

import numpy as np
from numpy.typing import NDArray

from tahes.auction.jit import FlagsOut, Ints, IntsOut, Kernel, Longs, LongsOut
from tahes.auction.mechanism import NONE
from tahes.radio.layout import ConflictGraph

# Site numbers.
Sites = NDArray[np.int32]


def sites_where(flags: NDArray[np.bool_]) -> Sites:
    return flags.nonzero()[0].astype(np.int32)


def count_rivals(graph: ConflictGraph, among: Sites) -> NDArray[np.int32]:
    """For every site of the market, how many of `among` it conflicts with."""
    counts = np.zeros(len(graph.starts), np.int32)
    _count_rivals(graph.starts, graph.ends, graph.rivals, among, counts)
    return counts


def gmin(graph: ConflictGraph, sites: Sites, rival_counts: NDArray[np.int32]) -> Sites:
    """Take the site with the fewest rivals left, remove it and them, and count again."""
    counts = _only(sites, rival_counts)
    taken = np.zeros(len(counts), np.bool_)
    _gmin(graph.starts, graph.ends, graph.rivals, sites, counts, taken)
    return sites[taken[sites]]


def gmax(graph: ConflictGraph, sites: Sites, rival_counts: NDArray[np.int32]) -> Sites:
    """Remove the site with the most rivals left, and count again, until no conflict is left."""
    return thin_out(graph, sites, rival_counts, np.ones(len(rival_counts), np.int64))[0]


def thin_out(
    graph: ConflictGraph, sites: Sites, rival_counts: NDArray[np.int32], weights: NDArray[np.int64]
) -> tuple[Sites, NDArray[np.int64]]:
    """Remove the site with the least weight per rival left, until no conflict is left.

    Gives the sites that stay and, for each, the most that it had to match: a removed site's weight
    per rival, times its own rivals at that moment, rounded up.
    """
    counts = _only(sites, rival_counts)
    matched = np.zeros(len(counts), np.int64)
    _thin_out(graph.starts, graph.ends, graph.rivals, sites, weights, counts, matched)
    staying = sites[counts[sites] == 0]
    return staying, matched[staying]


def first_fit(graph: ConflictGraph, queue: Sites, blocked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Seat each site of the queue in turn, unless it is blocked or a rival sits. Flags the queue."""
    seated = np.zeros(len(queue), np.bool_)
    _first_fit(graph.starts, graph.ends, graph.rivals, queue, blocked.copy(), seated)
    return seated


def _only(sites: Sites, rival_counts: NDArray[np.int32]) -> NDArray[np.int32]:
    """The kernels mark a site that is not, or no longer, in the running with a count of NONE."""
    counts = np.empty_like(rival_counts)
    counts.fill(NONE)
    counts[sites] = rival_counts[sites]
    return counts


@Kernel
def _count_rivals(starts: Ints, ends: Ints, rivals: Ints, among: Ints, counts: IntsOut) -> None:
    for site in among:
        for rival in rivals[starts[site] : ends[site]]:
            counts[rival] += 1


@Kernel
def _first_fit(
    starts: Ints, ends: Ints, rivals: Ints, queue: Ints, blocked: FlagsOut, seated: FlagsOut
) -> None:
    for turn, site in enumerate(queue):
        if not blocked[site]:
            seated[turn] = True
            for rival in rivals[starts[site] : ends[site]]:
                blocked[rival] = True


@Kernel
def _gmin(  # noqa: C901 - a kernel can call no other function
    starts: Ints, ends: Ints, rivals: Ints, sites: Ints, counts: IntsOut, taken: FlagsOut
) -> None:
    size, unmet = len(counts), len(sites)
    is_met, is_recounted = [False] * size, [False] * size
    heap, removed, recounted = [NONE], [NONE], [NONE]
    # Each connected component gives the same set alone, and then it fits the processor's cache.
    for first in sites:
        if counts[first] == NONE:
            continue
        heap.clear()
        heap.append(first)
        is_met[first], left = True, 0
        while left < len(heap):
            site = heap[left]
            heap[left] = counts[site] * size + site
            left += 1
            if counts[site] and len(heap) < unmet:
                for rival in rivals[starts[site] : ends[site]]:
                    if counts[rival] != NONE and not is_met[rival]:
                        is_met[rival] = True
                        heap.append(rival)
        unmet -= left
        heapify(heap)
        while left:
            # Counts only fall, so a site's newest entry comes out before its stale ones.
            site = heappop(heap) % size
            if counts[site] == NONE:
                continue
            taken[site] = True
            left -= 1 + counts[site]
            counts[site] = NONE
            removed.clear()
            recounted.clear()
            for rival in rivals[starts[site] : ends[site]]:
                if counts[rival] != NONE:
                    counts[rival] = NONE
                    removed.append(rival)
            if not left:
                break
            for rival in removed:
                for other in rivals[starts[rival] : ends[rival]]:
                    if counts[other] != NONE:
                        counts[other] -= 1
                        if not is_recounted[other]:
                            is_recounted[other] = True
                            recounted.append(other)
            for other in recounted:
                is_recounted[other] = False
                heappush(heap, counts[other] * size + other)


@Kernel
def _thin_out(
    starts: Ints, ends: Ints, rivals: Ints, sites: Ints, weights: Longs, counts: IntsOut, matched: LongsOut
) -> None:
    def entry(site: int) -> tuple[int, int, int]:
        # Counts stay below 2**20, so 40 binary places tell any two unequal fractions apart.
        weight, count = weights[site], counts[site]
        return weight // count, (weight % count << 40) // count, site

    heap = [entry(site) for site in sites if counts[site] > 0]
    heapify(heap)
    while heap:
        lowest = heappop(heap)
        site = lowest[2]
        if counts[site] == 0:
            continue
        # Weight per rival only rises, so a stale entry comes out early and can be put back.
        if entry(site) != lowest:
            heappush(heap, entry(site))
            continue
        count = counts[site]
        whole, rest = weights[site] // count, weights[site] % count
        counts[site] = NONE
        # The level never falls, so a site has matched the most just before it loses a rival.
        for rival in rivals[starts[site] : ends[site]]:
            if counts[rival] > 0:
                # In two parts, because a weight times a count can pass 63 bits.
                level = whole * counts[rival] + (rest * counts[rival] + count - 1) // count
                matched[rival] = max(matched[rival], level)
                counts[rival] -= 1
