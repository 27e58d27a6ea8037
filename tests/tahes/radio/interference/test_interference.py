"""The report of summed interference, against sums taken one pair at a time."""

import math
from random import Random

import pytest

import tahes
from tahes.market.propagation import model_at
from tahes.radio.interference import signals
from tahes.research import synthetic
from tests.tahes.radio.markets import UMI, aimed_market, arriving_dbm, channel, market, site, towards

CBRS = [channel(f"c{n}", frequency_mhz=3555 + 10 * n, bandwidth_mhz=10) for n in range(3)]


def outcome_of(leased):
    leases = [{"site": id_, "channel": channel_id, "price": 0} for id_, channel_id in leased]
    return tahes.Outcome(mechanism="clock", currency="USD", leases=leases, sales=[], surplus=0)


def total_dbm(powers):
    return 10 * math.log10(sum(10 ** (dbm / 10) for dbm in powers)) if powers else None


def plain_powers(one, outcome, lease, apart_mhz):
    """From strangers and from its own network, by site, on the channels so far from a lease's."""
    sites, mhz = {each.id: each for each in one.sites}, {each.id: each.frequency_mhz for each in one.channels}
    here, found = sites[lease.site], ({}, {})
    for other in outcome.leases:
        there, its_mhz = sites[other.site], mhz[other.channel]
        if there is not here and its_mhz and abs(its_mhz - mhz[lease.channel]) == apart_mhz:
            is_own = bool(here.network) and (here.buyer, here.network) == (there.buyer, there.network)
            found[is_own][there.id] = arriving_dbm(
                model_at(one.propagation, its_mhz), its_mhz, there, here, 1
            )
    return found


def test_four_sites_that_are_each_far_enough_are_too_near_together():
    sites = [site("middle", 0, 0), *(site(f"s{n}", *towards(90 * n, 450)) for n in range(4))]
    outcome = outcome_of((each["id"], "c0") for each in sites)
    row = tahes.interference(market(sites, CBRS, propagation=UMI | {"margin_db": 7}), outcome).leases[0]
    assert (row.site, row.sum_dbm, row.excess_db, row.is_over) == ("middle", -91.77, 4.23, True)
    assert (row.strongest.power_dbm, row.own_network_dbm, row.adjacent) == (-97.79, None, None)


@pytest.mark.parametrize("seed", range(6))
def test_every_figure_is_that_of_plain_sums(seed, monkeypatch):
    monkeypatch.setattr(signals, "_BLOCK_SITES", 4)
    monkeypatch.setattr(signals, "_FIRST_GUESSES", 2)
    random = Random(seed)
    one = aimed_market(random, 30)
    outcome = outcome_of((each.id, band.id) for each in one.sites for band in random.sample(one.channels, 2))
    report = tahes.interference(one, outcome, adjacent_db=20)
    judged = sorted((lease.site, lease.channel) for lease in outcome.leases if lease.channel != "fixed")
    assert [(row.site, row.channel) for row in report.leases] == judged
    for row in report.leases:
        (strangers, own), (beside, _) = (plain_powers(one, outcome, row, apart) for apart in (0, 10))
        expected = total_dbm(strangers.values()), total_dbm(own.values())
        assert (row.sum_dbm, row.own_network_dbm) == pytest.approx(expected, abs=0.006)
        for source, powers, less_db in (row.strongest, strangers, 0), (row.adjacent, beside, 20):
            assert bool(source) == bool(powers)
            if source:
                expected = [powers[source.site], max(powers.values())]
                assert [source.power_dbm + less_db] * 2 == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("beamwidth_deg", [360, 30])
