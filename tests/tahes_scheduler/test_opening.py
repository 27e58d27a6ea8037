import asyncio
from datetime import UTC, datetime, timedelta

import pytest

from tahes_platform.store.base import names
from tahes_scheduler.opening import next_step, open_due_rounds
from tests.support.api import in_seconds, ok
from tests.support.waiting import eventually
from tests.tahes_scheduler.scheduled import (
    EVERY_SECOND,
    RARELY,
    each_second,
    fall_behind,
    missed,
    openings,
    put_region,
    rounds_of,
    summary,
    time_of,
)

SECOND = timedelta(seconds=1)


def planned_step(by_hand, region, now=None):
    return next_step(by_hand.with_store(lambda store: store.schedules.get(region)), now or datetime.now(UTC))


def take(by_hand, step):
    return by_hand.with_store(lambda store: store.schedules.advance([step]))


def test_racing_schedulers_open_each_occurrence_once(api, by_hand):
    first = {}
    for _ in range(30):
        region = put_region(api, EVERY_SECOND)
        first[region] = fall_behind(by_hand, region, seconds=12)

    async def race(store):
        for _ in range(3):
            await asyncio.gather(*(open_due_rounds(store.schedules) for _ in range(5)))

    by_hand.with_store(race)
    for region, due_at in first.items():
        last = time_of(summary(api, region), "next_opens_at") - SECOND
        assert last >= due_at + 12 * SECOND
        assert openings(api, region) == each_second(due_at, last)
    assert len(by_hand.events("round.opened")) == by_hand.redis.zcard(names.ROUNDS)


def test_a_step_that_is_sent_again_does_nothing(api, by_hand):
    region = put_region(api, RARELY)
    fall_behind(by_hand, region, seconds=1)
    step = planned_step(by_hand, region)
    assert [len(take(by_hand, step)[0]) for _ in range(2)] == [1, 0]


def test_an_instant_that_has_had_its_round_gets_no_other(api, by_hand):
    region = put_region(api, RARELY)
    fall_behind(by_hand, region, seconds=1)
    due = by_hand.redis.zscore(names.SCHEDULES, region)
    by_hand.tick()
    # As when a new schedule is worked out just before that instant, and stored just after it.
    by_hand.redis.zadd(names.SCHEDULES, {region: int(due)})
    by_hand.tick()
    assert (len(rounds_of(api, region)), missed(api, region)) == (1, [])


def test_a_step_planned_before_a_change_is_planned_again(api, by_hand):
    region = put_region(api, RARELY, 600)
    due_at = fall_behind(by_hand, region, seconds=1)
    step = planned_step(by_hand, region)
    put_region(api, RARELY, 900, region)
    assert take(by_hand, step) == ([], [])
    by_hand.tick()
    assert [time_of(found, "closes_at") for found in rounds_of(api, region)] == [due_at + 900 * SECOND]


def test_a_round_whose_window_passes_while_a_scheduler_is_frozen_is_missed(api, by_hand):
    region = put_region(api, RARELY, 10)
    due_at = fall_behind(by_hand, region, seconds=60)
    assert take(by_hand, planned_step(by_hand, region, now=due_at)) == ([], [region])
    assert [(time_of(run, "first_at"), run["count"]) for run in missed(api, region)] == [(due_at, 1)]


@pytest.mark.parametrize(("away", "is_counted"), [({"minutes": 10}, True), ({"days": 400}, False)])
def test_after_downtime_each_occurrence_is_either_missed_or_opened(api, by_hand, away, is_counted):
    region = put_region(api, "*/20 * * * * *", 90)
    due_at = fall_behind(by_hand, region, step_seconds=20, **away)
    started_at = datetime.now(UTC)
    by_hand.tick()
    (run,), opened = missed(api, region), openings(api, region)
    last_missed = time_of(run, "last_at")
    assert time_of(run, "first_at") == due_at
    assert started_at - 110 * SECOND < last_missed <= datetime.now(UTC) - 90 * SECOND
    assert run["count"] == ((last_missed - due_at) / (20 * SECOND) + 1 if is_counted else None)
    assert len(opened) >= 4
    assert opened == [last_missed + 20 * step * SECOND for step in range(1, len(opened) + 1)]
    assert time_of(summary(api, region), "next_opens_at") == opened[-1] + 20 * SECOND


def test_misses_are_paged_newest_first(api, by_hand):
    region, times = put_region(api, RARELY, 1), []
    for days in (3, 2, 1):
        times.insert(0, fall_behind(by_hand, region, days=days))
        by_hand.tick()
    path = f"/v1/regions/{region}/schedule/missed"
    first = ok(api.operator.get(path, params={"limit": 2}))
    second = ok(api.operator.get(path, params={"cursor": first["next_cursor"]}))
    assert [time_of(run, "first_at") for run in first["items"] + second["items"]] == times


def test_a_schedule_that_cannot_be_followed_stops_no_other(api, by_hand):
    broken, sound = put_region(api, RARELY), put_region(api, RARELY)
    fall_behind(by_hand, broken, seconds=2)
    due_at = fall_behind(by_hand, sound, seconds=1)
    by_hand.redis.hset(names.region(broken), "timezone", "Europe/Not_Yet_Founded")
    by_hand.tick()
    assert openings(api, sound) == [due_at]


def test_extending_a_scheduled_round_moves_neither_its_term_nor_the_schedule(api, by_hand):
    region = put_region(api, RARELY, 600, lease_delay_seconds=60, lease_seconds=3_600)
    due_at = fall_behind(by_hand, region, seconds=1)
    by_hand.tick()
    (opened,), before = rounds_of(api, region), summary(api, region)
    fields = ("opens_at", "closes_at", "lease_starts_at", "lease_ends_at")
    assert [(time_of(opened, field) - due_at).seconds for field in fields] == [0, 600, 660, 4_260]

    path = f"/v1/rounds/{opened['id']}/extend"
    extended = ok(api.operator.post(path, json={"closes_at": in_seconds(900)}))
    assert extended["closes_at"] > opened["closes_at"]
    assert "starts before the round closes" in extended.pop("warnings")[0]
    assert extended | {"closes_at": opened["closes_at"]} == opened
    assert api.operator.post(path, json={"closes_at": opened["lease_ends_at"]}).status_code == 422
    assert summary(api, region) == before


def test_real_schedulers_catch_up_and_carry_on_when_one_is_killed(api, by_hand):
    deployment, region = by_hand.deployment, put_region(api, EVERY_SECOND, 2)
    first = time_of(summary(api, region), "next_opens_at")
    overdue = api.open(put_region(api, RARELY), seconds=1)
    eventually(lambda: datetime.now(UTC) > first + 2 * SECOND)
    try:
        for name in ("one", "other"):
            deployment.serve("scheduler", name=name)
        eventually(lambda: api.round(overdue)["state"] == "closed" and len(openings(api, region)) >= 3)
        deployment.kill("one")
        count = len(openings(api, region))
        eventually(lambda: sum(found["state"] == "closed" for found in rounds_of(api, region)) > count)
    finally:
        for name in {"one", "other"} & deployment.processes.keys():
            deployment.kill(name)
    runs = [each_second(time_of(run, "first_at"), time_of(run, "last_at")) for run in missed(api, region)]
    assert runs[-1][0] == first
    accounted_for = sorted([*openings(api, region), *(time for run in runs for time in run)])
    assert accounted_for == each_second(first, time_of(summary(api, region), "next_opens_at") - SECOND)
