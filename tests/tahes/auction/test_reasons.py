"""Everybody is told what settled its fate, truly, and without anybody's amount."""

import re
from collections import Counter
from functools import cache
from importlib import import_module
from itertools import combinations

import pytest

import tahes
from tahes.auction import explanation
from tahes.auction.mechanism import Reason
from tahes.auction.registry import channel_mechanism_names
from tahes.limits import MAX_AMOUNT_MINOR
from tests.support.project import PROJECT
from tests.tahes.auction.markets import dollars, market_of, owned_market, random_market

each_mechanism = pytest.mark.parametrize("name", channel_mechanism_names())
THIN_MARKET = market_of({"x": "1"}, {"a": {"x": "5"}})
# An empty pool is rare, because screening drops a channel that adds no seats.
EMPTY_POOL = random_market("reasons 592")
CROWD = market_of(
    {"x": "0"}, {f"s{n}": {"x": "5"} for n in range(49)}, combinations([f"s{n}" for n in range(49)], 2)
)
HOLDER = THIN_MARKET | {"held_leases": [{"ends_at": "2031-01-01T00:00:00Z", "site": "a", "channel": "y"}]}


def clear(document, name, **options):
    return tahes.clear(tahes.Market.model_validate(document), name, options=options)


@cache
def played(name):
    documents = [THIN_MARKET, EMPTY_POOL, *(random_market(f"reasons {seed}") for seed in range(150))]
    if name == "vickrey":
        documents = [THIN_MARKET, CROWD, HOLDER, *(owned_market(f"reasons {seed}") for seed in range(150))]
    options = [{}, {"grouping": "paper"}] if name == "tahes" else [{}, {}]
    return [(document, clear(document, name, **options[n % 2])) for n, document in enumerate(documents)]


def reasons_in(module):
    return [value for value in vars(module).values() if isinstance(value, Reason)]


def reasons_of(name):
    return reasons_in(import_module(f"tahes.auction.mechanisms.{name}.reasons"))


def rows_of(outcome):
    return [*outcome.price_reasons, *outcome.losing_sites, *outcome.unsold_channels]


@each_mechanism
def test_every_site_and_unsold_channel_has_one_reason(name):
    for document, outcome in played(name):
        assert [row.site for row in outcome.price_reasons] == [lease.site for lease in outcome.leases]
        sites = [*{row.site for row in outcome.price_reasons}, *(row.site for row in outcome.losing_sites)]
        channels = [row.channel for row in [*outcome.sales, *outcome.unsold_channels]]
        assert sorted(sites) == sorted(site["id"] for site in document["sites"])
        assert sorted(channels) == sorted(channel["id"] for channel in document["channels"])


@each_mechanism
def test_every_code_occurs_and_is_in_the_manual(name):
    seen = {row.code for _, outcome in played(name) for row in rows_of(outcome)}
    assert seen == {reason.code for reason in reasons_of(name) + reasons_in(explanation)}
    manual = (PROJECT / "docs/explanation/mechanisms.md").read_text()
    assert [code for code in seen if f"| `{code}` |" not in manual] == []


@each_mechanism
def test_no_reason_holds_a_number_or_another_site(name):
    for _, outcome in played(name):
        for row in rows_of(outcome):
            # Every id in these markets has a digit, and only a channel's is ever quoted.
            assert not re.search(r"\d", re.sub(r" '[^']+'", "", row.reason))


@each_mechanism
def test_a_better_amount_does_not_help_where_the_reason_says_so(name):
    hopeless = re.compile("would not have helped|whatever it").search
    tried = 0
    for document, outcome in played(name)[:60]:
        for row in [row for row in outcome.losing_sites if hopeless(row.reason)][:1]:
            best = {"bids": {"*": dollars(MAX_AMOUNT_MINOR)}}
            sites = [site | best if site["id"] == row.site else site for site in document["sites"]]
            again = clear(document | {"sites": sites}, name, **outcome.mechanism_options)
            assert row.site not in [lease.site for lease in again.leases]
            tried += 1
        for row in [row for row in outcome.unsold_channels if hopeless(row.reason)][:1]:
            channels = [c | {"ask": "0"} if c["id"] == row.channel else c for c in document["channels"]]
            again = clear(document | {"channels": channels}, name, **outcome.mechanism_options)
            assert row.channel not in [sale.channel for sale in again.sales]
            tried += 1
    assert tried >= 10


@pytest.mark.parametrize("name", ["clock", "vickrey"])
def test_a_higher_bid_is_urged_only_for_a_channel_that_sold(name):
    advice = Counter()
    for _, outcome in played(name):
        sold = {sale.channel for sale in outcome.sales}
        for row in outcome.losing_sites:
            if found := re.search(r"'([^']+)'.*higher bid (would help|might not)", row.reason):
                advice[found[2], found[1] in sold] += 1
    assert advice.keys() == {("would help", True), ("might not", False)}


@each_mechanism
def test_a_thin_market_says_so_to_both_sides(name):
    assert [row.code for row in rows_of(clear(THIN_MARKET, name))] == ["market_too_thin"] * 2


def test_a_guide_price_lets_a_market_of_one_site_trade():
    outcome = clear(market_of({"x": "1"}, {"a": {"x": "5"}}, guide_prices={"x": "3"}), "clock")
    assert [(lease.site, lease.price) for lease in outcome.leases] == [("a", 3)]


@each_mechanism
def test_a_bid_on_a_channel_that_the_site_cannot_use_is_ignored_and_the_site_is_told(name):
    document = market_of({"x": "1", "y": "1", "z": "1"}, {"a": {"x": "5"}, "b": {"y": "4"}, "c": {"z": "3"}})
    expected = clear(document, name)
    document["sites"][0]["bids"] |= {"y": "900", "z": "0", "*": "7"}
    outcome = clear(document, name)
    assert [(row.site, row.channels, row.code) for row in outcome.ignored_bids] == [
        ("a", ["y"], "not_listed")
    ]
    assert outcome.model_copy(update={"ignored_bids": []}) == expected


@each_mechanism
def test_a_site_in_an_exclusion_zone_hears_its_name(name):
    zone = {"name": "Radar", "geometry": {"type": "Point", "coordinates": [0, 0], "radius_m": 100}}
    document = market_of({"x": "1"}, {}) | {"exclusions": [zone]}
    document["sites"] = [{"id": "a", "buyer": "a", "lat": 0, "lon": 0, "bids": {"*": "5"}}]
    outcome = clear(document, name)
    assert [(row.code, "Radar" in row.reason) for row in outcome.losing_sites] == [
        ("no_usable_channel", True)
    ]
    assert [(row.channels, row.code) for row in outcome.ignored_bids] == [(["x"], "exclusion_zone")]
