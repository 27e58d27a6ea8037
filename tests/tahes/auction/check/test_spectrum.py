"""Each rule on spectrum can fail, and the check and the layout agree although they share no code."""

from random import Random

import pytest

from tahes.auction.check import areas, distance
from tahes.market.market import geography_of
from tests.tahes.auction.check.outcomes import faults, sites_at_fault
from tests.tahes.radio.markets import (
    DEGREE_M,
    EVERY_MODEL,
    box,
    channel,
    circle,
    closures,
    haversine_m,
    market,
    market_with_held_leases,
    polygon,
    scattered,
    site,
    site_ranges_m,
)
from tests.tahes.radio.shapes import SHAPES

BOTH = {"a": "c", "b": "c"}
CONFLICT = ["sites 'a' and 'b' conflict on channel 'c'"]


@pytest.fixture(params=["measured", "indexed"])
def either_search(request, monkeypatch):
    if request.param == "indexed":
        monkeypatch.setattr(distance, "_PAIRS_WITHOUT_A_TREE", 0)


def test_a_channel_that_is_not_on_the_list():
    one = market([site("a", channels=[])], [channel("c", range_m=1)])
    assert faults(one, {"a": "c"}) == [
        "site 'a' leases channel 'c', which is not on its list",
        "site 'a' leases channel 'c' without having coordinates",
    ]


def test_rivals_in_the_channels_own_graph():
    channels = [channel("c", conflict_graph="joined"), channel("d", conflict_graph="apart")]
    one = market([site("a"), site("b")], channels, conflict_graphs={"joined": [["a", "b"]], "apart": []})
    assert faults(one, BOTH) == CONFLICT
    assert faults(one, {"a": "d", "b": "d"}) == faults(one, {"a": "c", "b": "d"}) == []


@pytest.mark.parametrize("centre", [(40, -74), (0, 180), (90, 0)])
@pytest.mark.parametrize("spread_m", [1, 1000, 900_000])
def test_a_hair_inside_and_outside_a_range(centre, spread_m, either_search):
    random = Random(0)
    sites = [site(id_, *scattered(random, *centre, spread_m)) for id_ in "ab"]
    metres = haversine_m(*market(sites, []).sites)
    assert faults(market(sites, [channel("c", range_m=metres + 2e-6)]), BOTH) == CONFLICT
    assert faults(market(sites, [channel("c", range_m=metres - 2e-7)]), BOTH) == []


def test_sites_in_one_place_conflict_at_any_range(either_search):
    sites = [site("a", 5, 5), site("b", 5, 5), site("far", 6, 6)]
    assert faults(market(sites, [channel("c", range_m=0)]), {**BOTH, "far": "c"}) == CONFLICT


@pytest.mark.parametrize("model", EVERY_MODEL, ids=str)
def test_the_stronger_sites_range_decides_under_every_model(model, either_search):
    def pair(apart_m):
        sites = [site("a", 0, 0, eirp_dbm=0), site("b", apart_m / DEGREE_M, 0, eirp_dbm=40, height_m=18)]
        return market(sites, [channel("c", frequency_mhz=1400)], propagation=model)

    range_m = site_ranges_m(geography_of(pair(0)), "b")["c"]
    assert faults(pair(range_m - 1e-4), BOTH) == CONFLICT
    assert faults(pair(range_m + 2e-7), BOTH) == []


@pytest.mark.parametrize(("area", "inside", "outside"), SHAPES.values(), ids=SHAPES)
def test_a_tenant_outside_a_coverage_or_inside_a_zone(area, inside, outside):
    sites = [site(str(place), *place) for place in inside + outside]
    leased, rules = {each["id"]: "c" for each in sites}, {"conflict_graphs": {"g": []}}
    covered = market(sites, [channel("c", conflict_graph="g", coverage=area)], **rules)
    assert sites_at_fault(covered, leased) == set(map(str, outside))
    excluded = market(sites, [channel("c", conflict_graph="g")], exclusions=[{"geometry": area}], **rules)
    # A cut along the antimeridian is a border, on which the check says nothing.
    assert sites_at_fault(excluded, leased) >= {str(place) for place in inside if abs(place[1]) != 180}
    assert sites_at_fault(excluded, leased).isdisjoint(map(str, outside))


def test_a_zone_counts_only_on_its_frequencies():
    channels = [channel(f"{mhz}", range_m=1, frequency_mhz=mhz, bandwidth_mhz=0.2) for mhz in (100.1, 100.3)]
    zone = {"geometry": circle(0, 0, 9), "frequency_ranges_mhz": [[1, 2], [100.2, 200]]}
    one = market([site("a", 0, 0)], channels, exclusions=[zone])
    assert faults(one, {"a": "100.1"}) == []
    assert faults(one, {"a": "100.3"}) == ["site 'a' leases channel '100.3' inside exclusions[0]"]


# In the last two, a spike runs through the middle of a face, and a face has a hair-thin whisker.
@pytest.mark.parametrize("seed", [*range(24), 279, 2399])
def test_tangled_rings_never_set_the_check_against_the_layout(seed, monkeypatch):
    """Corners and half of the sites are on a grid, so that many sites stand on edges and crossings."""
    monkeypatch.setattr(areas, "_CROSSINGS_AT_A_TIME", 20)
    random = Random(seed)
    west, step = random.choice([(0, 1), (177, 1), (179.7, 0.1), (100, 25)])

    def place(draw):
        return (west + draw(0, 7) * step + 180) % 360 - 180, 10 + draw(0, 7) * min(step, 10)

    area = polygon(*([place(random.randint) for _ in range(size)] for size in (9, 5)))
    sites = [site(f"grid{n}", *place(random.randint)[::-1]) for n in range(45)]
    sites += [site(f"loose{n}", *place(random.uniform)[::-1]) for n in range(45)]
    for facts, zones in ({"coverage": area}, []), ({}, [{"geometry": area}]):
        one = market(
            sites, [channel("c", conflict_graph="g", **facts)], conflict_graphs={"g": []}, exclusions=zones
        )
        closed = {id_ for id_, _ in closures(one)}
        at_fault = sites_at_fault(one, {each["id"]: "c" for each in sites})
        assert {id_ for id_ in closed if id_.startswith("loose")} <= at_fault <= closed


@pytest.mark.parametrize("area", [polygon(box(0, 0, 1, 1)), circle(0, 0, DEGREE_M)])
def test_a_tenant_on_the_border_of_its_coverage_passes(area):
    assert faults(market([site("a", 1, 0)], [channel("c", range_m=1, coverage=area)]), {"a": "c"}) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_lease_fails_exactly_where_a_held_lease_closes_the_channel(seed, either_search):
    one = market_with_held_leases(Random(seed))
    closed = closures(one)
    assert any(closure.code == "leased" for closure in closed.values())
    for tenant in one.sites:
        for id_ in tenant.channels or [each.id for each in one.channels]:
            fault = f"site '{tenant.id}' leases channel '{id_}' where an earlier lease is in the way"
            assert faults(one, {tenant.id: id_}) == ([fault] if (tenant.id, id_) in closed else [])
