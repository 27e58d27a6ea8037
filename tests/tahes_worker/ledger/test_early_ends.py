from datetime import UTC, datetime

import orjson
import pytest

from tahes_platform.store.base.times import from_micros
from tests.support.api import in_seconds, ok
from tests.tahes_worker.ledger.markets import (
    asking,
    blocked_in,
    east,
    end_lease,
    hour,
    lease,
    past_lease,
    term,
)

NEXT_DOOR = asking({"neighbour": east(100)})
IN_FORCE = {"lease_starts_at": "2020-01-01T00:00:00Z", "lease_ends_at": hour(10)}


def test_ending_a_lease_frees_its_spectrum_tells_both_parties_and_changes_no_money(api, by_hand):
    round_id = lease(by_hand, **IN_FORCE)["id"]
    before = ok(api.operator.get("/v1/statement")), api.outcome(round_id)
    assert blocked_in(by_hand, NEXT_DOOR)

    ended = ok(end_lease(api, round_id, reason=' Storm "Ylva"\n/ Ö '))
    early_end = ended["early_end"]
    assert early_end["reason"] == 'Storm "Ylva" / Ö'
    assert ended["ends_at"] == early_end["ends_at"] == early_end["ended_at"]
    assert not blocked_in(by_hand, NEXT_DOOR)
    assert ok(api.participant("north").get("/v1/leases"))["items"] == [ended]
    assert ok(api.participant("acme").get("/v1/sales"))["items"][0]["early_ends"] == [early_end]
    assert ok(api.operator.get("/v1/leases", params={"since": datetime.now(UTC).isoformat()}))["items"] == []
    assert (ok(api.operator.get("/v1/statement")), api.outcome(round_id)) == before

    (event,) = by_hand.events("lease.ended")
    data = orjson.loads(event[b"data"])
    assert from_micros(data.pop("ends_at")) == datetime.fromisoformat(ended["ends_at"])
    assert data == {name: ended[name] for name in ("buyer", "seller", "site", "channel")} | {
        "reason": early_end["reason"]
    }


def test_an_end_to_come_frees_the_spectrum_from_then_and_can_be_brought_forward(api, by_hand):
    round_id, region = lease(by_hand)["id"], api.region(NEXT_DOOR)
    for end in (6, 4):
        assert ok(end_lease(api, round_id, ends_at=hour(end)))["ends_at"] == hour(end)
        assert blocked_in(by_hand, NEXT_DOOR, region, **term(end - 1, 20))
        assert not blocked_in(by_hand, NEXT_DOOR, region, **term(end, 20))
    assert end_lease(api, round_id, ends_at=hour(5)).status_code == 422


def test_a_lease_that_is_ended_before_it_starts_is_never_in_the_way(api, by_hand):
    ended = ok(end_lease(api, lease(by_hand)["id"]))
    assert ended["ends_at"] == ended["starts_at"]
    assert not blocked_in(by_hand, NEXT_DOOR, **term(-5, 5))


@pytest.mark.parametrize(("times", "end"), [(IN_FORCE, {}), (term(), {}), (term(), {"ends_at": hour(3)})])
def test_sending_it_again_changes_nothing(api, by_hand, times, end):
    round_id = lease(by_hand, **times)["id"]
    assert ok(end_lease(api, round_id, **end)) == ok(end_lease(api, round_id, **end))
    assert len(by_hand.events("lease.ended")) == 1


def test_what_cannot_be_ended_is_refused(api, by_hand):
    over = past_lease(by_hand)["id"]
    round_id = lease(by_hand)["id"]
    refusals = [
        (end_lease(api, over), 409),
        (end_lease(api, round_id, "runner-up"), 404),
        (end_lease(api, "no-such-round"), 404),
        (end_lease(api, f"{round_id}:leases"), 404),
        (end_lease(api, round_id, reason=" "), 422),
        (end_lease(api, round_id, reason="\x1b[2J"), 422),
        (end_lease(api, round_id, ends_at=hour(10)), 422),
        (end_lease(api, round_id, ends_at=in_seconds(-60)), 422),
        (
            api.participant("north").post(f"/v1/rounds/{round_id}/leases/holder/end", json={"reason": "x"}),
            403,
        ),
    ]
    assert [reply.status_code for reply, _ in refusals] == [status for _, status in refusals]
    assert by_hand.events("lease.ended") == []


def test_a_lease_that_is_ended_before_it_starts_is_in_no_period(api, by_hand):
    ok(end_lease(api, lease(by_hand)["id"]))
    for period in ({"since": hour(-1), "until": hour(1)}, {"since": hour(-1)}, {"until": hour(1)}):
        assert ok(api.operator.get("/v1/leases", params=period))["items"] == []
    assert len(ok(api.operator.get("/v1/leases"))["items"]) == 1


def test_a_refund_needs_an_early_end_and_never_moves_it(api, by_hand):
    round_id = lease(by_hand)["id"]
    path = f"/v1/rounds/{round_id}/leases/holder/refund"
    assert api.operator.post(path).json()["code"] == "lease_not_ended"
    ended = ok(end_lease(api, round_id, ends_at=hour(10 / 3)))
    assert (ended["refunded"], ended["refundable"]) == ("0.00", "26.67")
    for _ in range(2):
        assert ok(api.operator.post(path)) == ended | {"refunded": "26.67", "refundable": "0.00"}
    assert ok(api.operator.get("/v1/participants/north/accounts/USD"))["balance"] == "13.33"


def test_a_sites_leases_are_listed_only_for_their_buyer(api, by_hand):
    lease(by_hand)
    for caller, count in ((api.operator, 1), (api.participant("north"), 1), (api.participant("acme"), 0)):
        assert len(ok(caller.get("/v1/leases?site=holder"))["items"]) == count
    assert ok(api.operator.get("/v1/leases?site=runner-up"))["items"] == []
