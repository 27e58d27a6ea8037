"""A lie that the search reports can be told again, and gains just what was reported."""

import pytest

import tahes
from tahes import research
from tests.tahes.auction.markets import market_of

OWNED = research.synthetic.with_owners(research.synthetic.uniform(14, 4, ask_level=0.1, range_m=4000), 3)
MARKET = tahes.Market.model_validate(
    OWNED | {"channels": [channel | {"seller": "acme"} for channel in OWNED["channels"]]}
)


def earnings(outcome, name):
    sites = {site.id: site for site in MARKET.sites if site.buyer == name}
    asks = {channel.id: channel.ask for channel in MARKET.channels if channel.seller == name}
    bought = [sites[one.site].bid_on(one.channel) - one.price for one in outcome.leases if one.site in sites]
    return sum(bought) + sum(
        sale.payment - asks[sale.channel] for sale in outcome.sales if sale.channel in asks
    )


@pytest.mark.parametrize(("mechanism", "side"), [("clock", "buyer"), ("tahes", "seller")])
def test_a_reported_lie_gains_what_is_said(mechanism, side):
    lie = getattr(research.find_lies(MARKET, [mechanism], tries=60, time_limit_s=999).mechanisms[0], side)
    document = MARKET.model_dump()
    for site in document["sites"]:
        site["bids"] = lie.bids.get(site["id"], site["bids"])
    for channel in document["channels"]:
        channel["ask"] = lie.asks.get(channel["id"], channel["ask"])
    assert earnings(tahes.clear(MARKET, mechanism), lie.liar) == lie.honest_gain
    lying = tahes.clear(tahes.Market.model_validate(document), mechanism)
    assert earnings(lying, lie.liar) == lie.honest_gain + lie.gain > lie.honest_gain


def test_under_vickrey_a_buyer_gains_only_by_making_an_unsold_channel_sell():
    # The sale fails because a's reserve, a third of b's bid, is too low. So b can raise it.
    market = tahes.Market.model_validate(market_of({"x": "5"}, {"a": {"x": "6"}, "b": {"x": "6"}}))
    [best] = research.find_lies(market, ["vickrey"], tries=100, time_limit_s=999).mechanisms
    assert (best.buyer.gain, best.buyer.honest_gain) == (4, 0)
    assert best.buyer_on_sold_channels is best.seller is None


def test_a_search_repeats_and_stops_at_its_limits():
    first, again = (research.find_lies(MARKET, tries=10, time_limit_s=999) for _ in range(2))
    assert first == again
    assert [(best.lies, best.is_out_of_time) for best in first.mechanisms] == [(10, False)] * 3
    [hurried] = research.find_lies(MARKET, ["clock"], time_limit_s=0).mechanisms
    assert (hurried.lies, hurried.is_out_of_time) == (1, True)
    assert [best.lies for best in research.find_lies(tahes.Market(currency="USD")).mechanisms] == [0] * 3
