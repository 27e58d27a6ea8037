"""Checks that the score, prices and payments follow from the winners and their gains, as the rules say."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor

from tahes.auction.check.packages.awards import Win
from tahes.errors import printable
from tahes.market.market import Market
from tahes.market.money import currency
from tahes.market.outcome import Outcome, Search


def arithmetic_violations(
    market: Market, outcome: Outcome, search: Search, wins: Sequence[Win]
) -> Iterator[str]:
    scale = 10 ** currency(market.currency).places
    asks = {channel.id: Fraction(channel.ask) * scale for channel in market.channels}
    wins_of, tenants = defaultdict(list), defaultdict(set)
    for win in wins:
        wins_of[win.buyer].append(win)
        for lease in win.leases:
            tenants[lease.channel].add(win.buyer)
    charges = sum(
        ceil(asks[id_] / min(n + 1, 3)) for id_, buyers in tenants.items() for n in range(len(buyers))
    )
    if Fraction(search.score) * scale != sum(win.amount for win in wins) * scale - charges:
        yield "the score is not the winners' amounts less the channels' charges"
    if outcome.proven is not (search.gap == 0) or search.gap < 0:
        yield "the outcome is called proven with a gap, or unproven without one"
    if search.gains.keys() != wins_of.keys():
        yield "the gains are not those of the winning buyers"
        return

    owed: Counter[str] = Counter()
    for buyer, own in wins_of.items():
        price = (sum(win.amount for win in own) - Fraction(search.gains[buyer])) * scale
        parts = _in_proportion(price, [win.amount for win in own])
        due = [
            one
            for win, part in zip(own, parts, strict=True)
            for one in _in_proportion(part, [1] * len(win.leases))
        ]
        if due != [Fraction(lease.price) * scale for win in own for lease in win.leases] or sum(due) != price:
            yield f"the prices of buyer '{printable(buyer)}' are not its amounts less its gain"
        counts = sorted(Counter(lease.channel for win in own for lease in win.leases).items())
        shares = [ceil(asks[id_] / min(len(tenants[id_]), 3)) for id_, _ in counts]
        if price < sum(shares):
            yield f"buyer '{printable(buyer)}' pays less than its shares of the asks"
        extras = _in_proportion(price - sum(shares), [count for _, count in counts])
        for (id_, _), share, extra in zip(counts, shares, extras, strict=True):
            owed[id_] += share + extra
    for sale in outcome.sales:
        if Fraction(sale.payment) * scale != owed[sale.channel]:
            yield f"the payment for channel '{sale.channel}' is not its tenants' shares and extras"


def _in_proportion(amount: Fraction | int, weights: Sequence[Fraction | int]) -> list[int]:
    parts, given, so_far, whole = [], 0, Fraction(0), sum(weights) or 1
    for weight in weights:
        so_far += weight
        parts.append(floor(amount * so_far / whole) - given)
        given += parts[-1]
    return parts
