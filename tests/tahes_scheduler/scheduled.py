"""Scheduled regions for tests, and time that has passed without waiting for it."""

from datetime import UTC, datetime, timedelta

from tahes_platform.store.base import names
from tahes_platform.store.base.times import to_micros
from tests.support.api import ok, unique

# It comes round only when a test says that it has: the next 29 February on a Monday is in 2044.
RARELY = "0 0 * 2 MON#5"
EVERY_SECOND = "* * * * * *"


def put_region(api, cron, bidding_seconds=600, region=None, timezone="UTC", **more):
    region = region or unique("region")
    schedule = {"cron": cron, "bidding_seconds": bidding_seconds, **more}
    settings = {"currency": "USD", "timezone": timezone, "schedule": schedule}
    ok(api.operator.put(f"/v1/regions/{region}", json=settings))
    return region


def fall_behind(by_hand, region, step_seconds=1, **delay):
    """Leave the schedule as it would be had no scheduler run for this long. Returns its next occurrence."""
    due_at = datetime.now(UTC).replace(microsecond=0) - timedelta(**delay)
    due_at -= timedelta(seconds=due_at.second % step_seconds)
    by_hand.redis.zadd(names.SCHEDULES, {region: to_micros(due_at)}, xx=True)
    return due_at


def rounds_of(api, region):
    """Oldest first."""
    return ok(api.operator.get(f"/v1/regions/{region}/rounds?limit=1000"))["items"][::-1]


def openings(api, region):
    return [time_of(found, "opens_at") for found in rounds_of(api, region)]


def missed(api, region):
    return ok(api.operator.get(f"/v1/regions/{region}/schedule/missed"))["items"]


def summary(api, region):
    return ok(api.operator.get(f"/v1/regions/{region}"))


def time_of(document, field):
    return datetime.fromisoformat(document[field])


def each_second(first, last):
    return [first + timedelta(seconds=step) for step in range((last - first).seconds + 1)]
