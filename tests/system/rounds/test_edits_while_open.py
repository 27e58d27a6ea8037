"""A change to a region does not reach its open rounds. The operator is told, and can take things out."""

import json

import pytest

from tahes.proof.receipts import Receipt
from tahes.proof.verification import verify_bundle
from tests.support.api import ok, small_market

MOVED = {"buyer": "north", "lat": 10, "lon": 10}


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("PUT", "/sites/depot", MOVED),
        ("PUT", "/channels/c1", {"seller": "acme", "range_m": 5}),
        ("POST", "/import", {"sites": {"depot": MOVED}}),
        ("POST", "/import?dry_run=true", {"sites": {"depot": MOVED}}),
        ("PUT", "", {"currency": "USD"}),
        ("PATCH", "", {"mechanism": "clock"}),
    ],
)
def test_the_reply_to_a_change_names_the_open_rounds(api, venue, method, path, body):
    api.open(api.region(small_market()))
    url = f"/v1/regions/{venue.region}{path}"
    assert ok(api.operator.request(method, url, json=body)).get("open_rounds") == [venue.round]
    ok(api.operator.post(f"/v1/rounds/{venue.round}/cancel"))
    assert "open_rounds" not in ok(api.operator.request(method, url, json=body))


@pytest.mark.parametrize("path", ["/sites/depot", "/channels/c1", ""])
def test_retiring_names_them_in_a_header(api, venue, path):
    reply = api.operator.delete(f"/v1/regions/{venue.region}{path}")
    assert (reply.status_code, reply.headers.get("tahes-open-rounds")) == (204, venue.round)


@pytest.mark.parametrize(
    "command",
    [
        "sites set {} depot --lat 10",
        "sites retire {} depot",
        "channels set {} c1 --range-m 5",
        "channels retire {} c1",
        "regions set {} --mechanism clock",
        "regions retire {}",
        "import {} --sites sites.csv",
    ],
)
def test_each_command_names_them(tahes, venue, tmp_path, command):
    (tmp_path / "sites.csv").write_text("id,buyer,lat,lon\ndepot,north,10,10\n")
    done = tahes(*command.format(venue.region).split())
    assert (done.code, f"open: {venue.round}." in done.err) == (0, True), done.err


def test_what_is_taken_out_does_not_trade_and_its_receipts_say_why(api, tahes):
    market = small_market()
    market["channels"].append({"id": "c0", "seller": "acme", "ask": "1.00", "range_m": 500})
    region, north = api.region(market), api.participant("north")
    standing = ok(north.put(f"/v1/regions/{region}/standing-bids/hill", json={"bids": {"*": "60"}}))
    round_id = api.open(region)
    path = f"/v1/rounds/{round_id}"
    receipts = api.enter(
        round_id, market | {"sites": [one for one in market["sites"] if one["id"] != "hill"]}
    )
    tahes("rounds", "take-out", region, "--site", "depot", "--site", "hill", "--channel", "c0").ok()

    for refused in (
        north.put(f"{path}/bids/depot", json={"bids": {"*": "5"}}),
        north.post(f"{path}/bids", json={"sites": {"hill": {"*": "5"}}}),
        api.participant("acme").put(f"{path}/asks/c0", json={"ask": "5"}),
    ):
        assert (refused.status_code, refused.json()["code"]) == (409, "taken_out")
    assert [one["id"] for one in ok(north.get(f"{path}/channels"))["items"]] == ["c1", "c2"]
    seen = {one["site"]: one["channels"] for one in ok(api.operator.get(f"{path}/availability"))["items"]}
    assert seen == {"depot": [], "hill": [], "dock": ["c1", "c2"], "pier": ["c1", "c2"]}
    assert ok(north.get(f"/v1/regions/{region}/standing-bids/hill"))

    api.close_round(round_id)
    assert not any(f'"{id_}"' in json.dumps(api.outcome(round_id)) for id_ in ("depot", "hill", "c0"))
    held = [Receipt(**one) for one in (*receipts, standing)]
    verdict = verify_bundle(ok(api.operator.get(f"{path}/audit")), receipts=held)
    assert verdict.faults == []
    assert sum("the operator took" in note for note in verdict.notes) == 3


def test_only_what_an_open_round_has_can_be_taken_out(by_hand):
    api = by_hand.api
    round_id = api.open(api.region(small_market()))
    path = f"/v1/rounds/{round_id}"
    for missing in (f"{path}/sites/c1", f"{path}/channels/depot", "/v1/rounds/none/sites/depot"):
        assert api.operator.delete(missing).status_code == 404
    ok(api.operator.delete(f"{path}/sites/depot"))
    closed = api.play(small_market())
    assert api.operator.delete(f"/v1/rounds/{closed}/sites/dock").json()["code"] == "round_closed"
    # The deadline decides, though no scheduler has closed the round.
    by_hand.redis.hset(f"tahes:round:{round_id}", "closes_at", 1)
    assert api.operator.delete(f"{path}/sites/dock").json()["code"] == "round_closed"
    ok(api.operator.delete(f"{path}/sites/depot"))
