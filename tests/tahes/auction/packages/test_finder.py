"""Which blocks one package could get, and why not the others."""

import subprocess
import sys

import pytest

import tahes
from tahes.auction.mechanisms.packages.finder import BlockFinder
from tahes.market.market import geography_of
from tahes.market.packages import PackageFacts
from tests.tahes.auction.packages.markets import RANGE_M, channel, held, market_of, side, site

THREE = [channel("c1", 3555), channel("c2", 3565), channel("c3", 3575)]
TOWER = site("a", "isp", 0)


def find(channels, sites, width_mhz=10, accepted=None, most_mhz=None, **more):
    market = tahes.Market.model_validate(market_of(channels, sites, [], **more))
    package = PackageFacts(sites=[one["id"] for one in sites], bandwidth_mhz=width_mhz, channels=accepted)
    finder = BlockFinder(geography_of(market), most_mhz)
    blocks = finder.find(package)
    assert [finder.why_not(block) for block in blocks.free] == [None] * len(blocks.free)
    assert [(block, finder.why_not(block)) for block, _ in blocks.closed] == blocks.closed
    return blocks


def code_of(blocks):
    return blocks.reason and blocks.reason.code


def heard_at(share):
    """The distance at which a site is heard at this share of the threshold."""
    return RANGE_M / share**0.5


def test_a_block_is_adjacent_whole_channels_of_exactly_the_width():
    channels = [*THREE, channel("wide", 3590, width_mhz=20), channel("apart", 3615)]
    assert [
        (block.low_mhz, block.high_mhz, block.channels) for block in find(channels, [TOWER], 20).free
    ] == [
        (3550, 3570, ("c1", "c2")),
        (3560, 3580, ("c2", "c3")),
        (3580, 3600, ("wide",)),
    ]
    assert [block.channels for block in find(channels, [TOWER], 20, ["c1", "c3", "wide"]).free] == [("wide",)]


def test_channels_on_a_raster_of_thirds_of_a_kilohertz_still_join():
    width = 0.025 / 3
    channels = [channel(f"c{n:02}", 118 + n * width, width_mhz=width) for n in range(30)]
    assert len(find(channels, [TOWER], 0.025).free) == 28
    assert len(find(channels, [TOWER], 0.25).free) == 1


def test_sites_in_two_areas_share_frequencies_through_different_channels():
    channels = [channel("e", 3560, width_mhz=20, **side("east"))]
    channels += [channel(f"w{n}", 3545 + 10 * n, **side("west")) for n in range(3)]
    sites = [site("a", "isp", 100, network="n"), site("b", "isp", -100, network="n")]
    [block] = find(channels, sites, 20).free
    assert (block.low_mhz, block.leases) == (3550, (("a", "e"), ("b", "w1"), ("b", "w2")))


@pytest.mark.parametrize(
    ("lists", "width_mhz", "words"),
    [
        ([["c1"], []], 10, "At site 's1', no channel"),
        ([["c1", "c2"], ["c1", "c3"]], 20, "At site 's1', no adjacent channels add up to exactly 20 MHz"),
        ([["c1"], ["c2"]], 10, "not all on the same frequencies"),
        ([None], 15, "exactly 15 MHz"),
    ],
)
def test_a_package_with_no_block_is_told_which_site_is_the_cause(lists, width_mhz, words):
    sites = [site(f"s{n}", "isp", 0, network="n", channels=listed) for n, listed in enumerate(lists)]
    blocks = find(THREE, sites, width_mhz)
    assert (blocks.free, code_of(blocks), words in blocks.reason.text) == ([], "no_block", True)


def test_own_sites_conflict_unless_they_share_a_network():
    assert code_of(find(THREE, [TOWER, site("b", "isp", 100)])) == "own_sites_conflict"
    assert code_of(find(THREE, [TOWER | {"network": "n"}, site("b", "isp", 100, network="n")])) is None


def test_a_held_lease_closes_only_the_blocks_that_overlap_it():
    blocks = find(THREE, [TOWER], 20, held_leases=[held(100)])
    assert [block.channels for block in blocks.free] == [("c2", "c3")]
    assert [(block.channels, why.code) for block, why in blocks.closed] == [(("c1", "c2"), "leased")]


def test_held_leases_add_up_at_a_site_unless_they_predate_their_power():
    two = [held(heard_at(0.6)), held(-heard_at(0.6))]
    assert code_of(find(THREE[:1], [TOWER], held_leases=two)) == "over_threshold"
    assert code_of(find(THREE[:1], [TOWER], held_leases=[one | {"eirp_dbm": None} for one in two])) is None


@pytest.mark.parametrize(
    ("before", "added", "code"),
    [
        (0.9, 0.09, None),
        (0.9, 0.11, "disturbs_held_lease"),
        (0.9995, 0.001, "disturbs_held_lease"),
        (1.2, 0.009, None),
        (1.2, 0.011, "disturbs_held_lease"),
    ],
)
def test_a_held_lease_is_kept_under_its_threshold_or_else_left_nearly_as_it_is(before, added, code):
    loud = held(-heard_at(before) * 10, eirp_dbm=20)
    quiet = held(0, eirp_dbm=-60, range_m=0)
    sites = [site("a", "isp", heard_at(added))]
    assert code_of(find(THREE[:1], sites, held_leases=[loud, quiet])) == code


def test_one_tenants_leases_for_two_parts_of_the_term_do_not_hear_each_other():
    leases = [held(0), held(0, ends_at="2032-01-01T00:00:00Z")]
    assert code_of(find(THREE[:1], [site("a", "isp", heard_at(0.2))], held_leases=leases)) is None


def test_the_limit_for_an_area_counts_each_frequency_once_with_those_held():
    channels, sites = [one | side("east") for one in THREE], [site("a", "isp", 100)]
    own = held(90_000, buyer="isp", area="east")
    blocks = find(channels, sites, 20, most_mhz=20, held_leases=[own])
    assert [block.channels for block in blocks.free] == [("c1", "c2")]
    assert [why.code for _, why in blocks.closed] == ["over_area_limit"]
    assert len(find(channels, sites, 20, most_mhz=20, held_leases=[own | {"area": "west"}]).free) == 2
    assert code_of(find(channels, sites, most_mhz=10, held_leases=[own, own | {"frequency_mhz": 3605}]))


def test_max_channels_limits_a_block_only_if_it_is_set():
    holding = [held(0, centre_mhz=3605, site="a", channel="old")]
    assert code_of(find(THREE, [TOWER], 30, held_leases=holding)) is None
    assert code_of(find(THREE, [TOWER | {"max_channels": 3}], 30)) is None
    assert code_of(find(THREE, [TOWER | {"max_channels": 3}], 30, held_leases=holding)) == "too_many_channels"


def test_only_clearing_by_packages_loads_the_solver():
    code = """
import sys, tahes
from tahes.auction.registry import get_mechanism
from tahes.auction.mechanisms.packages.finder import BlockFinder
get_mechanism("packages")
tahes.clear(tahes.Market(currency="USD"), "vickrey")
sys.exit("ortools" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
