"""What each step of a round adds to the figures."""

from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from tahes_api.models.rounds import STAGES
from tahes_platform.metrics.families import BOUNDS
from tahes_platform.store.base import scripts
from tahes_platform.store.health.figures import Batch
from tests.support.api import ok, small_market
from tests.tahes_platform.metrics.scrapes import Scrape, scrape_when

AGE = "tahes_oldest_unfinished_round_age_seconds"


def reported(api):
    return scrape_when(api.anyone, lambda found: not found.total("tahes_unreported_requests"), "the report")


@pytest.fixture
def by_hand(by_hand):
    """Without the requests of earlier tests, which may still be in the service's memory."""
    reported(by_hand.api)
    return by_hand.emptied()


def seconds_between(round_, first, last):
    return (datetime.fromisoformat(round_[last]) - datetime.fromisoformat(round_[first])).total_seconds()


def test_a_round_counts_once_however_often_its_chain_runs(by_hand):
    api = by_hand.api
    round_id = api.play(small_market())
    closed = Scrape(api.anyone)
    assert closed.total("tahes_rounds", state="closed") == closed.total("tahes_queue_depth") == 1
    assert closed.total(AGE) > 0

    by_hand.work(round_id, "grouping")
    outcome, round_ = by_hand.outcome(round_id), by_hand.work(round_id)
    found = Scrape(api.anyone)
    assert found.values("tahes_stage_duration_seconds_count") == [1, 1, 1]
    assert found.total("tahes_leases_total") == len(outcome["leases"]) > 0
    assert found.total("tahes_channels_sold_total") == len(outcome["sales"])
    assert found.total("tahes_rounds") == found.total("tahes_rounds_finished_total", state="cleared") == 1
    to_result = found.total("tahes_close_to_result_seconds_sum")
    assert to_result == pytest.approx(seconds_between(round_, "closed_at", "finished_at"))
    assert 0 < found.total("tahes_stage_duration_seconds_sum") < to_result
    assert found.total(AGE) == 0
    assert found.total("tahes_close_lateness_seconds_count") == 0, "an early close is not a prompt one"


def test_a_close_is_overdue_until_it_happens_and_then_was_late(by_hand):
    api = by_hand.api
    round_id = api.open(api.region(small_market()), seconds=2)
    scrape_when(api.anyone, lambda found: found.total("tahes_close_overdue_seconds") > 0.1, "the deadline")
    by_hand.with_store(lambda store: store.rounds.close_due())
    found = Scrape(api.anyone)
    assert found.total("tahes_close_overdue_seconds") == 0
    assert found.total("tahes_close_lateness_seconds_bucket", le="0.1") == 0
    lateness = seconds_between(api.round(round_id), "closes_at", "closed_at")
    assert found.total("tahes_close_lateness_seconds_sum") == pytest.approx(lateness)


def test_a_failed_round_is_unfinished_again_from_its_retry_until_it_is_cancelled(by_hand):
    api = by_hand.api
    round_id = api.play(small_market())

    async def fail(store):
        await store.work.fail(await store.work.claim(round_id, "grouping", "token"), "Made to fail.")

    by_hand.with_store(fail)
    found = Scrape(api.anyone)
    assert (found.total("tahes_rounds", state="failed"), found.total(AGE)) == (1, 0)
    ok(api.operator.post(f"/v1/rounds/{round_id}/retry"))
    assert Scrape(api.anyone).total(AGE) > 0
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    found = Scrape(api.anyone)
    assert (found.total("tahes_rounds", state="failed"), found.total(AGE)) == (0, 0)
    assert found.total("tahes_rounds_finished_total") == 2
    assert found.total("tahes_stage_duration_seconds_count") == 0


