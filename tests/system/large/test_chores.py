"""Work on many entries goes in short steps, which anybody can take up after a crash. Here a step is tiny."""

from datetime import UTC, datetime, timedelta

import pytest

from tahes.proof.commitments import Scope
from tahes_api.models.accounts import NewLimits
from tahes_api.models.rounds import NewRound
from tahes_platform.store.base import pieces
from tahes_platform.store.base.errors import ConflictError, StoreUnavailableError
from tahes_platform.store.regions import catalog_changes
from tahes_platform.store.rounds.submissions import MaxBidCheck, Submission
from tahes_scheduler.opening import open_due_rounds
from tests.support.api import ok
from tests.system.large.test_pieces import watch_writes
from tests.system.money.accounts import refusal
from tests.system.money.test_limits import OVER_CREDIT, bid, exposure, limit, live, stand, towns
from tests.system.orders.shop import Shop, market
from tests.tahes_worker.ledger.markets import east, every_item, term

ROWS_PER_STEP = 3
SITES = [f"s{at}" for at in range(10)]


@pytest.fixture(autouse=True)
def _tiny_steps(monkeypatch):
    monkeypatch.setattr(pieces, "FIELDS_AT_ONCE", ROWS_PER_STEP)
    monkeypatch.setattr(catalog_changes, "_MOST_SITES_COPIED_AT_OPENING", ROWS_PER_STEP)


@pytest.fixture
def api(by_hand):
    return by_hand.api


@pytest.fixture
def region(api):
    return api.region(towns(len(SITES)))


def opening(region):
    now = datetime.now(UTC)
    plan = NewRound(closes_at=now + timedelta(minutes=10), lease_ends_at=now + timedelta(hours=1))
    return lambda store: store.rounds.open(region, plan)


def suspending(store):
    return store.participants.suspend("north", "Unpaid.")


def limiting(store):
    return store.balances.set_limits("north", "USD", NewLimits(max_bid="1", credit_limit="10"), is_own=False)


def withdrawing_all(api, round_id, sequence=None):
    key = ok(api.participant("north").get("/v1/me"))["key"]
    entries = [("bid", site, None, b"") for site in SITES]
    check = MaxBidCheck("USD", None, is_over=False)
    request = Submission(Scope("round", round_id), 0, "north", key, sequence, "digest", entries, check)
    return lambda store: store.submissions.withdraw_all(request)


def steps_of(by_hand, work, measure):
    """How much each write changes the measure."""
    seen = []

    async def watched(store):
        watch_writes(store, lambda _: seen.append(measure()))
        await work(store)

    by_hand.with_store(watched)
    return [abs(after - before) for before, after in zip(seen, [*seen[1:], measure()], strict=True)]


def crash_half_way(by_hand, work):
    def die(_):
        if by_hand.redis.exists("tahes:chores"):
            raise StoreUnavailableError

    async def dying(store):
        watch_writes(store, die)
        await work(store)

    with pytest.raises(StoreUnavailableError):
        by_hand.with_store(dying)


def newest_round(api, region):
    return ok(api.operator.get(f"/v1/regions/{region}/rounds"))["items"][0]["id"]


@pytest.mark.parametrize("work", ["open", "suspend", "retire", "first limit", "withdraw all"])
def test_no_step_goes_through_more_than_its_share_of_the_bids(api, by_hand, region, work):
    if work != "first limit":
        ok(limit(api, max_bid="1"))
    ok(stand(api, region, *SITES, amount="1"))
    round_id = api.open(region, **term())
    works = {
        "open": lambda: opening(region),
        "suspend": lambda: suspending,
        "retire": lambda: lambda store: store.participants.retire("north"),
        "first limit": lambda: limiting,
        "withdraw all": lambda: withdrawing_all(api, round_id),
    }
    steps = steps_of(by_hand, works[work](), lambda: float(exposure(api)))
    assert sum(steps) == len(SITES)
    assert max(steps) <= ROWS_PER_STEP
    assert not by_hand.redis.exists("tahes:chores", "tahes:chores:holds")


def test_a_scheduler_opens_as_many_rounds_as_fit_in_a_step_and_the_rest_later(api, by_hand):
    ok(limit(api, max_bid="1"))
    schedule = {"cron": "0 0 1 1 *", "bidding_seconds": 3_000, "lease_seconds": 3_600}
    regions = [api.region(towns(len(SITES)), schedule=schedule) for _ in range(2)]
    for region in regions:
        ok(stand(api, region, *SITES, amount="1"))
        by_hand.redis.zadd("tahes:schedules", {region: (by_hand.redis.time()[0] - 1) * 10**6})

    async def two_ticks(store):
        for _ in regions:
            await open_due_rounds(store.schedules)
            await store.finish_chores()

    assert max(steps_of(by_hand, two_ticks, lambda: float(exposure(api)))) <= ROWS_PER_STEP
    assert [live(api, newest_round(api, region)) for region in regions] == [SITES, SITES]
    assert (exposure(api), by_hand.redis.hget("tahes:counts", "misses")) == ("20.00", None)


