import tracemalloc
from itertools import combinations
from random import Random

import networkx as nx
import pytest

import tahes
from tahes.market.market import geography_of
from tahes.radio.layout import conflicts
from tahes.radio.layout.build import build_layout
from tahes.radio.propagation.ranges import ranges_m
from tests.tahes.radio.markets import EVERY_MODEL, P1238, channel, haversine_m, market, scattered, site

CENTRES = [(40, -74), (0, 180), (-65, -180), (90, 0), (-90, 0)]


def pairs_in_layout(one):
    """Each channel's conflicts between sites that can use it, in both directions and with any repeats."""
    layout = build_layout(geography_of(one))
    return {
        id_: sorted(
            (layout.site_ids[s], layout.site_ids[rival])
            for s in usable.nonzero()[0]
            for rival in graph.rivals[graph.starts[s] : graph.ends[s]]
            if usable[rival]
        )
        for id_, graph, usable in zip(layout.channel_ids, layout.graphs, layout.available(), strict=True)
    }


def pairs_by_haversine(one):
    sites = sorted(one.sites, key=lambda each: each.id)
    apart = [(i, k, haversine_m(sites[i], sites[k])) for i, k in combinations(range(len(sites)), 2)]
    found = {}
    for id_, ranges in ranges_m(geography_of(one)).items():
        usable = [each.channels is None or id_ in each.channels for each in sites]
        pairs = [
            (sites[i].id, sites[k].id)
            for i, k, metres in apart
            if usable[i] and usable[k] and metres <= max(ranges[i], ranges[k])
        ]
        found[id_] = sorted(pairs + [pair[::-1] for pair in pairs])
    return found


def mixed_market(seed):
    random = Random(seed)
    channels = [channel(f"f{mhz}", frequency_mhz=mhz) for mhz in (600, 610, 1800, 3555, 28_000)]
    channels += [channel(f"r{n}", range_m=metres) for n, metres in enumerate((0, 700, 700, 2500, 1e6))]
    places = [scattered(random, *CENTRES[seed % len(CENTRES)], 4000) for _ in range(60)]
    sites = [
        site(
            f"s{number}",
            *random.choice(places),
            eirp_dbm=random.choice([30, 30, 12, random.uniform(0, 50)]),
            height_m=random.choice([None, 3, 45]),
            channels=random.choice([None, [each["id"] for each in random.sample(channels, 6)]]),
        )
        for number in range(70)
    ]
    models = [EVERY_MODEL[seed], {**random.choice(EVERY_MODEL), "frequency_range_mhz": [1000, 2000]}]
    return market(sites, channels, propagation=models)


@pytest.mark.parametrize("seed", range(len(EVERY_MODEL)))
def test_conflicts_are_those_of_an_all_pairs_haversine(seed, either_search):
    one = mixed_market(seed)
    assert pairs_in_layout(one) == pairs_by_haversine(one)


@pytest.mark.parametrize("centre", CENTRES)
def test_sites_exactly_a_range_apart_conflict_and_a_micrometre_more_do_not(centre, either_search):
    random = Random(1)
    for spread_m in (1, 1000, 500_000) * 4:
        sites = [site(id_, *scattered(random, *centre, spread_m)) for id_ in "ab"]
        metres = haversine_m(*market(sites, []).sites)
        channels = [channel("exact", range_m=metres), channel("short", range_m=metres - 1e-6)]
        assert pairs_in_layout(market(sites, channels)) == {"exact": [("a", "b"), ("b", "a")], "short": []}


@pytest.mark.parametrize(
    ("one", "other", "range_m"), [((5, 180), (5, -180), 0), ((90, 0), (90, 99), 0), ((0, 0), (0, 180), 3e7)]
)
def test_one_place_by_two_names_and_the_antipode(one, other, range_m, either_search):
    pair = market([site("a", *one), site("b", *other)], [channel("c", range_m=range_m)])
    assert pairs_in_layout(pair) == {"c": [("a", "b"), ("b", "a")]}