def test_what_is_left_out_is_within_its_stated_bound(beamwidth_deg, monkeypatch):
    document = synthetic.towns(1500, 2)
    for number, each in enumerate(document["sites"]):
        each |= {"azimuth_deg": number * 37 % 360, "beamwidth_deg": beamwidth_deg}
    one = tahes.Market.model_validate(document)
    outcome = tahes.clear(one, "clock")
    whole = tahes.interference(one, outcome).leases
    monkeypatch.setattr("tahes.radio.interference.interference._FEW_PAIRS", 0)
    monkeypatch.setattr("tahes.radio.interference.interference._FEW_SOURCES", 5)
    monkeypatch.setattr(signals, "_BLOCK_SITES", 8)
    cut = tahes.interference(one, outcome).leases
    assert not any(row.left_out_dbm for row in whole)
    assert sum(row.sum_dbm < exact.sum_dbm for row, exact in zip(cut, whole, strict=True)) > 20
    for row, exact in zip(cut, whole, strict=True):
        assert row.left_out_dbm <= row.threshold_dbm + 10 * math.log10(0.045) + 0.005
        assert row.sum_dbm <= exact.sum_dbm <= total_dbm([row.sum_dbm, row.left_out_dbm]) + 0.011


def test_channels_of_one_band_in_two_places_add_up():
    far = towards(90, 5000)
    areas = {"here": [0, 0], "there": far[::-1]}
    channels = [
        CBRS[0] | {"id": id_, "coverage": {"type": "Point", "coordinates": list(place), "radius_m": 100}}
        for id_, place in areas.items()
    ]
    one = market([site("a", 0, 0), site("b", *far)], channels, propagation=UMI)
    row = tahes.interference(one, outcome_of([("a", "here"), ("b", "there")])).leases[0]
    assert (row.strongest.site, row.strongest.channel, row.sum_dbm) == ("b", "there", row.strongest.power_dbm)


def test_a_far_source_is_measured_along_the_ground():
    sites = [site("a", 0, 0), site("b", 0, 90)]
    one = market(sites, CBRS, propagation=UMI)
    row = tahes.interference(one, outcome_of([("a", "c0"), ("b", "c0")])).leases[0]
    assert row.sum_dbm == pytest.approx(
        arriving_dbm(model_at(one.propagation, 3555), 3555, *one.sites), abs=0.006
    )


def test_it_says_what_it_cannot_judge():
    channels = [channel("g", conflict_graph="g"), channel("r", range_m=5), channel("unsold", range_m=5)]
    held = [{"ends_at": "2031-01-01T00:00:00Z"}]
    one = market(
        [site("a", channels=["g"]), site("b", 0, 0)], channels, conflict_graphs={"g": []}, held_leases=held
    )
    report = tahes.interference(one, outcome_of([("a", "g"), ("b", "r")]))
    assert report.leases == []
    notes = {note.code: note.channels for note in report.not_judged}
    assert notes == {"conflict_graph": ["g"], "fixed_range": ["r"], "held_leases": []}


@pytest.mark.parametrize(
    ("lease", "adjacent_db", "problem"),
    [
        (("z", "c0"), 33, r"leases\[0\].site: the market has no site 'z'"),
        (("a", "z"), 33, r"leases\[0\].channel: the market has no channel 'z'"),
        (("nowhere", "c0"), 33, "has no coordinates"),
        (("a", "c0"), math.nan, "adjacent_db: it must be from 0 to 200"),
    ],
)
def test_what_does_not_fit_is_refused(lease, adjacent_db, problem):
    one = market([site("a", 0, 0), site("nowhere", channels=[])], CBRS, propagation=UMI)
    with pytest.raises(tahes.InputError, match=problem):
        tahes.interference(one, outcome_of([lease]), adjacent_db=adjacent_db)


@pytest.mark.parametrize("mechanism", ["clock", "vickrey"])
def test_seven_decibels_bring_a_city_under_its_threshold(mechanism):
    def share_over(margin_db):
        document = synthetic.city(500, 6)
        document["propagation"]["margin_db"] = margin_db
        one = tahes.Market.model_validate(document)
        rows = tahes.interference(one, tahes.clear(one, mechanism)).leases
        return sum(row.is_over for row in rows) / len(rows)

    assert share_over(0) > 0.1
    assert share_over(7) == 0
