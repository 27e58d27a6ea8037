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
    by_hand.with_store(lambda store: store.work.publish(claim, [], 0, [], lease_count=0, sale_count=0))
    assert_cancelled_unbilled(by_hand, by_hand.api.round(round_id))
