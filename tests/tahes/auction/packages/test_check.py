"""The independent check refuses each way in which an outcome with packages could be wrong."""

from decimal import Decimal

import pytest

import tahes
from tahes.auction.check import check_outcome
from tests.tahes.auction.packages.markets import RANGE_M, channel, clear, held, market_of, package, side, site

CHANNELS = [channel("c1", 3555), channel("c2", 3565), channel("c3", 3575, ask="50")]
SITES = [site("a", "isp", 0, network="n"), site("b", "isp", 50, network="n"), site("far", "mill", 9_000)]
PACKAGES = [
    package("one", "isp", "a", 10, "30"),
    package("two", "isp", "ab", 20, "100"),
    package("yard", "mill", ["far"], 10, "40", channels=["c1"]),
]
MARKET = market_of(CHANNELS, SITES, PACKAGES)


def violations(document, outcome):
    try:
        market, stated = tahes.Market.model_validate(document), tahes.Outcome.model_validate(outcome)
        check_outcome(market, stated, gives_several=True, takes_packages=True)
    except tahes.OutcomeError as error:
        return " | ".join(error.faults)
    return ""


def changed(rows, index, **fields):
    return [row | fields if at == index else row for at, row in enumerate(rows)]


def outcome_of(document):
    return clear(document).model_dump()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"packages": changed(PACKAGES, 1, amount="1")}, "pays more than its amount"),
        ({"packages": changed(PACKAGES, 1, channels=["c2", "c3"])}, "does not accept"),
        ({"packages": changed(PACKAGES, 1, sites=["a"])}, "other sites or another width"),
        ({"packages": PACKAGES[1:]}, "each of the market's packages once"),
        ({"budgets": {"isp": "99.99"}}, "more than its budget"),
        ({"channels": [CHANNELS[0], channel("c2", 3566), channel("c3", 3600)]}, "edge to edge"),
        ({"channels": changed(CHANNELS, 0, ask="9")}, "the score is not"),
        ({"sites": changed(SITES, 0, max_channels=1)}, "more channels than it wants"),
        ({"sites": changed(SITES, 0, network="other")}, "sites 'a' and 'b' conflict"),
    ],
)
def test_an_outcome_does_not_fit_a_changed_market(change, words):
    assert violations(MARKET, outcome_of(MARKET)) == ""
    assert words in violations(MARKET | change, outcome_of(MARKET))


@pytest.mark.parametrize(
    ("field", "change", "words"),
    [
        ("leases", lambda rows: rows[1:], "edge to edge, at site 'a'"),
        ("packages", lambda rows: changed(rows, 1, high_mhz=3580), "a block of another width"),
        ("packages", lambda rows: changed(rows, 1, price=Decimal(1)), "not the sum of its leases' prices"),
        ("packages", lambda rows: changed(rows, 1, channels=["c1"]), "lists other channels"),
        ("packages", lambda rows: changed(rows, 0, won=True), "more than one winning package"),
        ("packages", lambda rows: changed(rows, 0, price=Decimal(1)), "lost, but has a price"),
        ("packages", lambda rows: changed(rows, 2, won=False), "without a bid on it"),
        ("sales", lambda rows: [one | {"payment": one["payment"] + 1} for one in rows], "shares and extras"),
        ("search", lambda search: search | {"gains": search["gains"] | {"isp": 1}}, "less its gain"),
        ("search", lambda search: search | {"gains": search["gains"] | {"isp": 99}}, "less than its shares"),
        ("search", lambda search: search | {"gains": {}}, "not those of the winning buyers"),
        ("search", lambda search: search | {"gap": 1}, "called proven with a gap"),
        ("mechanism_options", lambda _: {"max_mhz_per_area": "19.9"}, "more than max_mhz_per_area"),
    ],
)
def test_a_changed_outcome_does_not_fit_its_market(field, change, words):
    outcome = outcome_of(MARKET) | {"price_reasons": []}
    assert words in violations(MARKET, outcome | {field: change(outcome[field])})


def lone_buyers(channels, *places, **more):
    sites = [site(f"s{n}", f"b{n}", *place) for n, place in enumerate(places)]
    return market_of(channels, sites, [package("p", one["buyer"], [one["id"]]) for one in sites], **more)


def test_two_sites_conflict_across_a_border():
    channels = [channel("e", 3555, **side("east")), channel("w", 3555, range_m=300, **side("west"))]
    apart = outcome_of(lone_buyers(channels, [300], [-300]))
    assert len(apart["leases"]) == 2
    assert "conflict on channels" in violations(lone_buyers(channels, [200], [-200]), apart)


def test_a_sum_passes_a_threshold_though_no_pair_conflicts():
    def in_a_row(metres):
        return lone_buyers(CHANNELS[:1], [0], [metres], [-metres])

    apart = outcome_of(in_a_row(1.42 * RANGE_M))
    assert len(apart["leases"]) == 3
    assert violations(in_a_row(1.41 * RANGE_M), apart) == "site 's0' is over its threshold on channel 'c1'"
    assert len(clear(in_a_row(1.41 * RANGE_M)).leases) == 2


def test_held_leases_count_as_sources_and_as_listeners():
    near = 1.3 * RANGE_M
    one, two = lone_buyers(CHANNELS[:1], [0]), lone_buyers(CHANNELS[:1], [near], [-near])
    assert "'s0' is over" in violations(one | {"held_leases": [held(near), held(-near)]}, outcome_of(one))
    assert "earlier lease over" in violations(two | {"held_leases": [held(0)]}, outcome_of(two))
    assert len(clear(two | {"held_leases": [held(0)]}).leases) == 1
    for metres, is_refused in (9 * RANGE_M, True), (11 * RANGE_M, False):
        already_over = [held(metres), held(metres + 100)]
        assert bool(violations(one | {"held_leases": already_over}, outcome_of(one))) == is_refused


def test_the_limit_for_an_area_counts_held_leases():
    document = lone_buyers([channel("e", 3555, **side("east"))], [100])
    outcome = clear(document, max_mhz_per_area=10).model_dump()
    own = held(90_000, centre_mhz=3605, buyer="b0", area="east")
    assert "in area 'east'" in violations(document | {"held_leases": [own]}, outcome)
    assert violations(document | {"held_leases": [own | {"buyer": "other"}]}, outcome) == ""
