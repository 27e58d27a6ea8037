"""The schedules by which regions open their rounds."""

from collections.abc import Iterator

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, document
from tahes_api.models.base import Page
from tahes_api.models.schedules import MissedOccurrences, RegionSchedule, ScheduleChange

_SCHEDULE = "/v1/regions/{}/schedule"


class ScheduleCalls(Calls):
    def put_schedule(
        self,
        region: str,
        *,
        cron: str,
        bidding_seconds: int,
        lease_delay_seconds: int = 0,
        lease_seconds: int | None = None,
        timezone: str | None = None,
    ) -> RegionSchedule:
        """Set or replace the schedule. Without `timezone`, the region keeps its zone."""
        body = document(
            ScheduleChange,
            cron=cron,
            bidding_seconds=bidding_seconds,
            lease_delay_seconds=lease_delay_seconds,
            lease_seconds=lease_seconds,
            timezone=timezone,
        )
        return self._call(RegionSchedule, "PUT", path_of(_SCHEDULE, region), body)

    def schedule(self, region: str, count: int = 5) -> RegionSchedule:
        """The schedule, and its next `count` occurrences."""
        return self._call(RegionSchedule, "GET", path_of(_SCHEDULE, region), query={"count": count})

    def pause_schedule(self, region: str) -> RegionSchedule:
        """Open no rounds until it is resumed. None counts as missed."""
        return self._call(RegionSchedule, "POST", path_of(_SCHEDULE + "/pause", region))

    def resume_schedule(self, region: str) -> RegionSchedule:
        """Go on from the next occurrence."""
        return self._call(RegionSchedule, "POST", path_of(_SCHEDULE + "/resume", region))

    def remove_schedule(self, region: str) -> None:
        """Open no more rounds. Those that are open go on."""
        self._send("DELETE", path_of(_SCHEDULE, region))

    def missed_occurrences(self, region: str) -> Iterator[MissedOccurrences]:
        """Newest first."""
        return self._list(Page[MissedOccurrences], path_of(_SCHEDULE + "/missed", region))
