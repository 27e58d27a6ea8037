"""Checks that the score, prices and payments follow from the winners and their gains, as the rules say."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil

from tahes.auction.check.packages.awards import Win
from tahes.errors import printable
from tahes.market.market import Market
from tahes.market.money import currency
from tahes.market.outcome import Outcome, Search


def arithmetic_violations(
    market: Market, outcome: Outcome, search: Search, wins: Sequence[Win]
) -> Iterator[str]:
    scale: int = 10 ** currency(market.currency).places

    def units(amount: Decimal | Fraction) -> int:
        numerator, denominator = amount.as_integer_ratio()
        return numerator * scale // denominator

    asks = {channel.id: units(channel.ask) for channel in market.channels}
    wins_of, tenants = defaultdict(list), defaultdict(set)
    for win in wins:
        wins_of[win.buyer].append(win)
        for lease in win.leases:
            tenants[lease.channel].add(win.buyer)

    def share(channel: str, tenant_count: int) -> int:
        return ceil(Fraction(asks[channel], min(tenant_count, 3)))

    charges = sum(share(id_, n + 1) for id_, buyers in tenants.items() for n in range(len(buyers)))
    if Fraction(search.score) * scale != sum(units(win.amount) for win in wins) - charges:
        yield "the score is not the winners' amounts less the channels' charges"
    if outcome.proven is not (search.gap == 0) or search.gap < 0:
        yield "the outcome is called proven with a gap, or unproven without one"
    if search.gains.keys() != wins_of.keys():
        yield "the gains are not those of the winning buyers"
        return

    owed: Counter[str] = Counter()
    for buyer, own in wins_of.items():
        amounts = [units(win.amount) for win in own]
        price = sum(amounts) - units(search.gains[buyer])
        parts = zip(own, _in_proportion(price, amounts), strict=True)
        due = [one for win, part in parts for one in _in_proportion(part, [1] * len(win.leases))]
        if due != [units(lease.price) for win in own for lease in win.leases]:
            yield f"the prices of buyer '{printable(buyer)}' are not its amounts less its gain"
        counts = sorted(Counter(lease.channel for win in own for lease in win.leases).items())
        shares = [share(id_, len(tenants[id_])) for id_, _ in counts]
        if price < sum(shares):
            yield f"buyer '{printable(buyer)}' pays less than its shares of the asks"
        extras = _in_proportion(price - sum(shares), [count for _, count in counts])
        for (id_, _), own_share, extra in zip(counts, shares, extras, strict=True):
            owed[id_] += own_share + extra
    for sale in outcome.sales:
        if units(sale.payment) != owed[sale.channel]:
            yield f"the payment for channel '{sale.channel}' is not its tenants' shares and extras"


def _in_proportion(amount: int, weights: Sequence[int]) -> list[int]:
    parts, given, so_far, whole = [], 0, 0, sum(weights) or 1
    for weight in weights:
        so_far += weight
        parts.append(amount * so_far // whole - given)
        given += parts[-1]
    return parts
