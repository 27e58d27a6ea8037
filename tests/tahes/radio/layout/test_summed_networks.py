"""`sum_networks` and `building_loss_db`, against the rules worked out pair by pair."""

from itertools import accumulate, permutations
from random import Random

import pytest

import tahes
from tahes.auction.check import check_outcome, network_sums
from tahes.market.geography import TRANSMITTER_FIELDS
from tahes.market.propagation import model_at
from tahes.radio.layout import networks
from tests.tahes.radio.markets import (
    UMI,
    aimed_market,
    arriving_dbm,
    channel,
    closures,
    market,
    site,
    towards,
)

pytestmark = pytest.mark.filterwarnings("ignore::tahes.RadioWarning")

SUMMING = UMI | {"sum_networks": True}
CHANNEL = channel("c", frequency_mhz=3555, bandwidth_mhz=10)
# Under UMI a site of 30 dBm reaches 400 m. From 520 m it brings 0.4 of the threshold.
BEYOND_RANGE_M = 520


def changed(one, sum_networks, **parts):
    models = [model.model_dump() | {"sum_networks": sum_networks} for model in one.propagation]
    return tahes.Market.model_validate(one.model_dump() | {"propagation": models} | parts)


def indoors(seed, count=45):
    random = Random(seed)
    one = aimed_market(random, count)
    sites = [each | {"building_loss_db": random.choice([0, 0, 15])} for each in one.model_dump()["sites"]]
    return changed(one, True, sites=sites)


def edges(one, channel_id):
    return set(map(frozenset, tahes.conflict_graph(one, channel_id).edges))


def share_of_limit(model, mhz, sender, receiver):
    return 10 ** (
        (arriving_dbm(model, mhz, sender, receiver, 1) - model.threshold_dbm + model.margin_db) / 10
    )


def by_the_rule(one, mhz):
    model, heard = model_at(one.propagation, mhz), {}
    for listener, source in permutations(one.sites, 2):
        if source.network and (name := (source.buyer, source.network)) != (listener.buyer, listener.network):
            share = share_of_limit(model, mhz, source, listener)
            heard.setdefault((listener.id, name), []).append((share, source.id))
    found = set()
    for (listener, _), sources in heard.items():
        shares = sorted(share for share, _ in sources)
        too_loud = [share for share, total in zip(shares, accumulate(shares), strict=True) if total > 1]
        found |= {frozenset((listener, id_)) for share, id_ in sources if too_loud and share >= too_loud[0]}
    return found


@pytest.mark.parametrize("seed", range(6))
def test_rivals_are_those_of_range_and_those_that_take_a_network_past_the_limit(seed):
    one = indoors(seed)
    for mhz in 600, 1800, 3555:
        assert edges(one, f"f{mhz}") == edges(changed(one, False), f"f{mhz}") | by_the_rule(one, mhz)
    assert edges(one, "fixed") == edges(changed(one, False), "fixed")


def test_bounding_the_far_sites_only_adds_rivals_and_few(monkeypatch):
    one = indoors(3, 250)
    exact = edges(one, "f3555")
    monkeypatch.setattr(networks, "_FEW_PAIRS", 0)
    monkeypatch.setattr(networks, "_PAIRS_IN_A_BLOCK", 0)
    monkeypatch.setattr(networks, "_PAIRS_IN_MEMORY", 100)
    bounded = edges(one, "f3555")
    assert exact <= bounded
    assert len(edges(changed(one, False), "f3555")) < len(exact) <= len(bounded) < 1.02 * len(exact)


def ring(count=3, **facts):
    """Sites of one network round the origin, each a little farther out than the one before."""
    places = (towards(360 * n / count, BEYOND_RANGE_M + n) for n in range(count))
    return [site(f"n{n}", *place, buyer="net", network="lte", **facts) for n, place in enumerate(places)]


def test_only_the_site_that_passes_the_limit_and_stronger_ones_become_rivals():
    sites = [site("alone", 0, 0), *ring(4)]
    assert edges(market(sites, [CHANNEL], propagation=UMI), "c") == set()
    expected = {frozenset(("alone", "n0")), frozenset(("alone", "n1"))}
    assert edges(market(sites, [CHANNEL], propagation=SUMMING), "c") == expected


@pytest.mark.parametrize("nearest_only", [False, True])
def test_the_check_refuses_a_network_that_adds_up_to_too_much(nearest_only, monkeypatch):
    if nearest_only:
        monkeypatch.setattr(network_sums, "_EXACT_PAIRS", 0)
        monkeypatch.setattr(network_sums, "_NEAREST", 3)
    sites = [site("alone", 0, 0), *ring(4)]
    outcome = tahes.clear(market(sites, [CHANNEL], propagation=UMI), "vickrey")
    assert len(outcome.leases) == 5
    with pytest.raises(tahes.OutcomeError, match="'lte' of 'net' adds up to too much at site 'alone'"):
        check_outcome(market(sites, [CHANNEL], propagation=SUMMING), outcome)


def test_too_many_summed_rivals_are_refused_with_the_setting_to_blame(monkeypatch):
    monkeypatch.setattr("tahes.radio.layout.conflicts.MAX_CONFLICT_PAIRS", 1)
    with pytest.raises(tahes.InputError, match=r"channels\.c: .* sum_networks adds too many"):
        tahes.clear(market([site("alone", 0, 0), *ring(4)], [CHANNEL], propagation=SUMMING))