def test_a_channels_graph_agrees_with_the_layout():
    one = mixed_market(2)
    expected = pairs_by_haversine(one)
    for id_, pairs in expected.items():
        assert sorted(tahes.conflict_graph(one, id_).to_directed().edges) == pairs


def test_networkx_graphs_go_in_and_come_out():
    given = nx.MultiGraph([("a", "b"), ("b", "a"), ("b", "c"), ("c", "barred")])
    sites = [*map(site, ["a", "b", "c", "alone"]), site("barred", channels=[])]
    one = market(sites, [channel("c", conflict_graph="g")], conflict_graphs={"g": given})
    assert pairs_in_layout(one) == {"c": [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]}
    assert nx.to_dict_of_lists(tahes.conflict_graph(one, "c")) == {
        "a": ["b"],
        "alone": [],
        "b": ["a", "c"],
        "c": ["b"],
    }
    with pytest.raises(tahes.InputError, match="unknown channel 'x'"):
        tahes.conflict_graph(one, "x")


def test_channels_share_one_list_of_rivals():
    random = Random(0)
    sites = [site(f"s{n}", *scattered(random, 0, 0, 2000), eirp_dbm=20 + n % 9) for n in range(50)]
    channels = [channel(f"c{mhz}", frequency_mhz=mhz) for mhz in range(500, 5000, 100)]
    layout = build_layout(geography_of(market(sites, channels, propagation=P1238)))
    assert len({id(graph.rivals) for graph in layout.graphs}) == 1


@pytest.mark.parametrize("given", [False, True])
def test_the_limit_on_conflict_pairs_is_exact(given, either_search, monkeypatch):
    ids = [f"s{number}" for number in range(40)]
    offer = channel("c", conflict_graph="g") if given else channel("c", range_m=9)
    one = market([site(id_, 0, 0) for id_ in ids], [offer], conflict_graphs={"g": list(combinations(ids, 2))})
    monkeypatch.setattr(conflicts, "MAX_CONFLICT_PAIRS", 780)
    assert len(pairs_in_layout(one)["c"]) == 2 * 780
    monkeypatch.setattr(conflicts, "MAX_CONFLICT_PAIRS", 779)
    with pytest.raises(tahes.InputError, match=r"channels\.c: a market can have at most 779 pairs"):
        pairs_in_layout(one)


def test_a_wide_channel_that_few_can_use_does_not_count_against_the_rest(either_search, monkeypatch):
    monkeypatch.setattr(conflicts, "MAX_CONFLICT_PAIRS", 100)
    sites = [site(f"s{n}", n / 1000, 0, channels=None if n < 5 else ["near", "nearer"]) for n in range(60)]
    ranges = {"nearer": 50, "near": 150, "wide": 1e5}
    one = market(sites, [channel(id_, range_m=metres) for id_, metres in ranges.items()])
    assert pairs_in_layout(one) == pairs_by_haversine(one)


def test_a_market_past_the_limit_is_refused_before_its_pairs_are_stored():
    import scipy.spatial  # noqa: F401  Its own memory is not the layout's.

    random = Random(0)
    crowd = market(
        [site(f"s{n}", *scattered(random, 0, 0, 99)) for n in range(10_000)], [channel("c", range_m=1e3)]
    )
    tracemalloc.start()
    try:
        with pytest.raises(tahes.InputError, match="40,000,000 pairs"):
            build_layout(geography_of(crowd))
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("sites", [[], [site("a", channels=[])], [site("a", 0, 0)]])
def test_a_market_with_no_pairs(sites, either_search):
    channels = [channel("f", frequency_mhz=900), channel("r", range_m=5)]
    lease = {"ends_at": "2031-01-01T00:00:00Z", "site": "x", "channel": "r"}
    one = market(sites, channels, propagation=EVERY_MODEL[-1], held_leases=[lease])
    assert pairs_in_layout(one) == {"f": [], "r": []}
