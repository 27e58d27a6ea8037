"""Cuts a pool into lots, and covers each lot with plans whose winners can be found exactly.

Truthful because it reads no bid. A plan's **parts** are the connected components of its conflict graph.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.auction.independent_sets import Sites, count_rivals, gmin, sites_where
from tahes.auction.jit import Ints, IntsOut, Kernel, Longs, LongsOut
from tahes.auction.mechanism import NONE
from tahes.radio.layout import ConflictGraph

# It bounds the cost of an exact answer, and lets a set of a part's sites be one machine word.
MOST_SITES_IN_A_PART = 48


class Lots(NamedTuple):
    """One pool's share of a `Matching`, with sizes in place of starts, and members numbered from 0."""

    seats: int
    sites: Sites
    lot_sizes: NDArray[np.intp]
    plan_counts: NDArray[np.intp]
    plan_sizes: NDArray[np.intp]
    part_sizes: NDArray[np.intp]
    members: NDArray[np.intp]
    rival_bits: NDArray[np.int64]
    order: NDArray[np.int32]


def plan_lots(whole: ConflictGraph, pool: Sites) -> Lots:
    """The lots and plans of a pool that is not empty."""
    graph = _among(whole, pool)
    everybody = np.arange(len(pool), dtype=np.int32)
    lot_of = _grow_parts(graph, everybody, len(pool))
    seats = gmin(graph, everybody, graph.ends - graph.starts)
    rows = np.concatenate(list(_plans(graph, lot_of, seats)), axis=1)
    lot, plan, part, site = rows[:, np.lexsort(rows[::-1])]
    plan_starts = _starts_of_runs(lot, plan)
    part_starts = _starts_of_runs(lot, plan, part)
    rival_bits, order = np.zeros(len(site), np.int64), np.empty(len(site), np.int32)
    _mark_rivals(graph.starts, graph.ends, graph.rivals, part_starts, site.astype(np.int32), rival_bits)
    _order_parts(part_starts, rival_bits, order)
    by_lot = lot_of.argsort(kind="stable")
    return Lots(
        seats=len(seats),
        sites=pool[by_lot],
        lot_sizes=np.diff(_starts_of_runs(lot_of[by_lot])),
        plan_counts=np.diff(_starts_of_runs(lot[plan_starts[:-1]])),
        plan_sizes=np.diff(plan_starts),
        part_sizes=np.diff(part_starts),
        members=by_lot.argsort()[site],
        rival_bits=rival_bits,
        order=order,
    )


def _plans(graph: ConflictGraph, lot_of: Sites, seats: Sites) -> Iterator[NDArray[np.int32]]:
    """A row each of lots, plans, parts and sites. Lots do not touch, so all get their next plan at once."""
    rival_counts = graph.ends - graph.starts
    fewest_first = rival_counts.argsort(kind="stable").astype(np.int32)
    is_new, new_rivals, first = np.ones(len(lot_of), np.bool_), rival_counts.copy(), seats
    for plan in range(len(lot_of)):
        is_other = np.bincount(lot_of[is_new], minlength=len(lot_of))[lot_of] > 0
        is_other[first] = False
        free = sites_where(is_other & (count_rivals(graph, first) == 0))
        second = gmin(graph, free, count_rivals(graph, free)) if len(free) else free
        is_other[second] = False
        others = fewest_first[is_other[fewest_first]]
        queue = np.concatenate([first, second, others[is_new[others]], others[~is_new[others]]])
        part_of = _grow_parts(graph, queue, MOST_SITES_IN_A_PART)
        sites = sites_where(part_of != NONE)
        yield np.array([lot_of[sites], np.full_like(sites, plan), part_of[sites], sites])
        newly_planned = sites[is_new[sites]]
        is_new[sites] = False
        if not is_new.any():
            return
        new_rivals -= count_rivals(graph, newly_planned)
        first = gmin(graph, sites_where(is_new), new_rivals)


