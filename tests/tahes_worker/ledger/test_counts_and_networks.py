"""Held leases count against what a site wants, and do not block their own network."""

import pytest

from tahes import Market, OutcomeError, clear
from tahes.auction.check import check_outcome
from tahes.proof.verification import verify_bundle
from tests.support.api import ok
from tests.tahes_worker.ledger.markets import (
    asking,
    blocked_in,
    east,
    end_lease,
    hour,
    lease,
    radio,
    remake,
    term,
    winning,
)


def in_another_band(**facts):
    """`winning`, on channels that share neither a band nor an id with its own."""
    market = winning(channel=radio(700))
    market["sites"][0] |= facts
    for channel in market["channels"]:
        channel["id"] += " in another band"
    return market


def winners(by_hand, round_id):
    return [won["site"] for won in by_hand.outcome(round_id)["leases"]]


def holder_as_seen(api, round_id):
    (site,) = ok(api.participant("north").get(f"/v1/rounds/{round_id}/availability"))["items"]
    return site


@pytest.mark.parametrize(("max_channels", "wins"), [(1, False), (2, True)])
def test_a_lease_in_any_band_counts_against_max_channels(api, by_hand, max_channels, wins):
    market = in_another_band(max_channels=max_channels)
    region = remake(api, lease(by_hand)["region"], market)
    round_id = api.open(region, **term())
    seen = holder_as_seen(api, round_id)
    assert (seen["held_channels"], bool(seen["channels"])) == (["c1"], wins)
    assert not any("does not count" in warning for warning in seen.get("warnings", ()))
    api.enter(round_id, market)
    api.close_round(round_id)
    assert ("holder" in winners(by_hand, round_id)) == wins
    assert verify_bundle(ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))).faults == []


def test_a_lease_counts_only_in_its_region_and_while_it_lasts(api, by_hand):
    market, held = in_another_band(max_channels=1), lease(by_hand)
    region = remake(api, held["region"], market)
    assert winners(by_hand, api.play(market, region, **term(10, 20))) == ["holder"]
    elsewhere = api.play(market, **term())
    assert winners(by_hand, elsewhere) == ["holder"]
    for round_id in (held["id"], elsewhere):
        ok(end_lease(api, round_id))
    assert winners(by_hand, api.play(market, region, **term())) == ["holder"]


def test_the_buyer_is_warned_where_a_lease_does_not_count(api, by_hand):
    market = in_another_band()
    region = remake(api, lease(by_hand)["region"], market)
    (warning,) = holder_as_seen(api, api.open(region, **term()))["warnings"]
    assert "does not count" in warning
    assert "warnings" not in holder_as_seen(api, api.open(region, **term(10, 20)))
    round_id = api.play(market, region, **term())
    assert winners(by_hand, round_id) == ["holder"]
    assert ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["market"]["held_leases"] == []


@pytest.mark.parametrize(("max_channels", "waits"), [(1, True), (None, False)])
def test_rounds_in_different_bands_take_turns_if_they_share_a_counted_site(api, by_hand, max_channels, waits):
    region, market = api.region(winning()), in_another_band(max_channels=max_channels)
    first = api.play(winning(), region, **term())
    second = api.play(market, remake(api, region, market), **term())
    assert bool(by_hand.work(second)["waiting"]) == waits
    assert winners(by_hand, first) == ["holder"]
    assert ("holder" in winners(by_hand, second)) != waits


def test_a_lease_that_comes_while_a_round_clears_counts_too(api, by_hand):
    region, market = api.region(winning()), in_another_band(max_channels=1)
    failed = api.play(winning(), region, **term())
    claim = by_hand.with_store(lambda store: store.work.claim(failed, "grouping", "token"))
    by_hand.with_store(lambda store: store.work.fail(claim, "It broke."))
    later = api.play(market, remake(api, region, market), **term())
    assert by_hand.work(later, "grouping", "matching")["state"] == "matched"
    ok(api.operator.post(f"/v1/rounds/{failed}/retry"))
    assert winners(by_hand, failed) == ["holder"]
    assert "holder" not in winners(by_hand, later)


def in_a_network():
    market = winning()
    market["sites"][0] |= {"network": "lte", "name": "Town Hall"}
    return market


def test_a_lease_does_not_block_its_own_network_in_any_region(api, by_hand):
    lease(by_hand, in_a_network())
    (kept,) = ok(api.operator.get("/v1/leases"))["items"]
    assert (kept["network"], kept["site_name"]) == ("lte", "Town Hall")
    kin = east(100) | {"buyer": "north", "network": "lte"}
    places = {"kin": kin, "other network": kin | {"network": "LTE"}, "other buyer": kin | {"buyer": "south"}}
    assert blocked_in(by_hand, asking(places)) == {"other network", "other buyer"}


@pytest.mark.parametrize(("network", "waits"), [("lte", False), ("wifi", True), (None, True)])
def test_rounds_that_meet_only_within_a_network_do_not_take_turns(api, by_hand, network, waits):
    api.play(asking({"one": east(0) | {"network": "lte"}}), **term())
    second = api.play(asking({"other": east(100) | {"network": network}}), **term())
    assert bool(by_hand.work(second)["waiting"]) == waits


@pytest.mark.parametrize("mechanism", ["tahes", "vickrey"])
def test_a_channel_that_is_retuned_counts_once_for_each_frequency(api, by_hand, mechanism):
    region, won = None, []
    for frequency_mhz in (3555, 3565, 3575):
        market = winning(channel=radio(frequency_mhz), mechanism=mechanism)
        market["sites"][0] |= {"max_channels": 2, "channels": ["c1"]}
        region = api.region(market, id_=region)
        round_id = api.open(region, **term())
        held = holder_as_seen(api, round_id).get("held_channels", [])
        api.enter(round_id, market)
        api.close_round(round_id)
        won.append((held, "holder" in winners(by_hand, round_id)))
    assert won == [([], True), (["c1"], True), (["c1", "c1"], False)]


@pytest.mark.filterwarnings("ignore:.*gives a site one channel")
def test_the_check_counts_by_frequency_too_and_earlier_round_rules_do_not():
    held = [{"site": "holder", "channel": "c1", "ends_at": hour(10), **radio(mhz)} for mhz in (700, 800)]
    document = winning(held_leases=held)
    document["sites"][0]["max_channels"] = 2
    market = Market.model_validate(document)
    as_released = clear(market, round_rules_version=2)
    assert [won.site for won in as_released.leases] == ["holder"]
    with pytest.raises(OutcomeError, match="more channels than it wants"):
        check_outcome(market, as_released)


def test_a_sites_new_owner_is_not_shown_the_former_owners_lease(api, by_hand):
    market = in_another_band(buyer="east")
    round_id = api.open(remake(api, lease(by_hand)["region"], market), **term())
    path = f"/v1/rounds/{round_id}/availability?site=holder"
    (seen,) = ok(api.participant("east").get(path))["items"]
    assert not {"held_channels", "warnings"} & seen.keys()
    assert ok(api.operator.get(path))["items"][0]["held_channels"] == ["c1"]