def test_the_credit_limit_holds_for_bids_that_come_while_standing_ones_are_admitted(api, by_hand, region):
    ok(limit(api, max_bid="10", credit_limit="70"))
    elsewhere = api.open(api.region(towns()), **term())
    receipt = ok(stand(api, region, *SITES))
    crash_half_way(by_hand, opening(region))
    round_id = newest_round(api, region)
    assert 0 < float(exposure(api)) < 40
    ok(bid(api, elsewhere, "s0", "s1"))
    ok(bid(api, round_id, "s9"))
    ok(api.participant("north").delete(f"/v1/rounds/{round_id}/bids/s3"))

    api.close_round(round_id)
    listed = ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))
    assert (live(api, round_id), exposure(api)) == (["s0", "s1", "s2", "s4", "s9"], "70.00")
    assert len(listed["commitments"]) == 5
    assert listed["removed"] == {receipt["commitments"][site]: "over_credit_limit" for site in SITES[5:9]}
    events = every_item(api.participant("north"), "/v1/events")
    (told,) = (event["data"] for event in events if event["type"] == "bid.left_out")
    assert (told["sites"], told["site_count"]) == (SITES[5:9], 4)


@pytest.mark.parametrize("change", ["retire a site", "replace a bid", "cancel"])
def test_a_round_counts_what_stood_when_it_opened(api, by_hand, region, change):
    ok(limit(api, max_bid="10"))
    ok(stand(api, region, *SITES))
    crash_half_way(by_hand, opening(region))
    if change == "retire a site":
        ok(api.operator.delete(f"/v1/regions/{region}/sites/s9"))
    elif change == "replace a bid":
        ok(stand(api, region, "s9", amount="6"))
    else:
        ok(api.operator.post(f"/v1/rounds/{newest_round(api, region)}/cancel"))
    by_hand.with_store(lambda store: store.finish_chores())
    assert exposure(api) == ("0.00" if change == "cancel" else "100.00")


@pytest.mark.parametrize("then", ["close", "open another", "resume and bid"])
def test_a_suspension_that_was_cut_short_still_counts_from_its_start(api, by_hand, region, then):
    ok(stand(api, region, *SITES))
    round_id = api.open(region)
    for site in SITES[4:]:
        ok(api.operator.put(f"/v1/regions/{region}/sites/{site}", json={"buyer": "acme", **east(0)}))
    ok(stand(api, region, *SITES[:4]))
    crash_half_way(by_hand, suspending)
    if then == "open another":
        round_id = api.open(region)
    elif then == "resume and bid":
        ok(api.operator.post("/v1/participants/north/resume"))
        ok(bid(api, round_id, "s9"))
    api.close_round(round_id)
    listed = ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))
    assert len(listed["commitments"]) == (then == "resume and bid")


@pytest.mark.parametrize("then", ["bid", "open elsewhere", "order"])
def test_no_credit_is_given_before_a_first_limit_has_counted_the_earlier_bids(api, by_hand, region, then):
    other = api.region(towns())
    ok(limit(api, max_bid="1"))
    ok(stand(api, other, "s0", amount="1"))
    ok(limit(api))
    round_id = api.open(api.region(towns(11)), **term())
    ok(bid(api, round_id, *SITES))
    crash_half_way(by_hand, limiting)
    if then == "bid":
        assert refusal(bid(api, round_id, "s10", amount="1")) == OVER_CREDIT
    elif then == "order":
        assert refusal(Shop(api, market(prices=["0.01"])).order(mhz=10)) == OVER_CREDIT
    else:
        assert live(api, api.open(other, **term())) == []
    assert exposure(api) == "10.00"


def test_withdrawing_everything_is_all_or_none(api, by_hand, region):
    round_id = api.open(region)
    ok(bid(api, round_id, *SITES, sequence=1))
    ok(bid(api, round_id, "s9", sequence=5))
    with pytest.raises(ConflictError, match="'s9' has this sequence"):
        by_hand.with_store(withdrawing_all(api, round_id, sequence=4))
    assert live(api, round_id) == SITES
    crash_half_way(by_hand, withdrawing_all(api, round_id, sequence=6))
    closed = api.close_round(round_id)
    assert ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))["commitments"] == []
    accepted_at = by_hand.with_store(withdrawing_all(api, round_id, sequence=6))
    assert accepted_at / 1e6 < datetime.fromisoformat(closed["closed_at"]).timestamp()
