"""The tuned code gives exactly what the plain implementations give."""

from functools import cache
from itertools import product

import pytest

import tahes
from tahes.research import synthetic
from tests.tahes.auction.markets import every_choice_of, label, random_market
from tests.tahes.auction.plain import clock as plain_clock
from tests.tahes.auction.plain import tahes as plain_tahes
from tests.tahes.auction.plain.market import PlainMarket, trades_of

PLAIN = {"tahes": plain_tahes, "clock": plain_clock}


@cache
def plain_outcomes(name, seeds, most_sites, most_channels, **options):
    documents = {seed: random_market(seed, most_sites, most_channels) for seed in seeds}
    return {
        seed: (tahes.Market.model_validate(document), PLAIN[name].clear(document, **options))
        for seed, document in documents.items()
    }


def assert_agreement(name, seeds, most_sites, most_channels, **options):
    markets = plain_outcomes(name, seeds, most_sites, most_channels, **options)
    for seed, (market, expected) in markets.items():
        assert trades_of(tahes.clear(market, name, options=options)) == expected, f"seed {seed}"
    assert sum(bool(leases) for _, (leases, _) in markets.values()) > len(seeds) / 5


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize("options", every_choice_of("tahes"), ids=label)
def test_tahes_agrees_on_random_markets(options):
    assert_agreement("tahes", range(50), 20, 7, **options)


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize(("seeds", "most_sites", "most_channels"), [(range(200), 12, 5), (range(40), 70, 9)])
def test_clock_agrees_on_random_markets(seeds, most_sites, most_channels):
    assert_agreement("clock", seeds, most_sites, most_channels)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize("shape", [synthetic.city, synthetic.broadcast])
def test_agrees_on_markets_of_real_shape(name, shape):
    document = shape(sites=250, channels=9)
    expected = PLAIN[name].clear(document)
    assert expected[0]
    assert trades_of(tahes.clear(tahes.Market.model_validate(document), name)) == expected


def best_of_every_matching(market, groups, matching):
    def aims(channels):
        placed = [(*group, channel) for group, channel in zip(groups, channels, strict=True) if channel]
        return (
            len(placed) if matching == "max-cardinality" else 0,
            sum(len(group) for group, _, _ in placed),
            sum(seed == channel for _, seed, channel in placed),
            [-[*market.channels, None].index(channel) for channel in channels],
        )

    candidates = [[c for c in market.channels if plain_tahes.can_share(market, g, c)] for g, _ in groups]
    matchings = [
        channels
        for channels in product(*[[None, *channels] for channels in candidates])
        if all(channels.count(channel) <= 1 for channel in market.channels)
    ]
    return {group: c for (group, _), c in zip(groups, max(matchings, key=aims), strict=True) if c}


@pytest.mark.parametrize("matching", ["max-weight", "max-cardinality"])
def test_the_weights_pick_the_matching_that_the_rules_name(matching):
    for seed in range(150):
        market = PlainMarket(random_market(seed, most_sites=8, most_channels=3))
        groups = plain_tahes.algorithm_1(market, plain_tahes.gmin, "paper")
        expected = best_of_every_matching(market, groups, matching)
        assert plain_tahes.algorithm_2(market, groups, matching) == expected, f"seed {seed}"
