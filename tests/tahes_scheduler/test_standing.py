import json
from copy import deepcopy
from pathlib import Path

import pytest

from tahes.proof.receipts import sign_receipt
from tahes_platform.keys.keyring import Keyring
from tests.support.api import ok, small_market
from tests.tahes_scheduler.scheduled import RARELY, fall_behind, rounds_of

MARKET = small_market()
EVERYONE = {"depot": "70.00", "dock": "40.00", "hill": "60.00", "pier": "30.00", "c1": "10.00", "c2": "20.00"}


@pytest.fixture
def region(api):
    """Every site and channel has a standing entry."""
    region = api.region(MARKET, schedule={"cron": RARELY, "bidding_seconds": 600})
    for site in MARKET["sites"]:
        ok(api.participant(site["buyer"]).put(bid_path(region, site["id"]), json={"bids": site["bids"]}))
    for channel in MARKET["channels"]:
        path = f"/v1/regions/{region}/standing-asks/{channel['id']}"
        ok(api.participant(channel["seller"]).put(path, json={"ask": channel["ask"]}))
    return region


def bid_path(region, site):
    return f"/v1/regions/{region}/standing-bids/{site}"


def counted(by_hand, round_id):
    """Clear the round, and read from its audit the amount of each site and channel that took part."""
    by_hand.api.close_round(round_id)
    by_hand.outcome(round_id)
    market = ok(by_hand.api.operator.get(f"/v1/rounds/{round_id}/audit"))["market"]
    bids = {site["id"]: site["bids"]["*"] for site in market["sites"]}
    return bids | {channel["id"]: channel["ask"] for channel in market["channels"]}


def without(*ids):
    return {id_: amount for id_, amount in EVERYONE.items() if id_ not in ids}


def test_standing_entries_enter_each_new_round_and_clear_as_any_others(api, by_hand, region):
    fall_behind(by_hand, region, seconds=1)
    by_hand.tick()
    (scheduled,) = rounds_of(api, region)
    assert counted(by_hand, scheduled["id"]) == counted(by_hand, api.open(region)) == EVERYONE
    assert api.outcome(scheduled["id"]) == by_hand.outcome(api.play(MARKET))


def test_the_bidder_is_told_of_the_audit_and_its_amount_is_stored_sealed(api, by_hand, region):
    receipt = ok(api.participant("north").put(bid_path(region, "depot"), json={"bids": {"*": "91827.36"}}))
    assert "operator sees" in receipt["notice"]
    api.open(region)
    hashes = [by_hand.redis.hgetall(key) for key in by_hand.redis.scan_iter(_type="hash")]
    assert not any(b"91827.36" in value for fields in hashes for value in fields.values())
    assert "91827" not in api.participant("north").get(bid_path(region, "depot")).text


def test_an_entry_in_a_round_replaces_or_withdraws_the_standing_one_there_alone(api, by_hand, region):
    round_id = api.open(region)
    ok(api.participant("north").put(f"/v1/rounds/{round_id}/bids/depot", json={"bids": {"*": "5.00"}}))
    ok(api.participant("south").delete(f"/v1/rounds/{round_id}/bids/dock"))
    ok(api.participant("acme").put(f"/v1/rounds/{round_id}/asks/c1", json={"ask": "11.00"}))
    ok(api.participant("bolt").delete(f"/v1/rounds/{round_id}/asks/c2"))
    assert counted(by_hand, round_id) == without("dock", "c2") | {"depot": "5.00", "c1": "11.00"}
    assert counted(by_hand, api.open(region)) == EVERYONE


def test_replacing_or_withdrawing_a_standing_entry_holds_from_the_next_round(api, by_hand, region):
    earlier = api.open(region)
    ok(api.participant("north").put(bid_path(region, "depot"), json={"bids": {"*": "5.00"}}))
    ok(api.participant("south").delete(bid_path(region, "dock")))
    ok(api.participant("bolt").delete(f"/v1/regions/{region}/standing-asks/c2"))
    assert counted(by_hand, api.open(region)) == without("dock", "c2") | {"depot": "5.00"}
    assert counted(by_hand, earlier) == EVERYONE


