"""What is special to `vickrey`: buyers of many sites, several channels, and lots cut into plans."""

from decimal import Decimal

import pytest

import tahes
from tahes.auction.mechanisms.vickrey import plans
from tahes.limits import MAX_AMOUNT_MINOR
from tahes.research import run_stages
from tests.tahes.auction.hard_markets import dense, knot
from tests.tahes.auction.markets import dollars, market_of, owned_market
from tests.tahes.auction.plain import vickrey as plain
from tests.tahes.auction.plain.market import trades_of


def clear(document):
    return tahes.clear(tahes.Market.model_validate(document), "vickrey")


@pytest.mark.parametrize(
    ("path", "most", "seeds", "most_sites"),
    [
        ("interpreted", 48, range(60), 12),
        ("interpreted", 3, range(60, 100), 25),
        ("compiled", 48, range(100, 220), 16),
        ("compiled", 3, range(220, 300), 40),
    ],
)
def test_it_agrees_with_the_plain_rules(path, most, seeds, most_sites, monkeypatch, request):
    request.getfixturevalue(path)
    monkeypatch.setattr(plans, "MOST_SITES_IN_A_PART", most)
    codes, has_several = set(), False
    for seed in seeds:
        document = owned_market(seed, most_sites)
        outcome = clear(document)
        assert trades_of(outcome) == plain.clear(document, most), f"seed {seed}"
        codes |= {row.code for row in [*outcome.price_reasons, *outcome.losing_sites]}
        has_several |= any(row.channel for row in outcome.price_reasons)
    assert has_several
    assert {"reserve_and_harm", "outbid"} <= codes
    assert ("outside_plan" in codes) == (most == 3)


@pytest.mark.usefixtures("compiled")
def test_it_agrees_where_a_lot_needs_several_plans_of_full_size():
    document = dense(70, 1, 25)
    for number, site in enumerate(document["sites"]):
        site |= {"buyer": f"b{number % 3}", "bids": {"*": dollars(2000 + number * 37 % 101)}}
    document["propagation"] = {"model": "p1238", "distance_coefficient": 32, "threshold_dbm": -96}
    stages = run_stages(tahes.Market.model_validate(document), "vickrey")
    assert len(stages.matching.plan_starts) > len(stages.matching.lot_starts)
    assert max(stages.matching.part_starts[1:] - stages.matching.part_starts[:-1]) == 48
    assert stages.outcome.leases
    assert trades_of(stages.outcome) == plain.clear(document)


@pytest.mark.usefixtures("compiled")
def test_the_hardest_part_goes_to_the_side_with_the_lowest_id():
    outcome = clear(knot())
    assert [(lease.site, lease.price) for lease in outcome.leases] == [(f"a{n:02}", 10) for n in range(24)]


@pytest.mark.usefixtures("either_path")
def test_a_harm_is_shared_exactly_where_products_pass_64_bits():
    bids = {"a": MAX_AMOUNT_MINOR, "b": MAX_AMOUNT_MINOR - 1, "c": MAX_AMOUNT_MINOR - 4}
    document = market_of({"x": "0"}, {site: {"x": dollars(bid)} for site, bid in bids.items()}, ["ac", "bc"])
    document["sites"][1]["buyer"] = "a"
    prices = [lease.price for lease in clear(document).leases]
    assert prices == [Decimal("49999999999.98"), Decimal("49999999999.99")]


@pytest.mark.parametrize(("most", "won"), [(None, 0), (1, 0), (2, 1), (3, 2)])
def test_a_held_channel_counts_against_what_the_site_wants(most, won):
    document = market_of({"x": "1", "y": "1"}, {"a": {"x": "5", "y": "5"}}, guide_prices={"x": "2", "y": "2"})
    document["sites"][0]["max_channels"] = most
    held = {"ends_at": "2031-01-01T00:00:00Z", "site": "a", "channel": "w"}
    outcome = clear(document | {"held_leases": [held]})
    assert len(outcome.leases) == won
    assert ["already holds" in row.reason for row in outcome.losing_sites] == [True] * (not won)


def test_a_site_with_several_leases_has_a_reason_for_each_and_one_with_any_is_no_loser():
    bids = {"a": {"x": "9", "y": "9"}, "b": {"x": "5", "z": "9"}, "c": {"z": "10"}, "d": {"w": "9", "z": "1"}}
    asks = dict.fromkeys("wxyz", "1")
    document = market_of(asks, bids, ["ab", "bc", "cd"], dict.fromkeys(asks, "2"))
    for site in document["sites"]:
        site["max_channels"] = 2
    outcome = clear(document)
    assert [(one.site, one.channel, why.channel, why.code) for one, why in outcome.leases_with_reasons()] == [
        ("a", "x", "x", "reserve_and_harm"),
        ("a", "y", "y", "reserve"),
        ("c", "z", None, "reserve_and_harm"),
        ("d", "w", None, "reserve"),
    ]
    assert [(row.site, row.code, "'z'" in row.reason) for row in outcome.losing_sites] == [
        ("b", "outbid", True)
    ]
