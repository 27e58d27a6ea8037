"""The stream of events, which scripts append to in the same step as the change that each tells of."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import orjson
from redis.exceptions import ResponseError

from tahes_api.models.events import OptInEventType
from tahes_api.models.rounds import Round
from tahes_platform.config.settings import Settings
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Command, Database, even_when_full, fields_of
from tahes_platform.store.base.paging import BadCursorError
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import days_in_micros, to_micros
from tahes_platform.store.rounds.round_record import stored_round

# Also the name of every consumer: a claim lapses by time, so nothing needs to know who held it.
GROUP = "notifier"

_MAX_TRIMMED_AT_ONCE = 1_000
_is_stream_id = re.compile(r"[0-9]{1,18}-[0-9]{1,18}").fullmatch


class ExpiredCursorError(Exception):
    """Events after the cursor have passed their retention."""


@dataclass(frozen=True)
class StoredEvent:
    """Holds internal fields, and those of every party. `Payloads` picks what a recipient may see."""

    id: str
    type: str
    at_micros: int
    # Empty if it concerns no region.
    region: str
    _fields: Mapping[str, bytes]

    @property
    def subject(self) -> str | None:
        """What an event with no round is about. None if it has a round."""
        return self._fields["subject"].decode() if "subject" in self._fields else None

    def round(self) -> Round:
        return stored_round(orjson.loads(self._fields["round"])).public

    def data(self) -> dict[str, Any]:
        # Some servers write an empty table as a list.
        return orjson.loads(self._fields["data"]) or {}

    def views(self) -> dict[str | None, dict[str, Any]]:
        """Of an event with no round: all who may hear of it, with what each is told. None is the operator."""
        everyone = dict.fromkeys([None, *orjson.loads(self._fields["audience"])], self.data())
        return everyone | {one: view or {} for one, view in dict(orjson.loads(self._fields["views"])).items()}

    def passes(self, types: Collection[str] | None, regions: Collection[str] | None) -> bool:
        """Whether a reader with these filters gets it.

        An event with no round must be asked for by its type, because older clients cannot read one.
        """
        is_wanted = self.type in types if types else self.subject is None
        return is_wanted and (not regions or not self.region or self.region in regions)


class Events:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._claim_millis = round(settings.claim_seconds * 1e3)
        self._retention_micros = days_in_micros(settings.event_retention_days)

    async def announce(
        self,
        type_: OptInEventType,
        subject: str,
        *,
        region: str = "",
        audience: Sequence[str] = (),
        data: Mapping[str, Any] | None = None,
    ) -> None:
        """Add an event with no round. If it tells of a change, use `announce` in that change's script."""
        event = {"subject": subject, "region": region, "audience": audience, "data": data or {}}
        await self._database.commit(script("announce", type=type_, event=event))

    async def after(self, position: str | None, count: int) -> list[StoredEvent]:
        """Oldest first. What is read here is announced, so it waits for a replica."""
        start = "-" if position is None else f"({stream_id_in(position)}"
        entries, trimmed = await self._database.commit(
            ("XRANGE", names.EVENTS, start, "+", "COUNT", count), ("GET", names.TRIMMED_EVENT)
        )
        if position and trimmed and _in_order(position) < _in_order(trimmed.decode()):
            raise ExpiredCursorError
        return _events(entries)

    async def position_before(self, time: datetime | None) -> str:
        """Where to start for the events from this time on, or for all that are kept."""
        # An id is made from a clock that can be a moment behind the event's own.
        millis = max(0, to_micros(time) // 1_000 - 1_000) if time else 0
        earlier, trimmed = await self._database.commit(
            ("XREVRANGE", names.EVENTS, millis, "-", "COUNT", 1), ("GET", names.TRIMMED_EVENT)
        )
        position: bytes = earlier[0][0] if earlier else trimmed or b"0-0"
        return position.decode()

    async def take_new(self, count: int, wait_seconds: float) -> list[StoredEvent]:
        """Claim events that no notifier has had. Each comes back through `take_abandoned` until `finish`."""
        reading = ("COUNT", count, "BLOCK", round(wait_seconds * 1e3), "STREAMS", names.EVENTS, ">")
        streams = await self._in_group(("XREADGROUP", "GROUP", GROUP, GROUP, *reading), wait_seconds)
        return _events(streams[0][1]) if streams else []

    async def take_abandoned(self, count: int) -> list[StoredEvent]:
        start = b"0-0"
        while True:
            claiming = ("XAUTOCLAIM", names.EVENTS, GROUP, GROUP, self._claim_millis, start, "COUNT", count)
            start, entries, *_ = await self._in_group(claiming)
            if entries or start == b"0-0":
                return _events(entries)

    async def finish(self, events: Sequence[StoredEvent]) -> None:
        if events:
            await self._database.read(("XACK", names.EVENTS, GROUP, *(event.id for event in events)))

    async def trim(self) -> None:
        await self._make_group()
        call = script("trim_events", retention_micros=self._retention_micros, limit=_MAX_TRIMMED_AT_ONCE)
        while (await self._database.read(call))[0] == _MAX_TRIMMED_AT_ONCE:
            pass

    async def unfinished(self) -> tuple[int, int | None]:
        """How many events the notifiers are not done with, and the time of the oldest in microseconds."""
        (length,) = await self._database.read(("XLEN", names.EVENTS))
        if not length:
            return 0, None
        (groups,) = await self._database.read(("XINFO", "GROUPS", names.EVENTS))
        found = (group for group in map(fields_of, groups) if group["name"] == GROUP.encode())
        group: dict[str, Any] = next(found, {"pending": 0, "lag": length, "last-delivered-id": b"0-0"})
        unread, *claimed = await self._database.read(
            ("XRANGE", names.EVENTS, b"(" + group["last-delivered-id"], "+", "COUNT", 1),
            *([("XPENDING", names.EVENTS, GROUP, "-", "+", 1)] if group["pending"] else []),
        )
        if not (oldest := (claimed and claimed[0]) or unread):
            return 0, None
        # Redis gives no lag when it has lost count.
        lag = (group["lag"] or 1) if unread else 0
        return group["pending"] + lag, _in_order(oldest[0][0].decode())[0] * 1_000

    async def _in_group(self, command: Command, wait_seconds: float = 0) -> Any:
        try:
            return (await self._database.read(command, extra_seconds=wait_seconds))[0]
        except ResponseError as error:
            if not str(error).startswith("NOGROUP"):
                raise
        await self._make_group()
        return (await self._database.read(command, extra_seconds=wait_seconds))[0]

    async def _make_group(self) -> None:
        try:
            await self._database.read(even_when_full("XGROUP", "CREATE", names.EVENTS, GROUP, 0, "MKSTREAM"))
        except ResponseError as error:
            if not str(error).startswith("BUSYGROUP"):
                raise


def stream_id_in(position: str) -> str:
    if not _is_stream_id(position):
        raise BadCursorError
    return position


def _in_order(id_: str) -> tuple[int, ...]:
    return tuple(map(int, id_.split("-")))


def _events(entries: list[Any]) -> list[StoredEvent]:
    return [_event(id_.decode(), fields_of(flat)) for id_, flat in entries]


def _event(id_: str, fields: dict[str, bytes]) -> StoredEvent:
    type_, region = fields["type"].decode(), fields["region"].decode()
    return StoredEvent(id_, type_, int(fields["at"]), region, fields)
