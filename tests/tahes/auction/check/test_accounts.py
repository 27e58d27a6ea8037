"""Each rule on rows and money can fail, and no fault holds an amount."""

import decimal

import pytest

from tests.tahes.auction.check.outcomes import faults
from tests.tahes.radio.markets import channel, market, site

MARKET = market(
    [
        site("a", bids={"*": "70.00"}),
        site("b", bids={"*": "90.00", "c": "50.00", "d": "0"}),
        site("e", bids={}),
    ],
    [channel("c", conflict_graph="g", ask="60.00"), channel("d", conflict_graph="g")],
    conflict_graphs={"g": []},
)


def leases(*rows):
    return [{"site": id_, "channel": on, "price": price} for id_, on, price in rows]


def sales(*rows):
    return [{"channel": id_, "payment": payment} for id_, payment in rows]


def reason(**row):
    return [{"code": "code", "reason": "Reason.", **row}]


A, B, C = ("a", "c", "70.00"), ("b", "c", "50.00"), ("c", "60.00")
SOUND = {"leases": leases(A, B), "sales": sales(C), "surplus": "60.00"}
BROKEN = {
    "site 'b' pays more than its bid on channel 'c'": {
        "leases": leases(A, ("b", "c", "50.01")),
        "surplus": "60.01",
    },
    "site 'e' leases channel 'c' without a bid on it": {"leases": leases(A, B, ("e", "c", "0"))},
    "site 'b' leases channel 'd' without a bid on it": {
        "leases": leases(A, ("b", "d", "0")),
        "sales": sales(C, ("d", "0")),
        "surplus": "10",
    },
    "the price for site 'b' is negative": {"leases": leases(A, ("b", "c", "-0.01")), "surplus": "9.99"},
    "the price for site 'b' is not a whole number of minor units": {
        "leases": leases(A, ("b", "c", "0.001")),
        "surplus": "10",
    },
    "the payment for channel 'c' is not a whole number of minor units": {
        "sales": sales(("c", "60.005")),
        "surplus": "120",
    },
    "channel 'c' is sold for less than its ask": {"sales": sales(("c", "59.99")), "surplus": "60.01"},
    "the payments add up to more than the prices": {"sales": sales(("c", "120.01")), "surplus": "-0.01"},
    "the surplus is not the prices less the payments": {"surplus": "60.01"},
    "the outcome is not in the market's currency": {"currency": "EUR"},
    "site 'a' is listed more than once": {"leases": leases(A, A, B)},
    "site 'b' is listed more than once": {"losing_sites": reason(site="b")},
    "site 'x' is not in the market": {"leases": leases(A, ("x", "c", "1"))},
    "channel 'c' is listed more than once": {"unsold_channels": reason(channel="c")},
    "channel 'x' is not in the market": {"unsold_channels": reason(channel="x")},
    "channel 'x' is leased, but is not in the market": {"leases": leases(A, ("b", "x", "1"))},
    "channel 'c' is leased, but its seller is not paid": {"sales": []},
    "channel 'd' is paid for, but has no tenant": {"sales": sales(C, ("d", "0"))},
    "the leases are not sorted by site": {"leases": leases(B, A)},
    "the sales are not sorted by channel": {
        "leases": leases(("a", "d", "70"), B),
        "sales": sales(("d", "0"), C),
    },
    "site 'e' has a reason for a price, but no lease": {"price_reasons": reason(site="e")},
    "site 'a' leases a channel on which its bid is said to be ignored": {
        "ignored_bids": reason(site="a", channels=["c"])
    },
    "site 'y' is not in the market": {"ignored_bids": reason(site="y", channels=["c"])},
}


def test_a_sound_outcome_passes_whatever_the_callers_decimal_precision():
    with decimal.localcontext(prec=1):
        assert faults(MARKET, {}, **SOUND) == []
    assert faults(MARKET, {}) == []


@pytest.mark.parametrize("fault", BROKEN)
def test_each_rule_fails_alone(fault):
    assert faults(MARKET, {}, **SOUND | BROKEN[fault]) == [fault]


def test_a_flood_of_faults_is_cut_short():
    assert len(faults(MARKET, {f"x{number}": "c" for number in range(500)})) == 100
