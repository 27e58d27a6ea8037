"""The console's batch of changes: safe to repeat, and refused if the page was stale."""

from tests.support.api import ok, small_market


def change(api, round_id, bids, **more):
    return api.participant("north").post(
        f"/v1/console/rounds/{round_id}/changes", json={"bids": bids, **more}
    )


def in_force(api, round_id):
    entries = ok(api.participant("north").get(f"/v1/rounds/{round_id}/bids"))["items"]
    return {entry["id"]: entry["commitment"] for entry in entries}


def test_a_repeat_gets_the_first_receipt_even_after_the_close(api, venue):
    batch = {"bids": {"depot": {"*": "7"}}, "replaces": {}}
    receipt = ok(change(api, venue.round, **batch, request_id="one"))
    assert receipt["sequence"] is None
    api.close_round(venue.round)
    assert ok(change(api, venue.round, **batch, request_id="one")) == receipt
    assert change(api, venue.round, **batch, request_id="two").json()["code"] == "round_closed"


def test_a_batch_replaces_only_what_its_sender_saw(api):
    region, north = api.region(small_market()), api.participant("north")
    standing = ok(north.put(f"/v1/regions/{region}/standing-bids/hill", json={"bids": {"*": "5"}}))
    round_id, seen = api.open(region), standing["commitments"]
    bids = {"depot": {"*": "7"}, "hill": {"*": "8"}}
    assert change(api, round_id, bids, replaces={}).json()["code"] == "changed_meanwhile"
    assert in_force(api, round_id) == seen
    newer = ok(change(api, round_id, bids, replaces=seen))["commitments"]
    assert change(api, round_id, {"hill": None}, replaces=seen).json()["code"] == "changed_meanwhile"
    ok(change(api, round_id, {"hill": None}, replaces=newer))
    ok(change(api, round_id, {"hill": {"*": "9"}}, replaces={"hill": None}))


def test_what_was_left_out_is_told_to_its_owner_and_the_operator(api, venue):
    ok(change(api, venue.round, {"depot": {"*": "7"}, "hill": None}))
    for path in ("sites/depot", "sites/dock", "channels/c1"):
        ok(api.operator.delete(f"/v1/rounds/{venue.round}/{path}"))

    def listed(client, route):
        rows = ok(client.get(f"/v1/console/rounds/{venue.round}/{route}"))
        assert {row["cause"] for row in rows} == {"taken_out"}
        return [(row["participant"], row["id"]) for row in rows]

    assert listed(api.participant("north"), "left-out") == [("north", "depot")]
    assert listed(api.operator, "all-left-out") == [("north", "depot"), ("south", "dock"), ("acme", "c1")]