def test_an_older_sequence_cannot_bring_a_withdrawn_entry_back(api, region):
    north, path = api.participant("north"), bid_path(region, "depot")
    ok(north.delete(path, params={"sequence": 7}))
    assert north.put(path, json={"bids": {"*": "5.00"}, "sequence": 6}).json()["code"] == "old_sequence"
    assert north.get(path).status_code == 404


def test_a_new_owner_inherits_no_entry_and_a_moved_site_keeps_its_own(api, by_hand, region):
    earlier, market = api.open(region), deepcopy(MARKET)
    market["sites"][0]["buyer"], market["sites"][2]["lat"], market["channels"][1]["seller"] = (
        "south",
        42.0,
        "acme",
    )
    for table, amount in (("sites", "bids"), ("channels", "ask")):
        for row in market[table]:
            del row[amount]
            ok(api.operator.put(f"/v1/regions/{region}/{table}/{row.pop('id')}", json=row))
    ok(api.operator.delete(f"/v1/regions/{region}/sites/pier"))
    assert api.participant("north").put(bid_path(region, "depot"), json={"bids": {}}).status_code == 403
    assert counted(by_hand, api.open(region)) == without("depot", "pier", "c2")
    assert counted(by_hand, earlier) == EVERYONE


def test_a_retired_participants_entries_enter_no_later_round(api, by_hand, region):
    for participant in ("south", "bolt"):
        ok(api.operator.delete(f"/v1/participants/{participant}"))
    assert counted(by_hand, api.open(region)) == without("dock", "pier", "c2")


def test_a_standing_bid_on_a_channel_that_is_retired_does_not_fail_the_round(api, by_hand, region):
    ok(api.participant("north").put(bid_path(region, "depot"), json={"bids": {"*": "70.00", "c2": "1.00"}}))
    ok(api.operator.delete(f"/v1/regions/{region}/channels/c2"))
    assert counted(by_hand, api.open(region)) == without("c2")


def test_the_currency_cannot_change_until_every_standing_entry_is_withdrawn(api, region):
    owners = [(site["buyer"], f"standing-bids/{site['id']}") for site in MARKET["sites"]]
    owners += [(channel["seller"], f"standing-asks/{channel['id']}") for channel in MARKET["channels"]]
    for owner, path in owners:
        refusal = api.operator.put(f"/v1/regions/{region}", json={"currency": "JPY"})
        assert refusal.json()["code"] == "standing_entries"
        ok(api.participant(owner).delete(f"/v1/regions/{region}/{path}"))
    ok(api.operator.put(f"/v1/regions/{region}", json={"currency": "JPY"}))
    refusal = api.participant("north").put(bid_path(region, "depot"), json={"bids": {"*": "70.50"}})
    assert "JPY has no decimal places" in refusal.json()["detail"]


def test_receipts_from_while_the_scheduler_was_late_bear_on_the_round(api, by_hand, region, run_tahes):
    north, path = api.participant("north"), bid_path(region, "depot")
    early = sign_receipt(
        Keyring(by_hand.deployment.folder / "keys").signer(),
        ok(north.put(path, json={"bids": {"*": "1"}})) | {"accepted_at": "2020-01-01T00:00:00Z"},
    )
    fall_behind(by_hand, region, seconds=60)
    kept = [early, ok(north.delete(path)), ok(north.put(bid_path(region, "hill"), json={"bids": {"*": "1"}}))]
    by_hand.tick()
    (scheduled,) = rounds_of(api, region)
    assert "depot" not in counted(by_hand, scheduled["id"])
    Path("bundle").write_bytes(api.operator.get(f"/v1/rounds/{scheduled['id']}/audit").content)
    Path("kept").write_text(json.dumps(kept))
    run_tahes(["verify", "bundle", "--receipt", "kept"], {}).ok()
    access = {"TAHES_URL": api.url, "TAHES_API_KEY": api.keys["north"]}
    assert "1 withdrawal, 1 bid." in run_tahes(["receipts", region, "--receipts", "kept"], access).ok()
