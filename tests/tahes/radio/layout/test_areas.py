import pytest

import tahes
from tests.tahes.radio.markets import DEGREE_M, box, channel, circle, closures, market, polygon, site
from tests.tahes.radio.shapes import SHAPES


def sites_at(places):
    return [site(str(place), *place) for place in places]


def codes(one):
    return {pair: closure.code for pair, closure in closures(one).items()}


@pytest.mark.parametrize(("area", "inside", "outside"), SHAPES.values(), ids=SHAPES)
def test_an_area_as_a_coverage_and_as_a_zone(area, inside, outside):
    sites = sites_at(inside + outside)
    covered = market(sites, [channel("c", range_m=1, coverage=area)])
    assert codes(covered) == {(str(place), "c"): "outside_coverage" for place in outside}
    excluded = market(sites, [channel("c", range_m=1)], exclusions=[{"geometry": area}])
    assert codes(excluded) == {(str(place), "c"): "exclusion_zone" for place in inside}


@pytest.mark.parametrize(
    ("area", "place"),
    [
        (polygon(box(0, 0, 9, 9)), (9, 9)),
        (polygon(box(0, 0, 9, 9), box(3, 3, 6, 6)), (3, 4)),
        (polygon(box(170, 0, 180, 9)), (5, -180)),
        (circle(0, 0, DEGREE_M), (1, 0)),
    ],
)
def test_the_border_is_inside(area, place):
    one = market(sites_at([place]), [channel("c", range_m=1)], exclusions=[{"geometry": area}])
    assert list(codes(one).values()) == ["exclusion_zone"]


def test_a_zone_closes_only_the_channels_that_overlap_its_frequencies():
    bands = {"below": (3545, 10), "inside": (3600, 10), "astride": (3652, 10), "second": (4000, 400)}
    channels = [channel(id_, range_m=1, frequency_mhz=f, bandwidth_mhz=w) for id_, (f, w) in bands.items()]
    channels += [channel("on the edge", range_m=1, frequency_mhz=3650 + 10), channel("untuned", range_m=1)]
    zone = {"geometry": circle(0, 0, 9), "frequency_ranges_mhz": [[3550, 3650], [3660, 3670], [3900, 3901]]}
    closed = closures(market([site("a", 0, 0)], channels, exclusions=[zone]))
    assert {id_ for _, id_ in closed} == {"inside", "astride", "second", "on the edge"}


def test_a_site_is_told_of_the_same_zone_whatever_their_order():
    zones = [{"name": name, "geometry": circle(0, 0, 9)} for name in ("Yuma", None, "Fort\n  Irwin")]
    for order in zones, zones[::-1]:
        outcome = tahes.clear(market([site("a", 0, 0)], [channel("c", range_m=1)], exclusions=order))
        assert "The site is inside the exclusion zone 'Fort Irwin'" in outcome.losing_sites[0].reason


def test_a_zone_without_a_name_is_told_by_its_number():
    zones = [{"geometry": circle(5, 5, 9)}, {"geometry": circle(0, 0, 9)}]
    closed = closures(market([site("a", 0, 0)], [channel("c", range_m=1)], exclusions=zones))
    assert closed["a", "c"].reason == "The site is inside exclusion zone number 2."


def test_the_most_lasting_cause_is_the_one_given():
    places = {"not_listed": 9, "outside_coverage": 9, "exclusion_zone": 1, "leased": 0}
    sites = [site(id_, 0, lon, channels=[] if id_ == "not_listed" else None) for id_, lon in places.items()]
    lease = {
        "ends_at": "2031-01-01T00:00:00Z",
        "site": "x",
        "channel": "c",
        "lat": 0,
        "lon": 0,
        "range_m": 9e6,
    }
    one = market(
        sites,
        [channel("c", range_m=1, coverage=polygon(box(-2, -2, 2, 2)))],
        exclusions=[{"geometry": polygon(box(0.5, -1, 10, 1))}],
        held_leases=[lease],
    )
    assert codes(one) == {(code, "c"): code for code in places}
