"""A round never bills for a term that is over, and one request opens one round."""

import time

import pytest

from tests.support.api import ok
from tests.tahes_worker.ledger.markets import hour, term, winning


def opening(api, region, **plan):
    return api.operator.post(f"/v1/regions/{region}/rounds", json=plan)


@pytest.mark.parametrize("ends", [4, 5])
def test_a_term_that_ends_by_the_close_is_refused(by_hand, ends):
    refused = opening(by_hand.api, by_hand.api.region(winning()), closes_at=hour(5), **term(0, ends))
    assert refused.status_code == 422
    assert refused.json()["errors"][0]["place"] == "lease_ends_at"


def test_the_operator_is_warned_of_a_term_that_starts_before_the_close(by_hand):
    api, region = by_hand.api, by_hand.api.region(winning())
    (warning,) = ok(opening(api, region, closes_at=hour(5), **term(4, 10))).get("warnings", [])
    assert "starts before the round closes" in warning
    prompt = ok(opening(api, region, closes_at=hour(5), **term(5, 10)))
    assert "warnings" not in prompt
    extended = ok(api.operator.post(f"/v1/rounds/{prompt['id']}/extend", json={"closes_at": hour(6)}))
    assert extended["warnings"] == api.round(prompt["id"])["warnings"] == [warning]


@pytest.mark.parametrize("change", [{"closes_at": hour(1.001)}, {"closes_at": hour(2)}, term(5, 11)])
def test_a_request_id_opens_one_round_at_most(by_hand, change):
    api, region = by_hand.api, by_hand.api.region(winning())
    plan = {"closes_at": hour(1), "request_id": "once", **term(5, 10)}
    first = ok(opening(api, region, **plan))["id"]
    refused = opening(api, region, **plan | change)
    assert (refused.status_code, refused.json().get("code")) == (409, "request_id_reused")
    assert first in refused.json()["detail"]
    assert ok(opening(api, region, **plan))["id"] == first
    assert [one["id"] for one in ok(api.operator.get("/v1/rounds"))["items"]] == [first]
    assert ok(opening(api, api.region(winning()), **plan))["id"] != first


def test_a_refused_request_does_not_use_up_its_id(by_hand):
    api, region = by_hand.api, by_hand.api.region(winning())
    assert opening(api, region, closes_at="2020-01-01T00:00:00Z", request_id="once").status_code == 422
    ok(opening(api, region, closes_at=hour(1), request_id="once"))
    assert opening(api, region, closes_at=hour(2), request_id="once").status_code == 409


def end_the_term(by_hand, round_id):
    by_hand.redis.hset(f"tahes:round:{round_id}", "lease_ends_at", time.time_ns() // 1_000)


def assert_cancelled_unbilled(by_hand, found):
    assert (found["state"], found.get("cancel_reason")) == (
        "cancelled",
        "Its lease term ended before it could clear.",
    )
    assert ok(by_hand.api.operator.get("/v1/statement"))["lines"] == []
    (event,) = ok(by_hand.api.participant("north").get("/v1/events?type=round.cancelled"))["items"]
    assert event["data"]["round"]["cancel_reason"] == found["cancel_reason"]


def test_a_round_whose_term_has_ended_is_cancelled_before_any_work(by_hand):
    round_id = by_hand.api.play(winning(), **term())
    end_the_term(by_hand, round_id)
    assert_cancelled_unbilled(by_hand, by_hand.work(round_id, "grouping"))


def test_a_round_whose_term_ends_while_it_clears_is_cancelled(by_hand):
    round_id = by_hand.api.play(winning(), **term())
    by_hand.work(round_id, "grouping", "matching")
    claim = by_hand.with_store(lambda store: store.work.claim(round_id, "clearing", "token"))
    end_the_term(by_hand, round_id)
    by_hand.with_store(lambda store: store.work.publish(claim, {}, 0, lease_count=0, sale_count=0))
    assert_cancelled_unbilled(by_hand, by_hand.api.round(round_id))
