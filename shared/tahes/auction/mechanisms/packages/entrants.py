"""From a market's packages and ordinary bids to the contest among those that could win."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tahes import limits
from tahes.auction.mechanism import Bids, Reason
from tahes.auction.mechanisms.packages import reasons
from tahes.auction.mechanisms.packages.contest import Bid, Contest, Placement
from tahes.auction.mechanisms.packages.finder import BlockFinder
from tahes.errors import InputError, Problem
from tahes.market.market import Market
from tahes.market.money import currency


class Entrants(NamedTuple):
    """`bids` has the packages by buyer and id, then the ordinary bids by site and channel.

    `barred` says why a bid has no placement in the contest.
    """

    bids: list[Bid]
    barred: dict[Bid, Reason]
    contest: Contest


def too_large(place: str, most: int, things: str) -> InputError:
    cause = (
        f"the mechanism 'packages' takes at most {most:,} {things}: split the market, or bid by site and "
        "use the mechanism 'vickrey'"
    )
    return InputError(Problem(place, cause))


def read_entrants(market: Market, finder: BlockFinder, ordinary: Bids) -> Entrants:
    """The order of the market's rows makes no difference. Raises InputError past the limits."""
    minor = currency(market.currency).minor
    budgets = {buyer: minor(budget) for buyer, budget in market.budgets.items()}
    wants = dict(zip(finder.layout.site_ids, finder.layout.wants.tolist(), strict=True))
    bids, candidates = [], list[Placement]()
    for bid, own in _bids(market, finder, ordinary):
        bids.append((bid, range(len(candidates), len(candidates) + len(own))))
        candidates += own
        if len(candidates) > limits.MAX_PLACEMENTS:
            raise too_large("packages", limits.MAX_PLACEMENTS, "ways to place a package or bid on channels")
    obstacles, signals = finder.obstacles([one.leases for one in candidates])

    barred, kept = {}, []
    for bid, numbers in bids:
        if bid.package:
            blocks = [block for one in numbers if (block := candidates[one].block)]
            why = finder.sort_out(bid.package, blocks, [obstacles[one] for one in numbers]).reason
        else:
            why = obstacles[numbers[0]] if wants[min(bid.sites)] else reasons.HOLDS_ENOUGH
        if why or not 0 < bid.amount <= budgets.get(bid.buyer, bid.amount):
            barred[bid] = why or (reasons.OVER_BUDGET if bid.amount else reasons.ZERO_AMOUNT)
        else:
            kept += [one for one in numbers if obstacles[one] is None]
    asks = {channel.id: minor(channel.ask) for channel in market.channels}
    placements = [candidates[one] for one in kept]
    contest = Contest(placements, signals.among(kept), asks, budgets, wants, finder.area_limit)
    return Entrants([bid for bid, _ in bids], barred, contest)


def _bids(market: Market, finder: BlockFinder, ordinary: Bids) -> Iterator[tuple[Bid, list[Placement]]]:
    minor, layout = currency(market.currency).minor, finder.layout
    for package in sorted(market.packages, key=lambda package: (package.buyer, package.id)):
        bid = Bid(package.buyer, frozenset(package.sites), minor(package.amount), package)
        blocks = finder.candidates(package)
        yield bid, [Placement(bid, block.leases, frozenset(block.channels), block) for block in blocks]
    for row, column in np.argwhere(ordinary).tolist():
        site, channel = layout.site_ids[row], layout.channel_ids[column]
        bid = Bid(finder.buyer_of[site], frozenset([site]), int(ordinary[row, column]), None)
        yield bid, [Placement(bid, ((site, channel),), frozenset([channel]), None)]
