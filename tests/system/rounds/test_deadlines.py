"""A deadline holds by Redis's clock, whether or not a scheduler has closed the round yet."""

import pytest

from tests.support.api import in_seconds, ok, small_market
from tests.support.waiting import eventually


@pytest.fixture
def api(by_hand):
    return by_hand.api


@pytest.fixture
def round_id(api):
    return api.open(api.region(small_market()), lease_ends_at="2100-01-01T00:00:00Z")


def pass_time(by_hand, round_id, seconds):
    """As if this much time had gone by: the deadline comes nearer, in both places that hold it."""
    by_hand.redis.hincrby(f"tahes:round:{round_id}", "closes_at", -seconds * 10**6)
    by_hand.redis.zadd("tahes:rounds:open", {round_id: -seconds * 10**6}, xx=True, incr=True)


def close_due(by_hand):
    return [round_.id for round_ in by_hand.with_store(lambda store: store.rounds.close_due())]


def extend(api, round_id, closes_at):
    return api.operator.post(f"/v1/rounds/{round_id}/extend", json={"closes_at": closes_at})


def test_nothing_is_entered_or_withdrawn_after_the_deadline(api, by_hand, round_id):
    north, path = api.participant("north"), f"/v1/rounds/{round_id}"
    receipt = ok(north.put(f"{path}/bids/depot", json={"bids": {"*": "1"}}))
    pass_time(by_hand, round_id, 600)
    late = [
        north.put(f"{path}/bids/depot", json={"bids": {"*": "2"}}),
        north.post(f"{path}/bids", json={"sites": {"hill": {"*": "2"}}}),
        north.delete(f"{path}/bids/depot"),
        api.participant("acme").put(f"{path}/asks/c1", json={"ask": "2"}),
    ]
    assert [reply.json().get("code") for reply in late] == ["round_closed"] * 4
    assert api.round(round_id)["state"] == "open"
    assert close_due(by_hand) == [round_id]
    assert ok(north.get(f"{path}/commitments"))["commitments"] == [receipt["commitments"]["depot"]]


@pytest.mark.parametrize("how", ["past its deadline", "closed", "cancelled"])
def test_an_extension_revives_no_round(api, by_hand, round_id, how):
    if how == "past its deadline":
        pass_time(by_hand, round_id, 600)
    else:
        ok(api.operator.post(f"/v1/rounds/{round_id}/{'close' if how == 'closed' else 'cancel'}"))
    before = api.round(round_id)
    assert extend(api, round_id, in_seconds(900)).json().get("code") == "round_closed"
    assert api.round(round_id) == before


def test_an_extension_moves_the_close_later_and_stays_before_the_terms_end(api, by_hand, round_id):
    for refused in (in_seconds(300), "2100-01-01T00:00:00Z"):
        assert extend(api, round_id, refused).status_code == 422
    ok(extend(api, round_id, in_seconds(1200)))
    pass_time(by_hand, round_id, 600)
    assert close_due(by_hand) == []
    pass_time(by_hand, round_id, 600)
    assert close_due(by_hand) == [round_id]


def test_only_the_open_rounds_that_are_due_are_closed(api, by_hand, round_id):
    region = api.round(round_id)["region"]
    cancelled, _ = api.open(region), api.open(region)
    ok(api.operator.post(f"/v1/rounds/{cancelled}/cancel"))
    for id_ in (round_id, cancelled):
        pass_time(by_hand, id_, 600)
    assert close_due(by_hand) == [round_id]


def test_no_round_is_closed_ahead_of_its_deadline(api, by_hand, round_id):
    pass_time(by_hand, api.open(api.round(round_id)["region"]), 600)
    pass_time(by_hand, round_id, 599)
    eventually(lambda: round_id in close_due(by_hand), what="the deadline")
    closes_at, closed_at = by_hand.redis.hmget(f"tahes:round:{round_id}", "closes_at", "closed_at")
    assert int(closed_at) >= int(closes_at)
