"""The instants at which a cron line comes round on a region's clock.

cronsim is given only the clock's face. With a zone, it loses occurrences where the clocks move by half
an hour, and it treats a line that has seconds differently from one that has none.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.resources import files
from itertools import takewhile
from zoneinfo import ZoneInfo

from cronsim import CronSim

_SECOND, _MINUTE = timedelta(seconds=1), timedelta(minutes=1)
# The calendar repeats itself within this time.
_HORIZON_YEARS = 40


@cache
def time_zone(name: str) -> ZoneInfo:
    """From the `tzdata` package. `ZoneInfo(name)` prefers the system's data, which varies by machine."""
    with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


@dataclass(frozen=True)
class Timetable:
    """A line whose minute or hour starts with `*` follows the clock: a skipped time does not occur, and a
    repeated one occurs twice. Any other occurs once: as the gap ends, or the first time round.
    """

    cron: str
    timezone: str

    def after(self, time: datetime) -> Iterator[datetime]:
        """In UTC, strictly rising."""
        local = time.astimezone(time_zone(self.timezone))
        minute, hour = self.cron.split()[-5:-3]
        instants: Iterator[datetime]
        if minute.startswith("*") or hour.startswith("*"):
            # If the clocks are about to go back, times that they have shown will come again.
            step_back = _instant(local.replace(fold=1)) - time
            first, second = self._faces(local, fold=0), self._faces(local - step_back, fold=1)
            instants = heapq.merge(*(map(_instant, filter(_exists, faces)) for faces in (first, second)))
        else:
            instants = map(_first_instant_from, self._faces(local, fold=0))
        for instant in instants:
            if instant > time:
                yield (time := instant)

    def next_after(self, time: datetime) -> datetime | None:
        return next(self.after(time), None)

    def last_until(self, first: datetime, until: datetime) -> datetime:
        """The last occurrence from `first`, which is one, up to `until`. Halving spares a long walk."""
        while until - first >= _SECOND:
            middle = first + (until - first) / 2
            later = self.next_after(middle)
            first, until = (later, until) if later and later <= until else (first, middle)
        return first

    def _faces(self, start: datetime, fold: int) -> Iterator[datetime]:
        faces = CronSim(self.cron, start.replace(tzinfo=None))
        near = takewhile(lambda face: face.year <= start.year + _HORIZON_YEARS, faces)
        return (face.replace(tzinfo=start.tzinfo, fold=fold) for face in near)


def _instant(face: datetime) -> datetime:
    return face.astimezone(UTC)


def _exists(face: datetime) -> bool:
    return _instant(face).astimezone(face.tzinfo) == face


def _first_instant_from(face: datetime) -> datetime:
    while not _exists(face):
        face = face.replace(second=0) + _MINUTE
    return _instant(face)
