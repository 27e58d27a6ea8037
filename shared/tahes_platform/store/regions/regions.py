"""Regions: their settings and their rules."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import orjson

from tahes.market.geography import Rules
from tahes_api.models.regions import RegionSettings, RegionSummary, is_throwaway_region
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Command, Database, fields_of
from tahes_platform.store.base.errors import ConflictError, NotFoundError
from tahes_platform.store.base.paging import Slice, Window, ids_by_name
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros
from tahes_platform.store.regions.schedule_record import schedule_arguments, stored_schedule


@dataclass(frozen=True)
class StoredRegion:
    """`version` rises with every change. The others say which change last touched that part."""

    summary: RegionSummary
    version: int
    rules_version: int
    channels_version: int


class Regions:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def put(self, id_: str, settings: RegionSettings, mechanism_version: int, version: int) -> bool:
        """False if the region has changed since `version`, which is 0 for a new one."""
        rule_fields = set(Rules.model_fields)
        small = settings.model_dump(mode="json", exclude={*rule_fields, "schedule", "timezone"})
        small |= {"currency": settings.currency, "mechanism_version": mechanism_version}
        if settings.lease_terms:
            small["lease_terms_digest"] = hashlib.sha256(settings.lease_terms.encode()).hexdigest()
        rules = settings.model_dump_json(include=rule_fields, exclude_none=True)
        planned = await schedule_arguments(
            self._database, settings.schedule, settings.timezone, "schedule.cron"
        )
        call = script("put_region", orjson.dumps(small), rules, id=id_, version=version, **planned)
        (verdict,) = await self._database.commit(call)
        if verdict == b"has_standing_entries":
            message = "The currency cannot change while the region has standing bids or asks."
            raise ConflictError("standing_entries", message)
        return bool(verdict == b"ok")

    async def retire(self, id_: str) -> None:
        call = script("retire_region", id=id_, is_listed=not is_throwaway_region(id_))
        if await self._database.commit(call) == [b"missing"]:
            raise no_region(id_)

    async def find(self, ids: Sequence[str]) -> list[StoredRegion]:
        commands: list[Command] = []
        for id_ in ids:
            commands += [("HGETALL", names.region(id_)), ("ZSCORE", names.SCHEDULES, id_)]
            commands += [("HLEN", names.region(id_, table)) for table in ("sites", "channels")]
        replies = await self._database.read(*commands) if ids else []
        rows = zip(ids, replies[::4], replies[1::4], replies[2::4], replies[3::4], strict=True)
        return [_region(id_, fields_of(flat), *others) for id_, flat, *others in rows if flat]

    async def get(self, id_: str) -> StoredRegion:
        if not (found := await self.find([id_])):
            raise no_region(id_)
        return found[0]

    async def get_in_use(self, id_: str) -> StoredRegion:
        region = await self.get(id_)
        if region.summary.retired_at:
            raise retired_region(id_)
        return region

    async def page(self, window: Window, retired: bool = False) -> Slice[RegionSummary]:
        index = names.RETIRED_REGION_IDS if retired else names.REGION_IDS
        ids, position = await ids_by_name(self._database, index, window)
        return Slice([region.summary for region in await self.find(ids)], position)

    async def retired_ids(self) -> list[str]:
        (ids,) = await self._database.read(("ZRANGE", names.RETIRED_REGION_IDS, 0, -1))
        return [id_.decode() for id_ in ids]

    async def public(self) -> list[RegionSummary]:
        """The regions that anybody may look at, in order of id."""
        (ids,) = await self._database.read(("SMEMBERS", names.PUBLIC_REGIONS))
        return [region.summary for region in await self.find(sorted(map(bytes.decode, ids)))]

    async def queues(self) -> set[str]:
        return {queue.decode() for queue in (await self._database.read(("SMEMBERS", names.QUEUES)))[0]}


def _region(
    id_: str, fields: dict[str, bytes], due: bytes | None, site_count: int, channel_count: int
) -> StoredRegion:
    stored = stored_schedule(id_, fields, due)
    summary = RegionSummary(
        id=id_,
        timezone=stored.timezone,
        schedule=stored.schedule(),
        paused=stored.is_paused,
        next_opens_at=stored.due_at,
        site_count=site_count,
        channel_count=channel_count,
        retired_at=from_micros(fields["retired_at"]) if "retired_at" in fields else None,
        **orjson.loads(fields["settings"]),
    )
    versions = (int(fields.get(name, 0)) for name in ("version", "rules_version", "channels_version"))
    return StoredRegion(summary, *versions)


def no_region(id_: str) -> NotFoundError:
    return NotFoundError(f"There is no region '{id_}'.")


def retired_region(id_: str) -> ConflictError:
    return ConflictError("region_retired", f"The region '{id_}' is retired. Put it again to bring it back.")
