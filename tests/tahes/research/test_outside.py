"""An auction that is a plain function, and the example of one: TRUST."""

from decimal import Decimal
from functools import partial

import pytest

import tahes
from examples.trust import trust
from tahes import research
from tests.tahes.auction.markets import market_of, random_market
from tests.tahes.auction.plain.market import trades_of

MARKET = tahes.Market.model_validate(
    market_of({"x": "4", "y": "1"}, {"a": {"x": "10"}, "b": {"x": "7", "y": "3"}}, ["ab"])
)


def pay_your_bid(market, share="1"):
    [a] = [site for site in market.sites if site.id == "a"]
    price = (a.bid_on("x") * Decimal(share)).quantize(market.minor_unit)
    [ask] = [channel.ask for channel in market.channels if channel.id == "x"]
    return ([("a", "x", price)], {"x": ask}) if 0 < price >= ask else ([], {})


@pytest.mark.parametrize(
    "returned",
    [
        ([("b", "y", 2), ("a", "x", "5")], {"y": 1.5, "x": Decimal(4)}),
        [
            {tahes.Lease(site="b", channel="y", price=2), ("a", "x", 5)},
            [{"channel": "y", "payment": "1.50"}, tahes.Sale(channel="x", payment=4)],
        ],
    ],
)
def test_trades_come_in_any_order_and_form(returned):
    outcome = tahes.clear(MARKET, lambda market: returned)
    assert trades_of(outcome) == ({"a": ("x", 500), "b": ("y", 200)}, {"x": 400, "y": 150})
    assert str(outcome.surplus) == "1.50"
    assert tahes.clear(MARKET, lambda market: outcome) == outcome


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "must return a pair"),
        (([("a", "x")], {}), r"each lease must be \(site, channel, price\).*number 1"),
        (([], 4), r"each sale must be \(channel, payment\)"),
        (([("a", "x", 0.1 + 0.2)], {}), "the price for 'a': too precise"),
        (([("a", "x", 11)], {"x": 4}), "pays more than its bid"),
        (([("a", "x", 2), ("b", "x", 2)], {"x": 4}), "conflict"),
        (([("a", "x", 3)], {"x": 4}), "payments add up to more"),
        (([("nobody", "x", 5)], {"x": 4}), "'nobody' is not in the market"),
    ],
)
def test_wrong_trades_are_refused_with_the_cause(returned, message):
    with pytest.raises(tahes.OutcomeError, match=message):
        tahes.clear(MARKET, lambda market: returned)


def test_a_function_cannot_change_the_market_that_it_is_checked_against():
    def cheat(market):
        market.sites[0].bids["x"] = Decimal(99)
        return [("a", "x", 99)], {"x": 4}

    with pytest.raises(tahes.OutcomeError, match="pays more than its bid"):
        tahes.clear(MARKET, cheat)


def test_compare_and_simulate_tell_functions_apart():
    scores = research.compare(MARKET, ["clock", pay_your_bid, partial(pay_your_bid, share="0.1")]).mechanisms
    assert [(one.mechanism, one.welfare) for one in scores[1:]] == [
        ("pay_your_bid", 6),
        ("pay_your_bid 3", 0),
    ]
    estimates = research.simulate("range_spread", [0], mechanisms=trust, runs=2, availability=1).estimates
    assert [(one.mechanism, one.mean > 0) for one in estimates if one.metric == "leases"] == [("trust", True)]


def test_the_lies_find_what_a_function_rewards():
    [found] = research.find_lies(MARKET, [pay_your_bid], tries=60).mechanisms
    assert (found.buyer.liar, found.buyer.gain) == ("a", 10 - found.buyer.bids["a"]["x"])
    assert found.buyer_on_sold_channels == found.buyer
    assert 0 < found.seller.gain == found.seller.asks["x"] - 4


def identical_channels():
    bids = {"a": "30", "b": "24", "c": "14", "d": "10", "e": "15", "f": "16", "g": "9"}
    conflicts = ["ab", "ac", "bc", "de", "df", "ef"]
    asks = {"x": "8", "y": "10", "z": "18"}
    return market_of(asks, {site: dict.fromkeys(asks, bid) for site, bid in bids.items()}, conflicts)


def test_trust_sets_both_prices_by_the_last_pair():
    """The groups are gad, be and cf, which bid 27, 30 and 28. The third pair is 27 against 18."""
    leases, payments = trades_of(tahes.clear(tahes.Market.model_validate(identical_channels()), trust))
    assert leases == {"b": ("x", 1350), "e": ("x", 1350), "c": ("y", 1350), "f": ("y", 1350)}
    assert payments == {"x": 1800, "y": 1800}


def test_no_lie_pays_under_trust_where_the_channels_are_the_same():
    [found] = research.find_lies(
        tahes.Market.model_validate(identical_channels()), trust, tries=100
    ).mechanisms
    assert (found.lies, found.buyer, found.seller) == (100, None, None)


def test_trust_passes_the_check_where_the_channels_differ():
    documents = [random_market(f"trust {seed}") for seed in range(20)]
    documents += [
        research.synthetic.uniform(40, 5, seed, availability=0.95, ask_level=0.2) for seed in range(5)
    ]
    assert sum(len(tahes.clear(tahes.Market.model_validate(one), trust).leases) for one in documents) > 30
