"""From the winners and their gains to each lease's price and each channel's payment, in minor units."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from tahes.auction.mechanisms.packages.contest import Choice, Contest, share


class Prices(NamedTuple):
    """`of_placement` has the price of each lease. `pay_more` has the buyers who pay above their shares."""

    of_placement: dict[int, list[int]]
    payments: Counter[str]
    pay_more: set[str]


def work_out_prices(contest: Contest, winners: Choice, gains: Mapping[str, int]) -> Prices:
    """A buyer pays its winning amounts less its gain, and all of it goes to the channels that it leases."""
    prices, tenants = Prices({}, Counter(), set()), contest.tenants(winners)
    for buyer, gain in gains.items():
        won = {one: contest.placements[one] for one in contest.of_buyer[buyer] if one in winners}
        amounts = [placement.bid.amount for placement in won.values()]
        price = sum(amounts) - gain
        for (number, placement), part in zip(won.items(), divide(price, amounts), strict=True):
            prices.of_placement[number] = list(divide(part, [1] * len(placement.leases)))

        counts = Counter(sorted(channel for placement in won.values() for _, channel in placement.leases))
        shares = [share(contest.asks[channel], tenants[channel]) for channel in counts]
        extras = divide(price - sum(shares), list(counts.values()))
        for channel, own_share, extra in zip(counts, shares, extras, strict=True):
            prices.payments[channel] += own_share + extra
        if price > sum(shares):
            prices.pay_more.add(buyer)
    return prices


def divide(amount: int, weights: Sequence[int]) -> Iterator[int]:
    """Split an amount in proportion to weights, with nothing left over: the running total is rounded down."""
    whole = sum(weights)
    totals = (amount * so_far // whole for so_far in accumulate(weights, initial=0))
    return (after - before for before, after in pairwise(totals))
