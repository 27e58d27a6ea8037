"""When a region's rounds open, close, and lease."""

from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib.resources import files
from typing import Annotated

from cronsim import CronSimError
from pydantic import AfterValidator, Field

from tahes.market.fields import Document
from tahes_api.models.base import Reply
from tahes_api.models.remarks import Remarks
from tahes_api.timetable import Timetable

MAX_MISSES_COUNTED = 1_000

_YEAR_SECONDS = 366 * 86_400
_ANY_TIME = datetime(2001, 1, 1, tzinfo=UTC)
_CRON_FIELDS = {
    "second": "0 to 59",
    "minute": "0 to 59",
    "hour": "0 to 23",
    "day-of-month": "1 to 31 or L, and one of the line's months must have that day",
    "month": "1 to 12 or JAN to DEC",
    "day-of-week": "0 to 7 or SUN to SAT",
}


@lru_cache(maxsize=1_024)
def _check_cron(line: str) -> str:
    line = " ".join(line.split())
    if len(line.split()) not in (5, 6):
        raise ValueError(
            "a cron line has five fields (minute, hour, day of month, month, day of week), "
            "or six with the second first"
        )
    try:
        first = Timetable(line, "UTC").next_after(_ANY_TIME)
    except CronSimError as error:
        field = str(error).removeprefix("Bad ")
        raise ValueError(f"bad {field} field: it takes {_CRON_FIELDS[field]}") from None
    if first is None:
        raise ValueError("no date matches this line, so it would never open a round")
    return line


@cache
def _zones() -> dict[str, str]:
    """Not the system's list, which differs between machines and has names such as `localtime`."""
    return {name.lower(): name for name in files("tzdata").joinpath("zones").read_text().split()}


def _check_zone(name: str) -> str:
    if _zones().get(name.lower()) == name:
        return name
    cities = {lower.rpartition("/")[2]: zone for lower, zone in _zones().items()}
    known = cities | _zones()
    near = get_close_matches(name.lower(), known, n=1, cutoff=0.8)
    hint = f"; did you mean {known[near[0]]}?" if near else ", such as Europe/Berlin or UTC"
    raise ValueError(f"not the name of an IANA time zone{hint}")


Cron = Annotated[
    str, Field(strict=True, max_length=200, examples=["0 9 * * 1-5"]), AfterValidator(_check_cron)
]
TimeZone = Annotated[
    str, Field(strict=True, max_length=64, examples=["Europe/Berlin"]), AfterValidator(_check_zone)
]


class Occurrence(Reply):
    """The times of a round that a schedule opens."""

    opens_at: datetime
    closes_at: datetime
    lease_starts_at: datetime | None = None
    lease_ends_at: datetime | None = None


class Schedule(Document):
    """A lease term starts `lease_delay_seconds` after the close. Without `lease_seconds` there is none."""

    cron: Cron
    bidding_seconds: Annotated[int, Field(strict=True, ge=1, le=_YEAR_SECONDS)]
    lease_delay_seconds: Annotated[int, Field(strict=True, ge=0, le=_YEAR_SECONDS)] = 0
    lease_seconds: Annotated[int, Field(strict=True, ge=1, le=30 * _YEAR_SECONDS)] | None = None

    def occurrence_at(self, opens_at: datetime) -> Occurrence:
        closes_at = opens_at + timedelta(seconds=self.bidding_seconds)
        if self.lease_seconds is None:
            return Occurrence(opens_at=opens_at, closes_at=closes_at)
        starts_at = closes_at + timedelta(seconds=self.lease_delay_seconds)
        ends_at = starts_at + timedelta(seconds=self.lease_seconds)
        return Occurrence(
            opens_at=opens_at, closes_at=closes_at, lease_starts_at=starts_at, lease_ends_at=ends_at
        )


class ScheduleChange(Schedule):
    timezone: TimeZone | None = Field(None, description="Absent: the region keeps its zone.")


class RegionSchedule(Reply):
    region: str
    timezone: str
    schedule: Schedule | None
    paused: bool
    upcoming: list[Occurrence] = Field(description="Empty if it is paused, retired or has no schedule.")
    warnings: Remarks = Field([], description="When it is set: what would be said of its rounds.")


class MissedOccurrences(Reply):
    """Occurrences in a row that opened no round."""

    first_at: datetime
    last_at: datetime
    count: int | None = Field(description=f"Null if there were more than {MAX_MISSES_COUNTED:,}.")
    cron: str
    timezone: str
