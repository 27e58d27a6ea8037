"""Margins and antennas, in the layout and in the check, against plain trigonometry."""

from itertools import combinations
from random import Random

import numpy as np
import pytest

from tahes.market.market import geography_of
from tahes.market.propagation import model_at
from tahes.radio.propagation.antennas import Antennas
from tahes.radio.propagation.ranges import ranges_m
from tahes.radio.sites import SiteTable
from tests.tahes.auction.check.outcomes import faults
from tests.tahes.radio.layout.test_conflicts import pairs_in_layout
from tests.tahes.radio.markets import (
    UMI,
    aimed_market,
    arriving_dbm,
    channel,
    closures,
    haversine_m,
    market,
    site,
    towards,
)

CBRS = [channel("c", frequency_mhz=3555, bandwidth_mhz=10)]
NORTHWARDS = {"azimuth_deg": 0, "beamwidth_deg": 60}


def conflict(one, band, a, b):
    if a.network and (a.buyer, a.network) == (b.buyer, b.network):
        return False
    if band.range_m is not None:
        return haversine_m(a, b) <= band.range_m
    model = model_at(one.propagation, band.frequency_mhz)
    return (a.lat, a.lon) == (b.lat, b.lon) or any(
        arriving_dbm(model, band.frequency_mhz, *ends) >= model.threshold_dbm - model.margin_db
        for ends in ((a, b), (b, a))
    )


@pytest.mark.parametrize(("margin_db", "range_m"), [(0, 400.29), (7, 632.02)])
def test_a_margin_lengthens_the_range(margin_db, range_m):
    model = UMI | {"margin_db": margin_db}
    for metres, conflicts in (range_m - 0.01, True), (range_m + 0.01, False):
        one = market([site("a", 0, 0), site("b", *towards(0, metres))], CBRS, propagation=model)
        assert ranges_m(geography_of(one))["c"][0] == pytest.approx(range_m, abs=0.005)
        assert bool(pairs_in_layout(one)["c"]) == bool(faults(one, {"a": "c", "b": "c"})) == conflicts


@pytest.mark.parametrize(
    ("antenna", "bearing_deg", "loss_db"),
    [
        # The first four are from WInnForum's tests of its reference model.
        ({"azimuth_deg": 0, "beamwidth_deg": 120}, 60, 3),
        ({"azimuth_deg": 0, "beamwidth_deg": 120}, 180, 20),
        ({"azimuth_deg": 50, "beamwidth_deg": 100}, 25, 0.75),
        ({"azimuth_deg": 50, "beamwidth_deg": 100}, 310, 12),
        (NORTHWARDS | {"front_to_back_db": 33}, 180, 33),
        (NORTHWARDS | {"front_to_back_db": 0}, 180, 0),
        (NORTHWARDS | {"beamwidth_deg": 1e-300}, 1, 20),
        (NORTHWARDS | {"beamwidth_deg": 0}, 180, 0),
        (NORTHWARDS | {"beamwidth_deg": 360}, 180, 0),
        ({"azimuth_deg": 0}, 180, 0),
        ({"beamwidth_deg": 60}, 180, 0),
    ],
)
def test_the_pattern(antenna, bearing_deg, loss_db):
    one = market([site("a", 0, 0, **antenna), site("b", *towards(bearing_deg, 100))], CBRS, propagation=UMI)
    antennas = Antennas(SiteTable(geography_of(one).sites))
    assert antennas.eirp_dbm(np.array([0]), np.array([1])) == pytest.approx([30 - loss_db])


@pytest.mark.parametrize("seed", range(6))
def test_no_place_in_a_ball_gets_more_than_the_most_towards_it(seed):
    sites = SiteTable(geography_of(aimed_market(Random(seed), 40)).sites)
    antennas, everybody = Antennas(sites), np.arange(len(sites))
    for centre in sites.points[:10]:
        inside = np.flatnonzero(np.linalg.norm(sites.points - centre, axis=1) < 700)
        most_dbm = antennas.most_eirp_dbm(everybody, centre, 700)
        assert (antennas.eirp_dbm(everybody, inside[:, None]) <= most_dbm).all()
        assert (most_dbm <= sites.numbers("eirp_dbm")).all()
    assert (most_dbm < sites.numbers("eirp_dbm")).any()


@pytest.mark.parametrize("seed", range(10))
def test_the_layout_and_the_check_find_the_pairs_that_trigonometry_does(seed, either_search):
    one = aimed_market(Random(seed), 24)
    in_layout = pairs_in_layout(one)
    for band in one.channels:
        pairs = {(a.id, b.id) for a, b in combinations(one.sites, 2) if conflict(one, band, a, b)}
        pairs |= {pair[::-1] for pair in pairs}
        assert in_layout[band.id] == sorted(pairs)
        tenants = []
        for each in one.sites if band is one.channels[seed % len(one.channels)] else ():
            fits = not any((each.id, other) in pairs for other in tenants)
            assert fits == (not faults(one, dict.fromkeys([*tenants, each.id], band.id)))
            tenants += [each.id] * fits


def test_the_check_looks_past_the_neighbours_behind_a_beam():
    behind = [site(f"n{n}", *towards(180, 150 + 5 * n), eirp_dbm=-50) for n in range(40)]
    sites = [site("a", 0, 0, **NORTHWARDS), site("far", *towards(0, 390), eirp_dbm=-50), *behind]
    one = market(sites, CBRS, propagation=UMI)
    assert faults(one, {each["id"]: "c" for each in sites}) == ["sites 'a' and 'far' conflict on channel 'c'"]


def test_a_held_lease_keeps_off_the_whole_peak_circle_with_its_margin():
    lat, lon = towards(180, 600)
    held = [{"ends_at": "2031-01-01T00:00:00Z", "lat": lat, "lon": lon, "frequency_mhz": 3555}]
    one = market([site("a", 0, 0, **NORTHWARDS)], CBRS, propagation=UMI | {"margin_db": 7}, held_leases=held)
    assert closures(one)["a", "c"].code == "leased"
    assert faults(one, {"a": "c"})


def test_what_is_not_set_is_not_written():
    text = market([site("a", 0, 0)], CBRS, propagation=UMI | {"margin_db": 0}).model_dump_json()
    assert not [name for name in ("margin", "azimuth", "beamwidth", "front_to_back") if name in text]
