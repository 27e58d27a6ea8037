"""A worker that was taken for dead can wake and report at any time. Only the run in hand may publish."""

import pytest

from tests.support.api import ok, small_market


def test_a_report_from_an_earlier_stage_or_run_changes_nothing(by_hand):
    api = by_hand.api
    round_id = api.play(small_market())
    claim = by_hand.with_store(lambda store: store.work.claim(round_id, "grouping", "late"))

    def report():
        return by_hand.with_store(lambda store: store.work.finish(claim, {"layout": b"old"}))

    assert (report(), report(), api.round(round_id)["state"]) == ("ok", "stale", "grouped")
    later = by_hand.with_store(lambda store: store.work.claim(round_id, "matching", "later"))
    by_hand.with_store(lambda store: store.work.start_again(later))
    assert (report(), api.round(round_id)["state"]) == ("stale", "closed")


def test_a_round_whose_staged_outputs_are_gone_is_not_published(by_hand):
    round_id = by_hand.api.play(small_market())
    by_hand.work(round_id, "grouping", "matching")
    claim = by_hand.with_store(lambda store: store.work.claim(round_id, "clearing", "token"))
    counts = {"lease_count": 0, "sale_count": 0}
    verdict = by_hand.with_store(lambda store: store.work.publish(claim, {"outcome": b"{}"}, 0, **counts))
    assert (verdict, by_hand.api.round(round_id)["state"]) == ("unstaged", "matched")


@pytest.mark.parametrize("ending", ["cleared", "cancelled"])
def test_a_finished_round_keeps_its_records_for_good_and_no_sealed_amount(by_hand, ending):
    round_id = by_hand.api.play(small_market(), lease_ends_at="2100-01-01T00:00:00Z")
    if ending == "cancelled":
        ok(by_hand.api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    assert by_hand.work(round_id)["state"] == ending
    kept = by_hand.redis.keys(f"tahes:round:{round_id}:*")
    assert {by_hand.redis.ttl(key) for key in kept} == {-1}
    assert [key for key in kept if key.endswith(b":sealed")] == []
