import json
from collections import Counter
from itertools import pairwise

import networkx as nx
import pytest

import tahes
from tahes import InputError, Market
from tahes.auction.registry import channel_mechanism_names
from tahes.limits import MAX_CHANNELS
from tahes.research import synthetic

SIZED = [synthetic.uniform, synthetic.towns, synthetic.city, synthetic.crowd, synthetic.broadcast]


@pytest.mark.parametrize("generate", SIZED)
@pytest.mark.parametrize(("sites", "channels"), [(1, 1), (30, 7), (2, MAX_CHANNELS)])
def test_every_size_is_a_valid_market_file(generate, sites, channels):
    market = Market.model_validate_json(json.dumps(generate(sites, channels)))
    assert (len(market.sites), len(market.channels)) == (sites, channels)


@pytest.mark.parametrize("generate", SIZED)
def test_the_seed_alone_decides_the_market(generate):
    assert generate(20, 3, seed=1) == generate(20, 3, seed=1) != generate(20, 3, seed=2)


@pytest.mark.parametrize("channels", [50, 372, 373, MAX_CHANNELS])
def test_no_two_channels_overlap(channels):
    rows = sorted(synthetic.towns(1, channels)["channels"], key=lambda row: row["frequency_mhz"])
    assert all(
        high["frequency_mhz"] - low["frequency_mhz"] >= low["bandwidth_mhz"] for low, high in pairwise(rows)
    )


@pytest.mark.parametrize(("change", "field"), [({"ask_level": 3}, "ask"), ({"range_m": 500}, "range_m")])
def test_one_parameter_leaves_the_rest_of_the_market_alone(change, field):
    before, after = synthetic.uniform(10, 3), synthetic.uniform(10, 3, **change)
    for old, new in zip(before["channels"], after["channels"], strict=True):
        assert old.pop(field) != new.pop(field)
    assert before == after


def test_owners_change_nothing_but_buyers_networks_and_wants():
    plain = synthetic.city(200, 3)
    owned = synthetic.with_owners(plain, 4, networks=0.5, max_channels=2)
    sites = Market.model_validate(owned).sites
    owners = Counter((site.buyer, site.network, site.max_channels) for site in sites).most_common()
    assert [(bool(network), most) for (_, network, most), _ in owners] == [(True, 2)] * 2 + [(False, 2)] * 2
    assert [site | {"buyer": ""} for site in plain["sites"]] == [
        {key: site[key] for key in site.keys() - {"network", "max_channels"}} | {"buyer": ""}
        for site in owned["sites"]
    ]


def test_a_crowd_conflicts_everywhere():
    market = Market.model_validate(synthetic.crowd(20, 3))
    assert all(nx.density(tahes.conflict_graph(market, channel.id)) == 1 for channel in market.channels)


def test_broadcast_graphs_are_not_nested():
    graphs = [set(map(tuple, edges)) for edges in synthetic.broadcast(200, 10)["conflict_graphs"].values()]
    assert all(one - other for one in graphs for other in graphs if one is not other)


@pytest.mark.parametrize("mechanism", channel_mechanism_names())
def test_the_demo_trades(mechanism):
    assert tahes.clear(Market.model_validate(synthetic.demo_market()), mechanism).leases


@pytest.mark.parametrize("generate", SIZED)
@pytest.mark.parametrize(
    ("arguments", "place"),
    [
        ((0, 1), "sites"),
        ((True, 1), "sites"),
        ((200_000, 1000), "sites"),
        ((5, 1001), "channels"),
        ((5, 1, -1), "seed"),
    ],
)
def test_bad_arguments_are_named(generate, arguments, place):
    with pytest.raises(InputError, match=f"^{place}: "):
        generate(*arguments)
