"""One buyer's network never conflicts with itself, and held leases count against `max_channels`."""

from itertools import combinations
from random import Random

import pytest

import tahes
from tahes.auction.check import distance
from tests.tahes.auction.check.outcomes import faults
from tests.tahes.radio.markets import channel, closures, market, market_with_held_leases, scattered, site

OWNERS = [{"buyer": buyer, "network": name} for buyer in ("north", "south") for name in ("lte", "LTE", None)]
UNTIL = {"ends_at": "2031-01-01T00:00:00Z"}


def share(one, other):
    return bool(one.network) and (one.buyer, one.network) == (other.buyer, other.network)


def rebuilt(one, **changes):
    return tahes.Market.model_validate(one.model_dump() | changes)


@pytest.mark.parametrize("is_indexed", [False, True])
@pytest.mark.parametrize("id_", ["graph", "range"])
def test_the_layout_and_the_check_leave_out_just_the_conflicts_within_a_network(
    id_, is_indexed, either_search, monkeypatch
):
    if is_indexed:
        monkeypatch.setattr(distance, "_PAIRS_WITHOUT_A_TREE", 0)
    random = Random(id_)
    sites = [site(f"s{n:02}", *scattered(random, 40, -74, 1000), **random.choice(OWNERS)) for n in range(24)]
    edges = [[one["id"], other["id"]] for one, other in combinations(sites, 2) if random.random() < 0.2]
    channels = [channel("graph", conflict_graph="g"), channel("range", range_m=600)]
    networked = market(sites, channels, conflict_graphs={"g": edges})
    apart = market([each | {"network": None} for each in sites], channels, conflict_graphs={"g": edges})
    by_id = {each.id: each for each in networked.sites}
    neighbours = set(tahes.conflict_graph(apart, id_).edges)
    expected = {pair for pair in neighbours if not share(*map(by_id.get, pair))}
    assert set(tahes.conflict_graph(networked, id_).edges) == expected < neighbours
    for _ in range(100):
        tenants = sorted(random.sample(list(by_id), random.randint(2, 5)))
        is_sound = expected.isdisjoint(combinations(tenants, 2))
        assert (faults(networked, dict.fromkeys(tenants, id_)) == []) == is_sound


def test_the_check_looks_past_a_nearer_site_of_the_same_network():
    north, south = OWNERS[0], OWNERS[3]
    sites = [site("a", 0, 0, **north), site("b", 0, 0, **north), site("c", 0, 0.001, **south)]
    one = market([*sites, site("d", 0, 0.001, **south)], [channel("x", range_m=200)])
    assert faults(one, dict.fromkeys("ab", "x")) == []
    assert faults(one, dict.fromkeys("abcd", "x"))


@pytest.mark.parametrize("seed", range(3))
def test_a_held_lease_blocks_its_own_site_and_other_networks(seed):
    random = Random(seed)
    apart = market_with_held_leases(random)
    listing = apart.held_leases[0].model_dump() | {"rivals": [each.id for each in apart.sites[:12]]}
    apart = rebuilt(apart, held_leases=[*apart.held_leases, listing])
    one = rebuilt(
        apart,
        sites=[each.model_dump() | random.choice(OWNERS[:3]) for each in apart.sites],
        held_leases=[each.model_dump() | OWNERS[n % 5] for n, each in enumerate(apart.held_leases)],
    )
    by_id, expected = {each.id: each for each in one.sites}, set()
    for plain, lease in zip(apart.held_leases, one.held_leases, strict=True):
        for (id_, closed), closure in closures(apart.model_copy(update={"held_leases": [plain]})).items():
            if closure.code == "leased" and (id_ == lease.site or not share(by_id[id_], lease)):
                expected.add((id_, closed))
    assert {pair for pair, closure in closures(one).items() if closure.code == "leased"} == expected
    assert len(closures(one)) < len(closures(apart))
    for tenant in one.sites:
        for id_ in tenant.channels or [each.id for each in one.channels]:
            assert bool(faults(one, {tenant.id: id_})) == ((tenant.id, id_) in expected)


def holder(most, *held):
    channels = [channel(id_, conflict_graph="g", guide_price="1") for id_ in "xyz"]
    leases = [UNTIL | {"site": "a", "channel": id_} for id_ in held]
    return market([site("a", max_channels=most)], channels, conflict_graphs={"g": []}, held_leases=leases)


def faults_of_leasing(one, ids, mechanism):
    leases = [{"site": "a", "channel": id_, "price": "0"} for id_ in ids]
    sales = [{"channel": id_, "payment": "0"} for id_ in sorted(set(ids))]
    return faults(one, {}, leases=leases, sales=sales, mechanism=mechanism)


@pytest.mark.parametrize(
    ("most", "held", "mechanism", "room"),
    [
        (None, "", "vickrey", 1),
        (None, "u", "vickrey", 0),
        (None, "u", "clock", 1),
        (1, "u", "clock", 0),
        (2, "", "vickrey", 2),
        (2, "uu", "vickrey", 1),
        (2, "uvw", "vickrey", 0),
    ],
)
def test_held_channels_count_against_what_a_site_wants(most, held, mechanism, room):
    one = holder(most, *held)
    assert faults_of_leasing(one, "xyz"[:room], mechanism) == []
    assert faults_of_leasing(one, "xyz"[: room + 1], mechanism) == [
        "site 'a' would hold more channels than it wants"
    ]
    if mechanism == "clock":
        outcome = tahes.clear(one, mechanism)
        assert len(outcome.leases) == room


def test_a_sites_leases_are_sorted_and_differ():
    assert faults_of_leasing(holder(2), "yx", "vickrey") == ["a site's leases are not sorted by channel"]
    assert faults_of_leasing(holder(2), "xx", "vickrey") == ["site 'a' is listed more than once"]


@pytest.mark.parametrize("mechanism", ["tahes", "clock"])
def test_a_mechanism_that_gives_one_channel_says_so(mechanism):
    with pytest.warns(tahes.AuctionWarning, match=f"'{mechanism}' gives a site one channel .* site 'a'"):
        assert len(tahes.clear(holder(2), mechanism).leases) <= 1