def _among(whole: ConflictGraph, pool: Sites) -> ConflictGraph:
    """The pool's own conflicts, with its sites numbered from 0."""
    bounds = np.zeros(len(pool) + 1, np.int32)
    bounds[1:] = count_rivals(whole, pool)[pool].cumsum()
    place_of = np.full(len(whole.starts), NONE, np.int32)
    place_of[pool] = np.arange(len(pool))
    rivals = np.empty(bounds[-1], np.int32)
    _copy_rivals(whole.starts, whole.ends, whole.rivals, pool, place_of, rivals)
    return ConflictGraph(bounds[:-1], bounds[1:], rivals)


def _grow_parts(graph: ConflictGraph, queue: Sites, most: int) -> Sites:
    """Add each site in turn, unless its component would pass `most`. Names each component by a site of it."""
    part_of = np.full(len(graph.starts), NONE, np.int32)
    _join(graph.starts, graph.ends, graph.rivals, queue, most, part_of)
    return part_of


def _starts_of_runs(*columns: NDArray[np.int32]) -> NDArray[np.int32]:
    """Where any column changes, with the end as the last."""
    is_start = np.zeros(len(columns[0]) + 1, np.bool_)
    is_start[0] = is_start[-1] = True
    for column in columns:
        is_start[1:-1] |= column[1:] != column[:-1]
    return sites_where(is_start)


@Kernel
def _copy_rivals(starts: Ints, ends: Ints, rivals: Ints, pool: Ints, place_of: Ints, copied: IntsOut) -> None:
    count = 0
    for site in pool:
        for rival in rivals[starts[site] : ends[site]]:
            if place_of[rival] != NONE:
                copied[count] = place_of[rival]
                count += 1


@Kernel
def _join(starts: Ints, ends: Ints, rivals: Ints, queue: Ints, most: int, parent: IntsOut) -> None:
    size, met_by, a_rival_inside = [1] * len(parent), [NONE] * len(parent), [NONE] * len(parent)
    met = [NONE]

    def root(site: int) -> int:
        while parent[site] != site:
            parent[site] = parent[parent[site]]
            site = parent[site]
        return site

    for site in queue:
        # In a crowd, most sites are turned away here, without a look at their other rivals.
        if a_rival_inside[site] != NONE and size[root(a_rival_inside[site])] >= most:
            continue
        met.clear()
        joined = 1
        for rival in rivals[starts[site] : ends[site]]:
            part = NONE if parent[rival] == NONE else root(rival)
            if part != NONE and met_by[part] != site:
                met_by[part] = site
                met.append(part)
                joined += size[part]
        if joined <= most:
            parent[site], size[site] = site, joined
            for part in met:
                parent[part] = site
            for rival in rivals[starts[site] : ends[site]]:
                a_rival_inside[rival] = site
    for site in queue:
        if parent[site] != NONE:
            parent[site] = root(site)


@Kernel
def _mark_rivals(
    starts: Ints, ends: Ints, rivals: Ints, part_starts: Ints, sites: Ints, rival_bits: LongsOut
) -> None:
    place_of = [NONE] * len(starts)
    for part in range(len(part_starts) - 1):
        first, last = part_starts[part], part_starts[part + 1]
        for place in range(first, last):
            place_of[sites[place]] = place
        for place in range(first, last):
            for rival in rivals[starts[sites[place]] : ends[sites[place]]]:
                if place_of[rival] >= first:
                    rival_bits[place] |= 1 << (place_of[rival] - first)


@Kernel
def _order_parts(part_starts: Ints, rival_bits: Longs, order: IntsOut) -> None:
    # The search's cost grows with the sites that are undecided but have a decided rival. So the next
    # site is the one that touches the fewest untouched sites, itself included. No outcome depends on it.
    for part in range(len(part_starts) - 1):
        first, size = part_starts[part], part_starts[part + 1] - part_starts[part]
        near = [rival_bits[first + site] | 1 << site for site in range(size)]
        untouched = [sum([bits >> site & 1 for site in range(size)]) for bits in near]
        touched = decided = 0
        for step in range(size):
            best, best_cost = NONE, 0
            for site in range(size):
                cost = 2 * untouched[site] - (touched >> site & 1)
                if not decided >> site & 1 and (best == NONE or cost < best_cost):
                    best, best_cost = site, cost
            order[first + step] = best
            for site in range(size):
                if (near[best] & ~touched) >> site & 1:
                    for other in range(size):
                        untouched[other] -= near[site] >> other & 1
            touched |= near[best]
            decided |= 1 << best
