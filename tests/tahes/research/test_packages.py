"""The research tools on markets with packages."""

from collections import Counter

import pytest

import tahes
from tahes import research
from tahes.research.tables import lies_table
from tests.tahes.auction.packages.markets import channel, market_of, package, random_market, site
from tests.tahes.auction.packages.plain import PlainAuction
from tests.tahes.auction.plain.market import cents

pytestmark = pytest.mark.filterwarnings("ignore::tahes.RadioWarning")

MARKET = tahes.Market.model_validate(
    market_of(
        [channel("c1", 3555), channel("c2", 3565)],
        [site("a", "isp", 0), site("b", "port", 100)],
        [package("wide", "isp", "a", 20, "100"), package("narrow", "port", "b", 10, "30")],
    )
)


def test_the_optimum_is_that_of_brute_force():
    for seed in range(15):
        document, _ = random_market(seed)
        plain, best = PlainAuction(document, {}), research.optimum(tahes.Market.model_validate(document))

        def welfare(choice, plain=plain):
            used = {id_ for option in choice for _, id_ in option.leases}
            return sum(one.amount for one in choice) - sum(cents(plain.channels[id_]["ask"]) for id_ in used)

        assert (best.is_optimal, cents(best.welfare)) == (True, max(map(welfare, plain.choices))), seed


def test_a_lease_from_another_auction_counts_only_if_it_completes_a_package():
    def selling(*channels):
        def sell(market):
            assert (market.packages, market.sites[0].bids, market.sites[0].max_channels) == (
                [],
                {"c1": 50, "c2": 50},
                2,
            )
            return [("a", id_, 10) for id_ in channels], dict.fromkeys(channels, 10)

        return sell

    comparison = research.compare(MARKET, ["packages", selling("c1", "c2"), selling("c1")])
    assert [(one.welfare, one.buyer_gain) for one in comparison.mechanisms] == [
        (80, 60),
        (80, 80),
        (-10, -10),
    ]
    assert comparison.optimum.leases() == [("a", "c1"), ("a", "c2")]
    assert research.plot(comparison).axes[0].get_xlim()[0] < -10
    assert research.measure(MARKET, tahes.clear(MARKET, "packages")).welfare == 80


def test_a_market_with_packages_is_compared_under_all_four():
    assert [one.mechanism for one in research.compare(MARKET).mechanisms] == [
        "tahes",
        "clock",
        "packages",
        "vickrey",
    ]


def test_a_seller_is_shown_what_higher_asks_would_earn():
    search = research.find_lies(MARKET, tries=40)
    [found] = search.mechanisms
    assert (found.mechanism, found.lies, found.buyer) == ("packages", 40, None)
    # The provider pays its two asks, and the 30 less one ask that the port's loss is worth.
    assert [(lie.percent, lie.honest_gain, lie.gain) for lie in found.higher_asks] == [
        (120, 20, 2),
        (150, 20, 5),
        (200, 20, 10),
    ]
    assert lies_table(search).count("+10.00") == 1


def test_a_buyer_whose_budget_binds_is_found_to_gain_by_lying():
    [found] = research.find_lies(
        MARKET.model_copy(update={"budgets": {"isp": 99}}), buyer="isp", tries=6
    ).mechanisms
    assert (found.buyer.gain, list(found.buyer.packages), found.buyer.has_budget) == (60, ["wide"], True)


def test_a_sweep_over_counties():
    simulation = research.simulate(
        "buyers", [2, 3], generator="county", runs=2, mechanisms="packages", channels=4
    )
    assert [0.7 < one.mean <= 1 for one in simulation.estimates if one.metric == "efficiency"] == [True] * 2
    with pytest.raises(tahes.InputError, match="networks: the kind 'county' does not take this"):
        research.simulate("buyers", generator="county", networks=1)


def test_a_generated_county_repeats_and_has_licences_of_neighbouring_areas():
    document = research.synthetic.county(buyers=5, channels=6, seed=3, counties=3)
    assert document == research.synthetic.county(buyers=5, channels=6, seed=3, counties=3)
    market = tahes.Market.model_validate(document)
    assert set(Counter(one.frequency_mhz for one in market.channels).values()) == {3}
    assert len({one.buyer for one in market.packages}) == 5
