from random import Random

import pytest

import tahes
from tahes.auction.check import check_outcome
from tests.tahes.radio.markets import (
    DEGREE_M,
    UMI,
    box,
    channel,
    circle,
    closures,
    haversine_m,
    market,
    polygon,
    refusal,
    site,
)

BAND = {"frequency_mhz": 3555, "bandwidth_mhz": 10}
EAST = channel("e", area="East", coverage=polygon(box(0, -1, 1, 1)), range_m=1000, **BAND)
# It overlaps East by a sliver of 11 m.
WEST = channel("w", area="West", coverage=polygon(box(-1, -1, 0.0001, 1)), range_m=1000, **BAND)


def codes(one, **options):
    return {pair: closure.code for pair, closure in closures(one, **options).items()}


@pytest.mark.parametrize(
    "change", [{"area": "East"}, {"area": None}, {"coverage": None}, {"conflict_graph": "g"}], ids=str
)
def test_channels_share_frequencies_only_as_licences_of_different_areas(change):
    market([], [EAST, WEST])
    (problem,) = refusal([], [EAST, WEST | change], conflict_graphs={"g": []})
    assert "overlap in frequency" in problem
    assert "its own area" in problem


def test_a_site_in_a_sliver_belongs_to_the_area_that_sorts_first():
    one = market([site("s", 0, 0.00005)], [WEST, EAST])
    assert codes(one, close_borders=False) == {("s", "w"): "outside_coverage"}
    assert codes(one) == {("s", "w"): "outside_coverage", ("s", "e"): "crosses_border"}
    assert "'East'" in closures(one)["s", "w"].reason


@pytest.mark.parametrize("lat", [0, 0.0004567, 0.5])
def test_a_channel_is_closed_exactly_where_a_range_reaches_the_next_area(lat):
    sites = [site(id_, lat, -metres / DEGREE_M) for id_, metres in [("near", 999.9), ("far", 1000.1)]]
    other_band = channel("x", area="West", coverage=WEST["coverage"], range_m=1000, frequency_mhz=3600)
    one = market(sites, [EAST, WEST, other_band])
    outside = {("near", "e"): "outside_coverage", ("far", "e"): "outside_coverage"}
    assert codes(one) == outside | {("near", "w"): "crosses_border"}
    assert codes(one, close_borders=False) == outside
    assert list(tahes.conflict_graph(one, "w")) == ["far"]


def test_a_border_comes_before_a_zone_in_the_order_of_reasons():
    one = market([site("s", 0, -0.001)], [EAST, WEST], exclusions=[{"geometry": circle(0, 0, 5000)}])
    assert codes(one)["s", "w"] == "crosses_border"


def test_an_indoor_site_may_stand_nearer_to_a_border():
    sites = [site("in", 0, -0.003, building_loss_db=15), site("out", 0.5, -0.003)]
    one = market(sites, [EAST | {"range_m": None}, WEST | {"range_m": None}], propagation=UMI)
    assert [pair for pair, code in codes(one).items() if code == "crosses_border"] == [("out", "w")]


def ragged_counties(random, lon):
    """Two areas on either side of a crooked line, and a round one that overlaps both."""
    line = [[lon + random.uniform(-0.02, 0.02), 50 + step / 50] for step in range(-3, 4)]
    shapes = [polygon([*line, [lon + side, 50.06], [lon + side, 49.94]]) for side in (-0.1, 0.1)]
    shapes.append(circle(50.06, lon, 2500))
    channels = [
        channel(f"c{n}-{mhz}", area=f"a{n}", coverage=shape, frequency_mhz=mhz + n, bandwidth_mhz=10)
        | {"seller": f"seller{n}"}
        for n, shape in enumerate(shapes)
        for mhz in (3555, 3575)
    ]
    sites = [
        site(f"s{n}", random.uniform(49.95, 50.08), (lon + random.uniform(-0.05, 0.05) + 180) % 360 - 180)
        | {"buyer": f"b{n}", "eirp_dbm": random.choice([25, 35])}
        for n in range(120)
    ]
    return market(sites, channels, propagation=UMI)


@pytest.mark.parametrize("lon", [8, 180])
@pytest.mark.parametrize("mechanism", ["tahes", "clock", "vickrey"])
def test_winners_of_different_areas_are_never_in_range_of_each_other(mechanism, lon):
    one = ragged_counties(Random(lon), lon)
    sites = {each.id: each for each in one.sites}
    leases = tahes.clear(one, mechanism).leases
    assert len({lease.channel[:2] for lease in leases}) > 1
    for a in leases:
        for b in leases:
            if a.channel[:2] != b.channel[:2] and a.channel[2:] == b.channel[2:]:
                assert haversine_m(sites[a.site], sites[b.site]) > 400


@pytest.mark.parametrize("lon", [8, 180])
def test_the_check_names_exactly_the_leases_that_the_layout_closes(lon):
    one = ragged_counties(Random(lon), lon)
    closed = codes(one)
    plain = one.model_dump(exclude={"channels"})
    seen = 0
    for alone in one.channels[::2]:
        outcome = tahes.clear(tahes.Market(**plain, channels=[alone]), "vickrey")
        wrong = {lease.site for lease in outcome.leases if (lease.site, alone.id) in closed}
        others = [
            tahes.ChannelReason(channel=each.id, code="no_demand", reason="None.")
            for each in one.channels
            if each is not alone
        ]
        with pytest.raises(tahes.OutcomeError) as raised:
            check_outcome(one, outcome.model_copy(update={"unsold_channels": others}))
        assert {violation.split("'")[1] for violation in raised.value.faults} == wrong
        seen += len(wrong)
    assert seen > 10
