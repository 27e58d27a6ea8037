"""Who gains what from an outcome, taking bids and asks as true values."""

from decimal import Decimal

from tahes.auction.check import check_outcome
from tahes.market.fields import EVERY_CHANNEL
from tahes.market.market import Market, Site
from tahes.market.money import currency
from tahes.market.outcome import Outcome
from tahes.research.results import Measures


def measure(market: Market, outcome: Outcome) -> Measures:
    """The welfare of an outcome, and how it is shared. Raises OutcomeError if it does not fit the market.

    >>> market = tahes.read_market("examples/market.json")
    >>> research.measure(market, tahes.clear(market, "tahes")).welfare
    Decimal('105.50')
    """
    check_outcome(market, outcome)
    money = currency(market.currency)
    sites = {site.id: site for site in market.sites}
    asks = {channel.id: channel.ask for channel in market.channels}
    buyer_gain = sum(
        money.minor(bid_on(sites[lease.site], lease.channel)) - money.minor(lease.price)
        for lease in outcome.leases
    )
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


def bid_on(site: Site, channel: str) -> Decimal:
    return site.bids.get(channel, site.bids.get(EVERY_CHANNEL, Decimal(0)))
