"""The figures of the whole deployment. Reading them costs the same however many rounds there are."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from tahes_api.models.activity import Activity, Minute, StageTimes
from tahes_api.models.regions import DEFAULT_QUEUE
from tahes_api.models.rounds import STAGES
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database, fields_of
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros

_MINUTE_MICROS = 60_000_000


@dataclass(frozen=True)
class Batch:
    """Increments. A reporter numbers its batches, and sends each until it is taken."""

    reporter: str
    number: int
    totals: Mapping[str, int]
    activity: Mapping[str, int]


@dataclass(frozen=True)
class Reading:
    # By family and labels, joined with spaces. A histogram's end in a bound in microseconds, or in "sum".
    totals: Counter[str]
    counts: Counter[str]
    rounds: Counter[str]
    regions: int
    proposals_waiting: int
    invoices_issued: int
    invoices_open: int
    queue_depths: dict[str, int]
    close_overdue_seconds: float
    oldest_unfinished_seconds: float


class Figures:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def add(self, batch: Batch) -> None:
        await self._database.read(script("add_figures", **vars(batch)))

    async def read(self) -> Reading:
        (seconds, micros), totals, counts, rounds, regions, named, due, closed = await self._database.read(
            ("TIME",),
            *(("HGETALL", key) for key in (names.FIGURES, names.COUNTS, names.ROUND_STATES)),
            ("ZCARD", names.REGION_IDS),
            ("SMEMBERS", names.QUEUES),
            *(("ZRANGE", key, 0, 0, "WITHSCORES") for key in (names.OPEN_ROUNDS, names.UNFINISHED_ROUNDS)),
        )
        issued, unpaid = await self._database.read(("HLEN", names.INVOICES), ("HLEN", names.OUTSTANDING))
        (proposals,) = await self._database.read(("ZCARD", names.proposals("waiting")))
        queues = sorted({DEFAULT_QUEUE, *map(bytes.decode, named)})
        depths = await self._database.read(*(("LLEN", names.BROKER_PREFIX + queue) for queue in queues))

        def seconds_since(first: list[bytes]) -> float:
            return max(0, int(seconds) * 1e6 + int(micros) - float(first[1])) / 1e6 if first else 0

        return Reading(
            totals=_numbers(totals),
            counts=_numbers(counts),
            rounds=_numbers(rounds),
            regions=regions,
            proposals_waiting=proposals,
            invoices_issued=issued,
            invoices_open=unpaid,
            queue_depths=dict(zip(queues, depths, strict=True)),
            close_overdue_seconds=seconds_since(due),
            oldest_unfinished_seconds=seconds_since(closed),
        )

    async def activity(self, count: int) -> Activity:
        end = int((await self._database.now()).timestamp()) // 60 + 1
        minutes = range(end - count, end)
        stored = await self._database.read(*(("HGETALL", names.activity(minute)) for minute in minutes))
        return Activity(minutes=list(map(_minute, minutes, map(_numbers, stored))))


def _numbers(flat: list[bytes]) -> Counter[str]:
    return Counter({name: int(value) for name, value in fields_of(flat).items()})


def _minute(number: int, fields: Counter[str]) -> Minute:
    def times_of(stage: str) -> StageTimes:
        if not (count := fields[f"{stage} count"]):
            return StageTimes(count=0, mean_seconds=None, max_seconds=None)
        mean, longest = fields[f"{stage} sum"] // count, fields[f"{stage} max"]
        return StageTimes(count=count, mean_seconds=mean / 1e6, max_seconds=longest / 1e6)

    return Minute(
        at=from_micros(number * _MINUTE_MICROS),
        stages={stage: times_of(stage) for stage in STAGES},
        **{name: fields[name] for name in Minute.model_fields if name not in ("at", "stages")},
    )
