from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.support.api import ok
from tests.tahes_scheduler.scheduled import (
    RARELY,
    fall_behind,
    missed,
    openings,
    put_region,
    summary,
    time_of,
)

DAILY = {"cron": "0 9 * * *", "bidding_seconds": 600}


def schedule_path(region, action=""):
    return f"/v1/regions/{region}/schedule{action}"


def test_the_next_occurrences_follow_the_regions_clock_and_carry_the_term(api):
    region = put_region(
        api, "0 9 * * *", 60, timezone="Asia/Kathmandu", lease_delay_seconds=30, lease_seconds=900
    )
    upcoming = ok(api.participant("north").get(schedule_path(region), params={"count": 3}))["upcoming"]
    first = time_of(upcoming[0], "opens_at")
    assert f"{first.astimezone(ZoneInfo('Asia/Kathmandu')):%H:%M}" == "09:00"
    assert abs(first - datetime.now(UTC)) <= timedelta(days=1)
    offsets = [[(time_of(one, field) - first).total_seconds() for field in one] for one in upcoming]
    assert offsets == [[day + step for step in (0, 60, 90, 990)] for day in (0, 86_400, 172_800)]
    assert ok(api.operator.get("/v1/regions"))["items"][0]["next_opens_at"] == upcoming[0]["opens_at"]


@pytest.mark.parametrize(
    ("change", "place", "cause"),
    [
        ({"cron": ""}, "cron", "five fields"),
        ({"cron": "@daily"}, "cron", "five fields"),
        ({"cron": "* * * * * * *"}, "cron", "five fields"),
        ({"cron": "60 * * * * *"}, "cron", "bad second"),
        ({"cron": "*/0 * * * *"}, "cron", "bad minute"),
        ({"cron": "\u0663 * * * *"}, "cron", "bad minute"),
        ({"cron": "0 24 * * *"}, "cron", "bad hour"),
        ({"cron": "0 0 30 2 *"}, "cron", "must have that day"),
        ({"cron": "0 0 * 13 *"}, "cron", "bad month"),
        ({"cron": "0 0 * * FRI-MON"}, "cron", "bad day-of-week"),
        ({"cron": "0 0 */31 * MON#2"}, "cron", "never open"),
        ({"cron": "*/30 2 25-31 3 */7", "timezone": "Europe/Berlin"}, "cron", "skip every time"),
        ({"bidding_seconds": 0}, "bidding_seconds", "greater than"),
        ({"timezone": "Mars/Olympus"}, "timezone", "IANA"),
        ({"timezone": "berlin"}, "timezone", "did you mean Europe/Berlin?"),
        ({"timezone": "America/New York"}, "timezone", "did you mean America/New_York?"),
        ({"timezone": "Europe"}, "timezone", "IANA"),
        ({"timezone": "localtime"}, "timezone", "IANA"),
        ({"timezone": "../UTC"}, "timezone", "IANA"),
    ],
)
def test_a_bad_schedule_is_refused_with_the_cause_and_the_old_one_stays(api, change, place, cause):
    region = put_region(api, RARELY)
    before, schedule = summary(api, region), DAILY | change
    alone = api.operator.put(schedule_path(region), json=schedule)
    settings = {"currency": "EUR", "timezone": schedule.pop("timezone", "UTC"), "schedule": schedule}
    whole = api.operator.put(f"/v1/regions/{region}", json=settings)
    for refusal, prefix in ((alone, ""), (whole, "" if place == "timezone" else "schedule.")):
        assert refusal.status_code == 422
        (problem,) = refusal.json()["errors"]
        assert problem["place"] == prefix + place
        assert cause in problem["cause"]
    assert summary(api, region) == before


