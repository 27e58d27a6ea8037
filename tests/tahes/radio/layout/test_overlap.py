import pytest

from tahes.market.market import geography_of
from tests.tahes.radio.markets import (
    DEGREE_M,
    P1238,
    box,
    channel,
    circle,
    market,
    polygon,
    refusal,
    site,
    site_ranges_m,
)

WEST, EAST = polygon(box(0, 0, 1, 1)), polygon(box(1.01, 0, 2, 1))
CLASH = "channels[1].frequency_mhz: channels 'a' and 'b' overlap in frequency and could reach the same place"


def tuned(id_, mhz, width_mhz=None):
    return channel(id_, range_m=1, frequency_mhz=mhz, bandwidth_mhz=width_mhz)


def twins(one, other, **facts):
    return [channel(id_, frequency_mhz=900, coverage=x, **facts) for id_, x in (("a", one), ("b", other))]


def assert_refused(*parts, **rules):
    (problem,) = refusal(*parts, **rules)
    assert problem.startswith(CLASH)


@pytest.mark.parametrize(
    ("one", "other"),
    [((3555, 10), (3564.999, 10)), ((3555, 40), (3560, 1)), ((900,), (900,)), ((900, 10), (905,))],
)
def test_overlapping_bands_are_refused_with_both_ids(one, other):
    assert_refused([], [tuned("a", *one), tuned("b", *other)])


@pytest.mark.parametrize("width_mhz", [10, 0.1, 0.2, 1.4, 0.0125, 0.00625, 0.008333, 0.025 / 3])
def test_bands_that_touch_do_not_overlap(width_mhz):
    raster = [tuned(f"c{number}", 118.1 + number * width_mhz, width_mhz) for number in range(200)]
    assert len(market([], raster).channels) == 200


def test_a_channel_without_coverage_reaches_everywhere():
    assert_refused([], twins(WEST, None, range_m=1))


def test_many_copies_get_one_fault_each():
    assert len(refusal([], [tuned(f"c{number}", 900) for number in range(30)])) == 29


@pytest.mark.parametrize(
    ("one", "other", "gap_m"),
    [
        (WEST, polygon(box(0.3, 1.01, 0.6, 2)), 0.01 * DEGREE_M),
        (polygon(box(0, 59, 1, 60)), polygon(box(1.02, 59, 2, 60)), 0.01 * DEGREE_M),
        (polygon(box(179, -1, 179.995, 0)), polygon(box(-179.995, -1, -179, 0)), 0.01 * DEGREE_M),
        (polygon(box(-5, -5, 5, 5), box(-1, -1, 1, 1)), circle(0.5, 0, 1000), 0.5 * DEGREE_M - 1000),
        (circle(89, 0, 5000), circle(89, 180, 7000), 2 * DEGREE_M - 12_000),
    ],
)
def test_coverages_must_be_more_than_a_range_apart(one, other, gap_m):
    assert len(market([], twins(one, other, range_m=gap_m - 2)).channels) == 2
    assert_refused([], twins(one, other, range_m=gap_m + 2))


@pytest.mark.parametrize(
    "inner", [WEST, polygon(box(0.4, 0.4, 0.6, 0.6)), circle(0.5, 0.5, 9), circle(0, 0, 9e6)]
)
def test_a_coverage_inside_another_is_refused(inner):
    assert_refused([], twins(WEST, inner, range_m=0))


def test_the_range_is_that_of_the_strongest_site_in_either_coverage():
    weak, strong, elsewhere = (
        site("w", 0.5, 0.5),
        site("s", 0.5, 1.5, eirp_dbm=45),
        site("e", 9, 9, eirp_dbm=90),
    )
    allowed = market([weak, elsewhere], twins(WEST, EAST), propagation=P1238)
    assert site_ranges_m(geography_of(allowed), "w")["a"] < 0.01 * DEGREE_M
    assert_refused([weak, strong], twins(WEST, EAST), propagation=P1238)


def test_a_given_graph_can_join_two_coverages():
    sites = [site("w", 0.5, 0.5), site("w2", 0.6, 0.5), site("e", 0.5, 1.5)]
    channels = twins(WEST, EAST, conflict_graph="g")
    assert len(market(sites, channels, conflict_graphs={"g": [["w", "w2"]]}).channels) == 2
    assert_refused(sites, channels, conflict_graphs={"g": [["e", "w"]]})


@pytest.mark.parametrize("facts", [{}, {"conflict_graph": "unknown"}])
def test_a_channel_with_no_way_to_conflict_gets_only_its_own_fault(facts):
    problems = refusal([site("w", 0.5, 0.5)], twins(WEST, EAST, **facts))
    assert len(problems) == 2
    assert not any("overlap" in problem for problem in problems)
