"""Who gains what from an outcome, taking bids and asks as true values."""

from collections.abc import Iterator
from typing import NamedTuple

from tahes.auction.check import check_outcome
from tahes.auction.registry import get_mechanism, mechanism_names
from tahes.market.market import Market, sites_by_id
from tahes.market.money import currency
from tahes.market.outcome import Outcome
from tahes.research.results import Measures


class Worth(NamedTuple):
    """What one package or lease is worth to its buyer, in minor units. A package names its first channel."""

    buyer: str
    channel: str
    amount: int


def measure(market: Market, outcome: Outcome) -> Measures:
    """Work out the welfare of an outcome, and how it is shared.

    Welfare is what the leases are worth to their buyers, less the asks of the channels that were sold.
    Bids and asks are taken as true values.

    Parameters
    ----------
    market : Market
    outcome : Outcome
        From any mechanism, including one of your own.

    Returns
    -------
    Measures
        The welfare, the amount of trade, and the gains of the buyers, the sellers and the auctioneer.

    Raises
    ------
    OutcomeError
        If the outcome does not fit the market, or fails the independent check.

    Examples
    --------
    >>> market = tahes.read_market("examples/market.json")
    >>> research.measure(market, tahes.clear(market, "tahes")).welfare
    Decimal('105.50')
    """
    rules = get_mechanism(outcome.mechanism) if outcome.mechanism in mechanism_names() else None
    check_outcome(
        market,
        outcome,
        gives_several=bool(rules and rules.gives_several),
        takes_packages=bool(outcome.packages or (rules and rules.takes_packages)),
    )
    return measures_of(market, outcome)


def measures_of(market: Market, outcome: Outcome) -> Measures:
    """For an outcome that has been checked already."""
    money = currency(market.currency)
    asks = {channel.id: channel.ask for channel in market.channels}
    prices = sum(money.minor(lease.price) for lease in outcome.leases)
    buyer_gain = sum(worth.amount for worth in worths_of(market, outcome)) - prices
    seller_gain = sum(money.minor(sale.payment) - money.minor(asks[sale.channel]) for sale in outcome.sales)
    auctioneer_gain = money.minor(outcome.surplus)
    return Measures(
        welfare=money.major(buyer_gain + seller_gain + auctioneer_gain),
        leases=len(outcome.leases),
        channels_sold=len(outcome.sales),
        sites_per_channel=len(outcome.leases) / len(outcome.sales) if outcome.sales else None,
        buyer_gain=money.major(buyer_gain),
        seller_gain=money.major(seller_gain),
        auctioneer_gain=money.major(auctioneer_gain),
    )


def worths_of(market: Market, outcome: Outcome) -> Iterator[Worth]:
    """By this market's amounts. Leases that were sold one by one count only where they complete a package."""
    if (market.packages or market.budgets) and not (outcome.packages or outcome.search):
        from tahes.research._packages import completed_by

        yield from (
            Worth(one.bid.buyer, min(one.channels), one.bid.amount) for one in completed_by(market, outcome)
        )
        return
    minor, sites = currency(market.currency).minor, sites_by_id(market)
    amounts = {(package.buyer, package.id): package.amount for package in market.packages}
    won = [row for row in outcome.packages if row.won]
    yield from (Worth(row.buyer, row.channels[0], minor(amounts[row.buyer, row.id])) for row in won)
    in_packages = {site for row in won for site in row.sites}
    for lease in outcome.leases:
        if lease.site not in in_packages:
            yield Worth(
                sites[lease.site].buyer, lease.channel, minor(sites[lease.site].bid_on(lease.channel))
            )