def test_a_schedule_changes_alone_and_can_be_removed(api):
    region = put_region(api, RARELY, timezone="Asia/Tokyo")
    before = summary(api, region)
    changed = ok(api.operator.put(schedule_path(region), json=DAILY))
    assert (changed["timezone"], changed["upcoming"][0]["opens_at"][11:16]) == ("Asia/Tokyo", "00:00")
    changed = ok(api.operator.put(schedule_path(region), json=DAILY | {"timezone": "Asia/Kolkata"}))
    assert summary(api, region)["next_opens_at"][11:16] == "03:30"

    ok(api.operator.delete(schedule_path(region)))
    gone = {"schedule": None, "next_opens_at": None, "timezone": "Asia/Kolkata"}
    assert summary(api, region) == before | gone
    assert ok(api.operator.get(schedule_path(region)))["upcoming"] == []
    assert api.operator.post(schedule_path(region, "/pause")).json()["code"] == "no_schedule"


def test_putting_the_same_times_again_neither_skips_nor_doubles_an_occurrence(api, by_hand):
    region = put_region(api, RARELY)
    due_at = fall_behind(by_hand, region, seconds=1)
    for cron in (RARELY, f" {RARELY.replace(' ', '  ')}\n"):
        put_region(api, cron, 900, region)
        ok(api.operator.put(schedule_path(region), json={"cron": cron, "bidding_seconds": 700}))
        ok(api.operator.post(schedule_path(region, "/resume")))
        by_hand.tick()
        assert (openings(api, region), missed(api, region)) == ([due_at], [])


def test_a_pause_outlasts_every_change_but_removal(api, by_hand):
    region = put_region(api, RARELY)
    assert ok(api.operator.post(schedule_path(region, "/pause")))["upcoming"] == []
    for change in (
        lambda: ok(api.operator.post(schedule_path(region, "/pause"))),
        lambda: put_region(api, RARELY, region=region),
        lambda: ok(api.operator.put(schedule_path(region), json=DAILY)),
        lambda: (
            ok(api.operator.delete(f"/v1/regions/{region}")),
            put_region(api, "* * * * * *", region=region),
        ),
    ):
        change()
        assert (summary(api, region)["paused"], summary(api, region)["next_opens_at"]) == (True, None)

    resumed_at = datetime.now(UTC)
    assert not ok(api.operator.post(schedule_path(region, "/resume")))["paused"]
    assert time_of(summary(api, region), "next_opens_at") > resumed_at
    assert missed(api, region) == []

    ok(api.operator.post(schedule_path(region, "/pause")))
    ok(api.operator.delete(schedule_path(region)))
    assert not ok(api.operator.put(schedule_path(region), json=DAILY))["paused"]


def test_a_retired_region_has_no_occurrences_until_it_is_put_again(api):
    region = put_region(api, RARELY)
    before = summary(api, region)
    ok(api.operator.delete(f"/v1/regions/{region}"))
    assert summary(api, region)["next_opens_at"] is None
    assert api.operator.put(schedule_path(region), json=DAILY).json()["code"] == "region_retired"
    put_region(api, RARELY, region=region)
    assert summary(api, region) == before


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("POST", "/schedule/pause", None),
        ("DELETE", "/schedule", None),
        ("PUT", "/schedule", {"cron": "0 1 * 2 MON#5", "bidding_seconds": 600}),
        ("PUT", "", {"currency": "USD"}),
        ("DELETE", "", None),
    ],
)
def test_an_overdue_occurrence_that_a_change_drops_is_recorded_as_missed(api, by_hand, method, path, body):
    region = put_region(api, RARELY)
    due_at = fall_behind(by_hand, region, seconds=5)
    ok(api.operator.request(method, f"/v1/regions/{region}{path}", json=body))
    by_hand.tick()
    assert openings(api, region) == []
    assert [(time_of(run, "last_at"), run["count"], run["cron"]) for run in missed(api, region)] == [
        (due_at, 1, RARELY)
    ]


def test_only_the_operator_changes_a_schedule_and_only_of_a_region_that_exists(api):
    region = put_region(api, RARELY)
    for method, action in (("PUT", ""), ("DELETE", ""), ("POST", "/pause"), ("POST", "/resume")):
        body = DAILY if method == "PUT" else None
        assert (
            api.participant("north").request(method, schedule_path(region, action), json=body).status_code
            == 403
        )
        assert api.operator.request(method, schedule_path("nowhere", action), json=body).status_code == 404
    for action in ("", "/missed"):
        assert api.operator.get(schedule_path("nowhere", action)).status_code == 404
