"""The outside figures are from ns-3, in src/propagation/test: okumura-hata-test-suite.cc, and
three-gpp-propagation-loss-model-test-suite.cc, which takes them from table 7.4.1-1 of TR 38.901."""

from itertools import product

import numpy as np
import pytest

from tahes import Propagation
from tahes.market.market import geography_of
from tahes.radio.propagation.pathloss import path_loss
from tahes.radio.propagation.ranges import largest_ranges_m, model_ranges_m, ranges_m
from tests.tahes.radio.markets import EVERY_MODEL, P1238, channel, market, refusal, site, site_ranges_m


def loss_db(name, mhz, distance_m, height_m=np.nan, **options):
    model = Propagation(model=name, threshold_dbm=-96, **options)
    return path_loss(model, mhz, np.array([height_m])).loss_db(np.atleast_1d(distance_m))


@pytest.mark.parametrize(
    ("name", "mhz", "options", "expected_db"),
    [
        ("hata", 869, {}, 137.93),
        ("hata", 869, {"city_size": "small"}, 137.88),
        ("hata", 869, {"environment": "suburban"}, 128.03),
        ("hata", 869, {"environment": "open"}, 109.66),
        ("cost231", 2114, {"city_size": "small"}, 150.64),
        ("cost231", 2114, {}, 150.64 + 3),
    ],
)
def test_hata_at_two_kilometres(name, mhz, options, expected_db):
    assert loss_db(name, mhz, 2000, 30, receiver_height_m=1, **options) == pytest.approx(expected_db, abs=0.1)


def test_free_space_at_a_kilometre():
    assert loss_db("free_space", 3600, 1000) == pytest.approx(103.57, abs=0.01)


@pytest.mark.parametrize(
    ("name", "in_sight", "farthest_m", "expected_db"),
    [
        ("rma", True, 10_000, [77.3784, 87.2965, 108.5577, 140.3896]),
        ("rma", False, 5_000, [77.3784, 95.7718, 133.5223, 160.5169]),
        ("uma", True, 5_000, [72.9380, 86.2362, 109.7252, 137.6794]),
        ("uma", False, 5_000, [82.5131, 106.1356, 144.7641, 172.0753]),
        ("umi", True, 5_000, [69.8591, 88.4122, 119.3114, 147.2696]),
        ("umi", False, 5_000, [76.7563, 107.9432, 143.1886, 167.8617]),
    ],
)
def test_tr38901_at_five_gigahertz(name, in_sight, farthest_m, expected_db):
    losses = loss_db(name, 5000, [10, 100, 1000, farthest_m], line_of_sight=in_sight)
    assert losses == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize("document", EVERY_MODEL, ids=str)
def test_a_range_ends_where_the_signal_meets_the_threshold(document):
    """Out to the limits of every field, with no overflow and no NaN."""
    eirp_dbm, height_m = np.array(list(product([-100, 0, 30, 60, 120], [0, 1.5, 30, 1e4, np.nan]))).T
    receivers_m = [1.5] if document["model"] in ("p1238", "free_space") else [1e-3, 1.5, 100]
    for mhz, threshold, receiver_m in product([1e-9, 150, 3555, 3e6], [-200, -96, 50], receivers_m):
        model = Propagation(**{**document, "threshold_dbm": threshold, "receiver_height_m": receiver_m})
        with np.errstate(all="raise", under="ignore"):
            ranges = model_ranges_m(model, mhz, eirp_dbm, height_m)
        assert ((ranges >= 0) & (ranges <= 40_000_000)).all()
        signal_dbm = eirp_dbm - path_loss(model, mhz, height_m).loss_db(np.maximum(ranges, 1e-200))
        assert (signal_dbm[ranges > 0] >= threshold - 1e-9).all()
        assert (signal_dbm[ranges < 40_000_000] <= threshold + 1e-9).all()


def test_p1238_is_the_papers_equation():
    model = {**P1238, "distance_coefficient": 28, "floor_loss_db": 15}
    one = market([site("a", 0, 0, eirp_dbm=24)], [channel("c", frequency_mhz=1000)], propagation=model)
    assert site_ranges_m(geography_of(one), "a") == {"c": pytest.approx(10 ** ((120 - 60 - 15 + 28) / 28))}


def test_a_height_of_zero_counts_as_a_metre_and_not_as_the_default():
    at_a_metre = loss_db("uma", 3600, 500, 1)
    assert loss_db("uma", 3600, 500, 0) == loss_db("uma", 3600, 500, site_height_m=0) == at_a_metre


def test_a_sites_height_comes_before_the_models():
    sites = [site("given", 0, 0, height_m=60), site("higher", 0, 0, height_m=90), site("usual", 0, 0)]
    model = {"model": "hata", "threshold_dbm": -96, "site_height_m": 60}
    geography = geography_of(market(sites, [channel("c", frequency_mhz=800)], propagation=model))
    given, higher, usual = ranges_m(geography)["c"]
    assert given == usual < higher


def test_each_frequency_range_has_its_model():
    low, high = {"model": "hata", "threshold_dbm": -96}, {"model": "uma", "threshold_dbm": -90}
    models = [P1238, {**high, "frequency_range_mhz": [1500, 4000]}, {**low, "frequency_range_mhz": [0, 1500]}]

    def range_at(mhz, propagation):
        one = market([site("a", 0, 0)], [channel("c", frequency_mhz=mhz)], propagation=propagation)
        return site_ranges_m(geography_of(one), "a")["c"]

    for mhz, model in {800: low, 1500: high, 4000: high, 5000: P1238}.items():
        assert range_at(mhz, models) == range_at(mhz, model)


def test_a_frequency_that_no_model_serves_is_refused():
    models = [{**P1238, "frequency_range_mhz": [900, 1000]}]
    assert refusal([], [channel("c", frequency_mhz=800)], propagation=models) == [
        "channels[0].frequency_mhz: no `propagation` model has this frequency in its range"
    ]


def test_the_largest_range_of_each_channel():
    sites = [site("weak", 0, 0, eirp_dbm=10), site("strong", 1, 1, eirp_dbm=40)]
    channels = [channel("f", frequency_mhz=900), channel("r", range_m=70), channel("g", conflict_graph="g")]
    geography = geography_of(market(sites, channels, propagation=P1238, conflict_graphs={"g": []}))
    assert largest_ranges_m(geography) == {"f": site_ranges_m(geography, "strong")["f"], "r": 70, "g": None}
    assert site_ranges_m(geography, "weak")["f"] < largest_ranges_m(geography)["f"]
