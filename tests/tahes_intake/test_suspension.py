"""Suspension, and how receipts explain what the services withdrew."""

import json

import pytest

from tahes_cli import ProofError, Receipt
from tests.support.api import ok, small_market, unique

_BID = {"bids": {"*": "90.00"}}


def test_a_suspended_participant_only_reads_and_resuming_restores_nothing(by_hand):
    api, market = by_hand.api, small_market()
    market["channels"][0]["seller"] = "north"
    region, north = api.region(market), api.participant("north")
    ok(north.put(f"/v1/regions/{region}/standing-bids/hill", json=_BID))
    round_ = f"/v1/rounds/{api.open(region)}"
    writes = {
        f"{round_}/bids/depot": {**_BID, "sequence": 1},
        f"{round_}/asks/c1": {"ask": "1"},
        f"/v1/regions/{region}/standing-asks/c1": {"ask": "1"},
    }
    for path, body in writes.items():
        ok(north.put(path, json=body))
    ok(api.participant("south").put(f"{round_}/bids/dock", json=_BID))

    ok(api.operator.post("/v1/participants/north/suspend", json={"reason": "Invoice 7 is unpaid."}))
    for path, body in writes.items():
        refused = north.put(path, json=body).json()
        assert (refused["code"], "Invoice 7" in refused["detail"]) == ("participant_suspended", True)
    ok(north.delete(f"{round_}/bids/hill"))
    mixed = {"bids": {"depot": _BID["bids"], "hill": None}}
    refused = north.post(f"{round_}/changes".replace("/v1/", "/v1/console/"), json=mixed).json()
    assert refused["code"] == "participant_suspended"
    for path in ("/v1/me", "/v1/participants/north"):
        assert ok(north.get(path))["suspension_reason"] == "Invoice 7 is unpaid."

    assert ok(api.operator.post("/v1/participants/north/resume"))["suspended_at"] is None
    for start in (f"{round_}/", f"/v1/regions/{region}/standing-", f"/v1/rounds/{api.open(region)}/"):
        assert [ok(north.get(start + kind))["items"] for kind in ("bids", "asks")] == [[], []]
    assert ok(api.participant("south").get(f"{round_}/bids/dock"))
    # A repeat of what was withdrawn must not bring it back.
    assert north.put(f"{round_}/bids/depot", json={**_BID, "sequence": 1}).status_code == 409
    ok(north.put(f"{round_}/bids/depot", json={**_BID, "sequence": 2}))


@pytest.mark.parametrize(
    ("command", "words", "count"),
    [
        (["suspend", "--reason", "Unpaid."], "its owner was suspended", 2),
        (["retire"], "its owner was retired", 2),
        (["revoke-key"], "its API key was revoked", 1),
    ],
)
def test_receipts_and_the_bundle_explain_a_withdrawal(tahes, api, operator, tmp_path, command, words, count):
    name, market = unique("buyer"), small_market()
    for site in market["sites"]:
        site["buyer"] = name if site["buyer"] == "north" else site["buyer"]
    region = api.region(market)
    (standing,) = tahes("bid", region, "hill", "60", "--standing", "--json", who=name).json()
    if count == 1:
        tahes("participants", *command, name).ok()
        api.keys[name] = operator.rotate_key(name).api_key
    round_id = api.open(region)
    (own,) = tahes("bid", round_id, "depot", "70", "--json", who=name).json()
    api.enter(round_id, {**market, "sites": [site for site in market["sites"] if site["buyer"] != name]})
    if count == 2:
        tahes("participants", *command, name).ok()
    api.close_round(round_id)
    api.outcome(round_id)

    # A retired participant has no key, so the operator runs it.
    assert tahes("receipts", round_id, who=None if command == ["retire"] else name).ok().count(words) == count
    with pytest.raises(ProofError, match=words):
        operator.check_receipt(Receipt(**standing), round_id)
    bundle, receipts = tmp_path / "bundle.json", tmp_path / "receipts.json"
    receipts.write_text(json.dumps([standing, own]))
    document = json.loads(operator.audit_bundle(round_id))
    bundle.write_text(json.dumps(document))
    assert tahes("verify", bundle, "--receipt", receipts).ok().count(words) == count

    # The explanation is signed, so nobody else can supply one.
    bundle.write_text(json.dumps({**document, "removed": dict.fromkeys(document["removed"], "other")}))
    assert tahes("verify", bundle, "--receipt", receipts).code == 1
    assert not operator.commitments(round_id).model_copy(update={"removed": {}}).is_signed()
