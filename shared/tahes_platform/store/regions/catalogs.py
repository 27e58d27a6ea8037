"""A catalog is a region's rules, sites and channels: as they are now, or as a round fixed them."""

import asyncio
import json
from collections.abc import Collection, Mapping
from typing import Any, Literal, NamedTuple

import orjson

from tahes.market.geography import ChannelFacts, Geography, Rules, SiteFacts
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database, fields_of
from tahes_platform.store.base.paging import Slice, Window, ids_by_name
from tahes_platform.store.base.scripts import script

Json = dict[str, Any]
Table = Literal["sites", "channels"]


class Catalog(NamedTuple):
    region: str
    # The region's version when a round opened; None for the region as it is now.
    snapshot: int | None = None

    def key(self, part: str) -> str:
        if self.snapshot is None:
            return names.region(self.region, part)
        return names.snapshot(self.region, self.snapshot, part)


class Catalogs:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def change(
        self,
        region: str,
        version: int,
        sites: Mapping[str, SiteFacts | None],
        channels: Mapping[str, ChannelFacts | None],
        rules: Rules | None = None,
        new_participants: Collection[str] = (),
    ) -> bool:
        """Put the rows, and retire those given as None. False if the region has changed since `version`."""
        raw = [rules.model_dump_json(exclude_none=True) if rules else "", json.dumps(list(new_participants))]
        for id_, site in sites.items():
            raw += ("sites", id_, site.buyer if site else "", _as_json(site))
        for id_, channel in channels.items():
            raw += ("channels", id_, channel.seller if channel else "", _as_json(channel))
        call = script("change_catalog", *raw, region=region, version=version, has_channels=bool(channels))
        # Giving up on a large import would only bring it again, to hold Redis up a second time.
        extra_seconds = (len(sites) + len(channels)) / 5_000
        return await self._database.commit(call, extra_seconds=extra_seconds) == [b"ok"]

    async def rules(self, catalog: Catalog) -> Json:
        rules: Json = orjson.loads(await self.rules_json(catalog))
        return rules

    async def rules_json(self, catalog: Catalog) -> bytes:
        """As stored, for comparing without parsing."""
        (stored,) = await self._database.read(("GET", catalog.key("rules")), extra_seconds=BULK_SECONDS)
        return bytes(stored)

    async def rows(self, catalog: Catalog, table: Table) -> dict[str, Json]:
        (flat,) = await self._database.read(("HGETALL", catalog.key(table)), extra_seconds=BULK_SECONDS)
        return {id_: orjson.loads(facts) for id_, facts in fields_of(flat).items()}

    async def geography(self, catalog: Catalog, sites: Mapping[str, Json]) -> Geography:
        """With these sites, and all of the catalog's rules and channels."""
        rules, channels = await self.rules(catalog), await self.rows(catalog, "channels")
        return await asyncio.to_thread(
            lambda: Geography(
                Rules.model_validate(rules),
                {id_: SiteFacts.model_validate(site) for id_, site in sites.items()},
                {id_: ChannelFacts.model_validate(channel) for id_, channel in channels.items()},
            )
        )

    async def counts(self, catalog: Catalog) -> list[int]:
        """How many sites it has, and how many channels."""
        return await self._database.read(*(("HLEN", catalog.key(table)) for table in ("sites", "channels")))

    async def buyers(self, catalog: Catalog) -> dict[str, str]:
        """By site, sorted."""
        (flat,) = await self._database.read(("HGETALL", catalog.key("sites")), extra_seconds=BULK_SECONDS)
        return await asyncio.to_thread(
            lambda: {id_: orjson.loads(facts)["buyer"] for id_, facts in sorted(fields_of(flat).items())}
        )

    async def find(self, catalog: Catalog, table: Table, ids: Collection[str]) -> dict[str, Json]:
        if not ids:
            return {}
        command = ("HMGET", catalog.key(table), *ids)
        (rows,) = await self._database.read(command, extra_seconds=len(ids) / 10_000)
        return {id_: orjson.loads(facts) for id_, facts in zip(ids, rows, strict=True) if facts}

    async def page(self, region: str, table: Table, owner: str | None, window: Window) -> Slice[Json]:
        index = names.region(region, f"{table}:ids" if owner is None else f"{table}:of:{owner}")
        ids, position = await ids_by_name(self._database, index, window)
        rows = await self.find(Catalog(region), table, ids)
        return Slice([{"id": id_, **facts} for id_, facts in rows.items()], position)


def _as_json(facts: SiteFacts | ChannelFacts | None) -> str:
    # Defaults are written out, so that a later release can change one without changing old rounds.
    return facts.model_dump_json(exclude_none=True) if facts else ""
