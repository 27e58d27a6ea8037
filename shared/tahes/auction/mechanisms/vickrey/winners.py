"""Finds each lot's winners and each buyer's harm. Both are exact, since an estimate would let a lie pay."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.auction.jit import Flags, FlagsOut, Ints, IntsOut, Kernel, Longs, LongsOut
from tahes.auction.mechanism import NONE
from tahes.auction.mechanisms.vickrey.matching import Matching

OUTSIDE_PLAN, OUTBID, WON = range(3)

# Totals count up from here, because the margins of a lot can add up to more than 2**63.
_EMPTY_TOTAL = -(2**62)


class Winners(NamedTuple):
    """For each entrant its fate; and for a winner, its buyer's harm in the lot."""

    fates: NDArray[np.int32]
    harms: NDArray[np.int64]


def find_winners(matching: Matching, margins: NDArray[np.int64], buyers: NDArray[np.int32]) -> Winners:
    """`margins` and `buyers` are by entrant. One with a negative margin cannot win."""
    members, first_plans, plan_starts = matching.members, matching.first_plans, matching.plan_starts
    is_chosen, missed = np.zeros(len(members), np.bool_), np.zeros(len(members), np.int64)
    parts = matching.part_starts, matching.rival_bits, matching.order
    _solve_parts(*parts, margins[members], buyers[members], is_chosen, missed)
    totals, fates = np.full(len(plan_starts) - 1, _EMPTY_TOTAL, np.int64), np.zeros(len(margins), np.int32)
    _choose_plans(first_plans, plan_starts, members, margins, is_chosen, totals, fates)
    harms = np.zeros(len(margins), np.int64)
    lots = matching.lot_starts, first_plans, plan_starts, members
    _measure_harms(*lots, margins, buyers, missed, totals, fates, harms)
    return Winners(fates, harms)


def work_of_solving(matching: Matching) -> int:
    """A rough count of the steps that `find_winners` takes."""
    return int((np.diff(matching.part_starts).astype(np.int64) ** 3).sum()) + 50 * len(matching.members)


@Kernel
def _solve_parts(  # noqa: C901 - a kernel can call no other function
    part_starts: Ints,
    rival_bits: Longs,
    order: Ints,
    margins: Longs,
    buyers: Ints,
    is_chosen: FlagsOut,
    missed: LongsOut,
) -> None:
    """Flag each part's best set. At a buyer's first site in it, note what the part loses without the buyer.

    Sites are decided in turn. Choices that leave the same sites free have the same future, so they merge
    into one node of a decision diagram. One pass back through the diagram then solves the part for any
    margins: once for the winners, and once for each winning buyer.
    """
    free_at, site_at, if_left, if_taken = [0], [0], [0], [0]
    node_of = {0: 0}

    def node_for(free: int) -> int:
        node = node_of.setdefault(free, len(free_at))
        if node == len(free_at):
            free_at.append(free)
        return node

    for part in range(len(part_starts) - 1):
        first, size = part_starts[part], part_starts[part + 1] - part_starts[part]
        if size == 1:
            is_chosen[first], missed[first] = margins[first] >= 0, max(margins[first], 0)
            continue
        for column in free_at, site_at, if_left, if_taken:
            column.clear()
        free_at.append(sum([1 << site for site in range(size) if margins[first + site] >= 0]))
        for site in order[first : first + size]:
            bit = 1 << site
            if free_at[0] & bit:
                node_of.clear()
                for node in range(len(site_at), len(free_at)):
                    rest = free_at[node] & ~bit
                    site_at.append(first + site)
                    if_left.append(node_for(rest))
                    if_taken.append(
                        node_for(rest & ~rival_bits[first + site]) if free_at[node] & bit else NONE
                    )

        best, chosen = [0] * len(free_at), [0] * len(free_at)
        for node in range(len(site_at) - 1, -1, -1):
            best[node], chosen[node] = best[if_left[node]], chosen[if_left[node]]
            if if_taken[node] != NONE:
                total = best[if_taken[node]] + margins[site_at[node]]
                sites = chosen[if_taken[node]] | 1 << (site_at[node] - first)
                differing = sites ^ chosen[node]
                if total > best[node] or (total == best[node] and sites & differing & -differing):
                    best[node], chosen[node] = total, sites

        with_all, priced = best[0], [NONE]
        for member in range(first, first + size):
            is_chosen[member] = chosen[0] >> (member - first) & 1 == 1
            if is_chosen[member] and buyers[member] not in priced:
                priced.append(buyers[member])
                for node in range(len(site_at) - 1, -1, -1):
                    best[node] = best[if_left[node]]
                    if if_taken[node] != NONE and buyers[site_at[node]] != buyers[member]:
                        best[node] = max(best[node], best[if_taken[node]] + margins[site_at[node]])
                missed[member] = with_all - best[0]