def test_asks_repeats_and_withdrawals_are_not_bids(by_hand):
    api = by_hand.api
    path = f"/v1/rounds/{api.open(api.region(small_market()))}"
    for _ in range(2):
        ok(api.participant("north").put(f"{path}/bids/depot", json={"bids": {"*": "5.00"}, "sequence": 1}))
    ok(api.participant("north").delete(f"{path}/bids/depot"))
    ok(api.participant("acme").put(f"{path}/asks/c1", json={"ask": "1.00"}))
    assert Scrape(api.anyone).values("tahes_bids_total") == [1]


def test_strange_paths_and_methods_share_one_series(by_hand):
    for method, path in [("GET", "/a"), ("GET", "/b c"), ("PROPFIND", "/v1/rounds/x"), ("PUT", "/metrics")]:
        assert by_hand.api.anyone.request(method, path).status_code in (404, 405)
    found = scrape_when(
        by_hand.api.anyone,
        lambda one: sum(one.values("tahes_http_requests_total", status="4xx")) >= 4,
        "all four",
    )
    assert found.values("tahes_http_requests_total", method="other", route="unmatched", status="4xx") == [4]


def test_a_batch_counts_once_even_if_it_comes_again_after_the_next(by_hand):
    for reporter, number in [("a", 1), ("a", 1), ("a", 2), ("a", 1), ("b", 1)]:
        batch = Batch(reporter, number, {"refusals too_large": 10}, {})
        by_hand.with_store(lambda store, batch=batch: store.figures.add(batch))
    assert Scrape(by_hand.api.anyone).total("tahes_refusals_total", reason="too_large") == 30


def test_the_scripts_put_a_time_in_the_bucket_that_python_would(by_hand):
    times = [-5, 0, *(bound + extra for bound in BOUNDS[:-1] for extra in (0, 1))]
    source = scripts._text("prelude", set()) + scripts._text("figures", set())
    by_hand.redis.eval(f"{source} for _, time in ipairs(args) do observe('delay', time) end", 0, str(times))
    found = Scrape(by_hand.api.anyone)
    buckets = [one for one in found.samples if one.name == "tahes_webhook_delay_seconds_bucket"]
    assert len(buckets) > 20
    for bucket in buckets:
        assert bucket.value == sum(time / 1e6 <= float(bucket.labels["le"]) for time in times)


def test_activity_has_every_minute_and_adds_up(by_hand):
    api = by_hand.api
    outcome = by_hand.outcome(api.play(small_market()))
    assert api.anyone.get("/v1/activity").status_code == 401
    found = reported(api)
    minutes = ok(api.operator.get("/v1/activity", params={"minutes": 1_440}))["minutes"]

    times = [datetime.fromisoformat(minute["at"]) for minute in minutes]
    assert [later - earlier for earlier, later in pairwise(times)] == [timedelta(minutes=1)] * 1_439
    wanted = {"bids": 4, "refusals": 1, "errors": 0, "rounds_cleared": 1}
    wanted |= {"leases": len(outcome["leases"]), "sales": len(outcome["sales"])}
    assert {name: sum(minute[name] for minute in minutes) for name in wanted} == wanted
    for stage in STAGES:
        seconds = found.total("tahes_stage_duration_seconds_sum", stage=stage)
        ran = [minute["stages"][stage] for minute in minutes if minute["stages"][stage]["count"]]
        assert ran == [{"count": 1, "mean_seconds": seconds, "max_seconds": seconds}]
    assert minutes[0]["stages"]["grouping"] == {"count": 0, "mean_seconds": None, "max_seconds": None}
    assert all(0 < by_hand.redis.ttl(key) <= 86_460 for key in by_hand.redis.keys("tahes:activity:*"))


def test_activity_leaves_out_probes_and_refuses_too_many_minutes(by_hand):
    api = by_hand.api

    def charted():
        reported(api)
        return sum(minute["requests"] for minute in ok(api.operator.get("/v1/activity"))["minutes"])

    before = charted()
    for path in ("/healthz", "/readyz"):
        api.anyone.get(path)
    for minutes in (0, 1_441):
        assert api.operator.get("/v1/activity", params={"minutes": minutes}).status_code == 422
    assert charted() == before + 3
