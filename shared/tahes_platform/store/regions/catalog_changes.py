"""Changes to a region's sites and channels. Each counts in one short step, however large it is.

What would make that step long is written beforehand, where it does not count yet: the indexes, which
may list more than is so, and a whole new table of sites under a passing name. What former owners
leave behind is cleared away afterwards, as a chore.
"""

import asyncio
import secrets
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import chain, product
from typing import NamedTuple

import orjson

from tahes.market.geography import ChannelFacts, Rules, SiteFacts
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.database import Command, Database
from tahes_platform.store.base.pieces import STAGED_SECONDS, pieces_of, read_fields, read_hash, staging
from tahes_platform.store.base.scripts import script
from tahes_platform.store.regions.catalogs import OWNER, Catalog, Json, Table

_MOST_SITES_IN_PLACE = 10_000
_MOST_SITES_COPIED_AT_OPENING = 2_000

_Rows = Mapping[str, SiteFacts | ChannelFacts | None]


class _Difference(NamedTuple):
    # By id. Empty facts retire the row.
    facts: dict[str, bytes]
    # Pairs of an owner and an id, sorted.
    gained: list[tuple[str, str]]
    lost: list[tuple[str, str]]


class CatalogChanges:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def store(
        self,
        region: str,
        version: int,
        sites: Mapping[str, SiteFacts | None],
        channels: Mapping[str, ChannelFacts | None],
        rules: Rules | None = None,
        new_participants: Collection[str] = (),
        proposal: Json | None = None,
    ) -> bool:
        """Put the rows, and retire those given as None. False if the region has changed since `version`."""
        await finish_chores(self._database, f"region:{region}")
        of_sites = await self._difference(region, "sites", sites)
        of_channels = await self._difference(region, "channels", channels)
        *ahead, last = [*pieces_of(of_sites.gained)] or [[]]
        for piece in ahead:
            call = script("index_sites", region=region, version=version, gained=_by_owner(piece))
            if not await self._commit(region, call):
                return False
        staged = await self._stage(region, of_sites.facts) if len(sites) > _MOST_SITES_IN_PLACE else None
        in_place = {"sites": {} if staged else of_sites.facts, "channels": of_channels.facts}
        losses = {"sites": of_sites.lost, "channels": of_channels.lost}
        call = script(
            "change_catalog",
            rules.model_dump_json(exclude_none=True) if rules else "",
            *(part for facts in in_place.values() for row in facts.items() if row[1] for part in row),
            region=region,
            version=version,
            staged=staged,
            put={table: sum(map(bool, facts.values())) for table, facts in in_place.items()},
            retired={
                table: [id_ for id_, row in rows.items() if not row] for table, rows in in_place.items()
            },
            gained={"sites": _by_owner(last), "channels": _by_owner(of_channels.gained)},
            lost={table: await self._stage_pairs(lost) for table, lost in losses.items() if lost},
            owners=list({owner for one in (of_sites, of_channels) for owner, _ in one.gained}),
            new_participants=list(new_participants),
            has_channels=bool(channels),
            proposal=proposal,
        )
        # Giving up on a large import would only bring it again.
        extra_seconds = (len(sites) + len(channels)) / 5_000
        return await self._commit(region, call, extra_seconds)

    async def _commit(self, region: str, call: Command, extra_seconds: float = 0) -> bool:
        while True:
            (verdict,) = await self._database.commit(call, extra_seconds=extra_seconds)
            await finish_chores(self._database, f"region:{region}")
            if verdict != b"busy":
                return bool(verdict == b"ok")

    async def prepare_opening(self, regions: Collection[str]) -> int:
        """Copy large hashes in short steps. Returns the size up to which the opening copies one itself."""
        hashes = list(product(regions, ("sites", "bid:marks", "bid:sealed")))
        sizes = await self._database.read(*(("HLEN", names.region(*one)) for one in hashes))
        for (region, part), size in zip(hashes, sizes, strict=True):
            cursor = "0" if size > _MOST_SITES_COPIED_AT_OPENING else None
            while cursor:
                (reply,) = await self._database.commit(
                    script("copy_ahead", region=region, part=part, cursor=cursor)
                )
                cursor = None if reply == b"0" else reply.decode()
        return _MOST_SITES_COPIED_AT_OPENING

    async def _difference(self, region: str, table: Table, rows: _Rows) -> _Difference:
        old = await read_fields(self._database, Catalog(region).key(table), list(rows))
        return await asyncio.to_thread(_difference, OWNER[table], rows, old)

    async def _stage(self, region: str, facts: dict[str, bytes]) -> dict[str, str | int]:
        whole = await read_hash(self._database, Catalog(region).key("sites")) | facts
        kept = {id_: row for id_, row in whole.items() if row}
        key = f"{names.STAGED}{secrets.token_hex(8)}:sites"
        for trip in filter(None, staging({key: kept})):
            await self._database.commit(*trip)
        return {"key": key, "size": len(kept)}

    async def _stage_pairs(self, pairs: list[tuple[str, str]]) -> dict[str, str | int]:
        key = f"{names.STAGED}{secrets.token_hex(8)}:lost"
        for piece in pieces_of(pairs):
            await self._database.commit(("RPUSH", key, *chain(*piece)), ("EXPIRE", key, STAGED_SECONDS))
        return {"key": key, "size": 2 * len(pairs)}


def _difference(owner_field: str, rows: _Rows, old_rows: list[bytes | None]) -> _Difference:
    found = _Difference({}, [], [])
    for (id_, row), old in zip(rows.items(), old_rows, strict=True):
        # Defaults are written out, so that a later release can change one without changing old rounds.
        found.facts[id_] = row.model_dump_json(exclude_none=True).encode() if row else b""
        owner, old_owner = getattr(row, owner_field, None), orjson.loads(old)[owner_field] if old else None
        if owner and owner != old_owner:
            found.gained.append((owner, id_))
        if old_owner and owner != old_owner:
            found.lost.append((old_owner, id_))
    found.gained.sort()
    return found


def _by_owner(pairs: Collection[tuple[str, str]]) -> dict[str, list[str]]:
    ids: defaultdict[str, list[str]] = defaultdict(list)
    for owner, id_ in pairs:
        ids[owner].append(id_)
    return ids