@Kernel
def _choose_plans(
    first_plans: Ints,
    plan_starts: Ints,
    members: Ints,
    margins: Longs,
    is_chosen: Flags,
    totals: LongsOut,
    fates: IntsOut,
) -> None:
    chosen_in = [NONE] * len(fates)

    def lowest_only_in(plan: int, other: int) -> int:
        for member in range(plan_starts[other], plan_starts[other + 1]):
            if is_chosen[member]:
                chosen_in[members[member]] = other
        lowest = len(fates)
        for member in range(plan_starts[plan], plan_starts[plan + 1]):
            if is_chosen[member] and chosen_in[members[member]] != other:
                lowest = min(lowest, members[member])
        return lowest

    for lot in range(len(first_plans) - 1):
        best = first_plans[lot]
        for plan in range(first_plans[lot], first_plans[lot + 1]):
            for member in range(plan_starts[plan], plan_starts[plan + 1]):
                totals[plan] += margins[members[member]] * is_chosen[member]
            is_tied = plan != best and totals[plan] == totals[best]
            if totals[plan] > totals[best] or (
                is_tied and lowest_only_in(plan, best) < lowest_only_in(best, plan)
            ):
                best = plan
        for member in range(plan_starts[best], plan_starts[best + 1]):
            fates[members[member]] = WON if is_chosen[member] else OUTBID


@Kernel
def _measure_harms(
    lot_starts: Ints,
    first_plans: Ints,
    plan_starts: Ints,
    members: Ints,
    margins: Longs,
    buyers: Ints,
    missed: Longs,
    totals: Longs,
    fates: Ints,
    harms: LongsOut,
) -> None:
    buyer_count = 0
    for buyer in buyers:
        buyer_count = max(buyer_count, buyer + 1)
    # For each buyer: what the others have among the winners, and could have in a plan without it.
    others_have, others_could = [0] * buyer_count, [0] * buyer_count
    for lot in range(len(first_plans) - 1):
        winners = [one for one in range(lot_starts[lot], lot_starts[lot + 1]) if fates[one] == WON]
        best = _EMPTY_TOTAL
        for plan in range(first_plans[lot], first_plans[lot + 1]):
            best = max(best, totals[plan])
        for winner in winners:
            others_have[buyers[winner]] = best
        for winner in winners:
            others_have[buyers[winner]] -= margins[winner]
        for plan in range(first_plans[lot], first_plans[lot + 1]):
            for winner in winners:
                others_could[buyers[winner]] = totals[plan]
            for member in range(plan_starts[plan], plan_starts[plan + 1]):
                others_could[buyers[members[member]]] = totals[plan]
            for member in range(plan_starts[plan], plan_starts[plan + 1]):
                others_could[buyers[members[member]]] -= missed[member]
            for winner in winners:
                could, have = others_could[buyers[winner]], others_have[buyers[winner]]
                if could > have:
                    harms[winner] = max(harms[winner], could - have)