def held(one, month, **facts):
    fields = {name: one.get(name) for name in ("lat", "lon", "buyer", "network")}
    band = {"frequency_mhz": 3555, "bandwidth_mhz": 10, "range_m": 400}
    return fields | band | {"ends_at": f"2031-{month:02}-01T00:00:00Z", "eirp_dbm": 30} | facts


def closed_until(sites, leases, model=SUMMING):
    found = closures(market(sites, [CHANNEL], propagation=model, held_leases=leases))
    return {id_: closure.reason[-21:-14] for (id_, _), closure in found.items()}


def test_a_networks_held_leases_close_a_site_until_enough_of_them_have_ended():
    leases = [held(one, month) for month, one in enumerate(ring(4), 1)]
    sites = [site("alone", 0, 0), site("own", 0, 0, buyer="net", network="lte")]
    assert closed_until(sites, leases) == {"alone": "2031-02"}
    assert closed_until(sites, leases, UMI) == {}
    assert closed_until(sites, [lease | {"eirp_dbm": None} for lease in leases]) == {}
    assert closed_until(sites, [lease | {"building_loss_db": 15} for lease in leases]) == {}
    assert closed_until(sites, [lease | {"frequency_mhz": 3565} for lease in leases]) == {}


def test_a_site_that_holds_one_term_after_another_counts_once():
    assert closed_until([site("alone", 0, 0)], [held(ring()[0], month) for month in (1, 2, 3)]) == {}


def test_held_leases_use_up_part_of_their_networks_limit():
    *earlier, bidding = ring()
    sites = [site("alone", 0, 0), bidding]
    one = market(sites, [CHANNEL], propagation=SUMMING, held_leases=[held(each, 1) for each in earlier])
    assert edges(one, "c") == {frozenset(("alone", "n2"))}
    with pytest.raises(tahes.OutcomeError, match="at site 'alone'"):
        check_outcome(one, tahes.clear(market(sites, [CHANNEL], propagation=SUMMING), "vickrey"))


def test_a_held_lease_is_protected_from_a_network():
    leases = [held(site("alone", 0, 0), 5)]
    assert closed_until(ring(4), leases) == {"n0": "2031-05", "n1": "2031-05"}
    outcome = tahes.clear(market(ring(4), [CHANNEL], propagation=SUMMING), "vickrey")
    with pytest.raises(tahes.OutcomeError, match="at an earlier lease"):
        check_outcome(market(ring(4), [CHANNEL], propagation=SUMMING, held_leases=leases), outcome)


def test_a_lease_that_is_already_drowned_does_not_keep_the_network_off_everywhere():
    leases = [held(site("alone", 0, 0), 5), *(held(one, 6) for one in ring(4))]
    sites = [site(f"{metres}", *towards(45, metres), buyer="net", network="lte") for metres in (900, 3000)]
    assert closed_until(sites, leases) == {"900": "2031-05"}


@pytest.mark.parametrize("mechanism", ["tahes", "clock", "vickrey"])
@pytest.mark.parametrize("seed", range(3))
def test_two_rounds_in_a_row_leave_every_network_under_the_limit(mechanism, seed):
    whole = indoors(seed, 70)
    rows, on_air = whole.model_dump()["sites"], []
    for part in rows[::2], rows[1::2]:
        leases = [
            held(each, 1) | {key: each[key] for key in TRANSMITTER_FIELDS & each.keys()} for each in on_air
        ]
        channels = [CHANNEL, channel("spare", range_m=1, ask="1", seller="other")]
        one = changed(whole, True, sites=part, channels=channels, held_leases=leases)
        won = {lease.site for lease in tahes.clear(one, mechanism).leases if lease.channel == "c"}
        on_air += [each for each in part if each["id"] in won]
    sites, totals = [tahes.Site(**each) for each in on_air], {}
    for listener, source in permutations(sites, 2):
        if source.network and (name := (source.buyer, source.network)) != (listener.buyer, listener.network):
            share = share_of_limit(model_at(whole.propagation, 3555), 3555, source, listener)
            totals[listener.id, name] = totals.get((listener.id, name), 0) + share
    assert totals or mechanism != "vickrey"
    assert max(totals.values(), default=0) <= 1.01


def test_building_loss_is_a_lower_power_to_everybody_else():
    def outcome_and_sums(**facts):
        sites = [site("in", 0, 0, **facts), site("out", *towards(90, 300), buyer="b", eirp_dbm=10)]
        one = market(sites, [CHANNEL], propagation=UMI)
        outcome = tahes.clear(one, "vickrey")
        return outcome, tahes.interference(one, outcome)

    assert outcome_and_sums(building_loss_db=15) == outcome_and_sums(eirp_dbm=15)
    assert [len(outcome_and_sums(building_loss_db=loss)[0].leases) for loss in (0, 15)] == [1, 2]


def test_the_new_fields_are_not_written_unless_set():
    one = market([site("a", 0, 0, building_loss_db=0)], [CHANNEL], propagation=UMI | {"sum_networks": False})
    assert not any(name in one.model_dump_json() for name in ("building_loss_db", "sum_networks", '"area"'))
