"""A catalog is a region's rules, sites and channels: as they are now, or as a round fixed them."""

import asyncio
from collections.abc import AsyncIterator, Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import orjson

from tahes.market.geography import ChannelFacts, Geography, Rules, SiteFacts
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Slice, Window, first_page, ids_by_name
from tahes_platform.store.base.pieces import FIELDS_AT_ONCE, pieces_of, read_fields, read_hash

Json = dict[str, Any]
Table = Literal["sites", "channels"]
OWNER: dict[Table, str] = {"sites": "buyer", "channels": "seller"}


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

    async def rules(self, catalog: Catalog) -> Json:
        rules: Json = orjson.loads(await self.rules_json(catalog))
        return rules

    async def rules_json(self, catalog: Catalog) -> bytes:
        """As stored, for comparing without parsing."""
        (stored,) = await self._database.read(("GET", catalog.key("rules")), extra_seconds=BULK_SECONDS)
        return bytes(stored)

    async def rows(self, catalog: Catalog, table: Table) -> dict[str, Json]:
        stored = await read_hash(self._database, catalog.key(table))
        return _without_prices(catalog, table, {id_: orjson.loads(facts) for id_, facts in stored.items()})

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
        """By site."""
        stored = await read_hash(self._database, catalog.key("sites"))
        return await asyncio.to_thread(
            lambda: {id_: orjson.loads(row)["buyer"] for id_, row in stored.items()}
        )

    async def owned(self, catalog: Catalog, buyer: str) -> list[str]:
        """The buyer's sites, sorted."""
        listed, after = set[str](), None
        index = names.region(catalog.region, f"sites:of:{buyer}")
        while True:
            ids, after = await ids_by_name(self._database, index, Window(after, FIELDS_AT_ONCE))
            listed.update(ids)
            if after is None:
                break
        # Read last, because a site that changes hands meanwhile moves to this index.
        former = ("SMEMBERS", names.region(catalog.region, f"sites:once-of:{buyer}"))
        listed.update(map(bytes.decode, (await self._database.read(former, extra_seconds=BULK_SECONDS))[0]))
        found: list[str] = []
        for piece in pieces_of(sorted(listed)):
            rows = await self.find(catalog, "sites", piece)
            found += (id_ for id_, row in rows.items() if row["buyer"] == buyer)
        return found

    async def find(self, catalog: Catalog, table: Table, ids: Collection[str]) -> dict[str, Json]:
        found: dict[str, Json] = {}
        for piece in pieces_of(list(ids)):
            rows = await read_fields(self._database, catalog.key(table), piece)
            found |= {id_: orjson.loads(facts) for id_, facts in zip(piece, rows, strict=True) if facts}
        return _without_prices(catalog, table, found)

    async def retired(self, region: str, table: Table, ids: Collection[str] | None = None) -> dict[str, Json]:
        """The rows that were retired and have not come back, as they last were: all, or those among `ids`."""
        key = names.region(region, f"{table}:retired")
        if ids is None or len(ids) > FIELDS_AT_ONCE:
            stored = await read_hash(self._database, key)
        else:
            found = zip(ids, await read_fields(self._database, key, list(ids)), strict=True)
            stored = {id_: facts for id_, facts in found if facts}
        wanted = [id_ for id_ in stored if ids is None or id_ in ids]
        in_use = await self.stored(Catalog(region), table, wanted)
        return {id_: orjson.loads(stored[id_]) for id_ in wanted if id_ not in in_use}

    async def stored(self, catalog: Catalog, table: Table, ids: Sequence[str]) -> dict[str, bytes]:
        """As `find`, with each row left as JSON."""
        rows = await read_fields(self._database, catalog.key(table), ids)
        return {id_: facts for id_, facts in zip(ids, rows, strict=True) if facts}

    async def page(self, region: str, table: Table, owner: str | None, window: Window) -> Slice[Json]:
        index = names.region(region, f"{table}:ids" if owner is None else f"{table}:of:{owner}")

        # An index may list more than is so: see `lua/indexing.lua`.
        async def walk() -> AsyncIterator[tuple[str, Json]]:
            after, limit = window.after, window.limit + 1
            while True:
                ids, after = await ids_by_name(self._database, index, Window(after, limit))
                for id_, facts in (await self.find(Catalog(region), table, ids)).items():
                    if owner in (None, facts[OWNER[table]]):
                        yield id_, {"id": id_, **facts}
                if after is None:
                    return
                limit = FIELDS_AT_ONCE

        return await first_page(walk(), window)


def no_row(table: Table, id_: str) -> NotFoundError:
    return NotFoundError(f"The region has no {table.removesuffix('s')} '{id_}'. It may have been retired.")


def _without_prices(catalog: Catalog, table: Table, rows: dict[str, Json]) -> dict[str, Json]:
    """A posted price can change at any time, so it is no part of what a round fixed, signs or shows."""
    for row in rows.values() if table == "channels" and catalog.snapshot is not None else ():
        row.pop("posted_price", None)
    return rows
