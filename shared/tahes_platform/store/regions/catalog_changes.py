"""Changes to a region's sites and channels. Each counts in one short step, however large it is.

What would make that step long is written beforehand, where it does not count yet: the indexes, which
may list more than is so, and a whole new table of sites under a passing name.
"""

import asyncio
import secrets
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple

import orjson

from tahes.market.geography import ChannelFacts, Rules, SiteFacts
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.pieces import pieces_of, read_fields, read_hash, staging
from tahes_platform.store.base.scripts import script
from tahes_platform.store.regions.catalogs import OWNER, Catalog, Table

_MOST_SITES_IN_PLACE = 10_000
_MOST_SITES_COPIED_AT_OPENING = 10_000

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
    ) -> bool:
        """Put the rows, and retire those given as None. False if the region has changed since `version`."""
        of_sites = await self._difference(region, "sites", sites)
        of_channels = await self._difference(region, "channels", channels)
        *ahead, last = [*pieces_of(of_sites.gained)] or [[]]
        for piece in ahead:
            call = script("index_sites", region=region, version=version, gained=_by_owner(piece))
            if await self._database.commit(call) != [b"ok"]:
                return False
        staged = await self._stage(region, of_sites.facts) if len(sites) > _MOST_SITES_IN_PLACE else None
        in_place = {"sites": {} if staged else of_sites.facts, "channels": of_channels.facts}
        call = script(
            "change_catalog",
            rules.model_dump_json(exclude_none=True) if rules else "",
            *(part for facts in in_place.values() for row in facts.items() if row[1] for part in row),
            region=region,
            version=version,
            staged=staged,
            put={table: sum(map(bool, facts.values())) for table, facts in in_place.items()},
            retired={table: _retired(rows) for table, rows in (("sites", sites), ("channels", channels))},
            gained={"sites": _by_owner(last), "channels": _by_owner(of_channels.gained)},
            lost={"sites": _by_owner(of_sites.lost), "channels": _by_owner(of_channels.lost)},
            owners=list({owner for one in (of_sites, of_channels) for owner, _ in one.gained}),
            new_participants=list(new_participants),
            has_channels=bool(channels),
        )
        # Giving up on a large import would only bring it again.
        extra_seconds = (len(sites) + len(channels)) / 5_000
        return await self._database.commit(call, extra_seconds=extra_seconds) == [b"ok"]

    async def prepare_opening(self, regions: Collection[str]) -> None:
        """Copy large hashes in short steps. Without this, opening a round does it in a long one."""
        hashes = list(product(regions, ("sites", "bid:marks", "bid:sealed")))
        sizes = await self._database.read(*(("HLEN", names.region(*one)) for one in hashes))
        for (region, part), size in zip(hashes, sizes, strict=True):
            cursor = "0" if size > _MOST_SITES_COPIED_AT_OPENING else None
            while cursor:
                (reply,) = await self._database.commit(
                    script("copy_ahead", region=region, part=part, cursor=cursor)
                )
                cursor = None if reply == b"0" else reply.decode()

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


def _retired(rows: _Rows) -> list[str]:
    return [id_ for id_, row in rows.items() if row is None]


def _by_owner(pairs: Collection[tuple[str, str]]) -> dict[str, list[str]]:
    ids: defaultdict[str, list[str]] = defaultdict(list)
    for owner, id_ in pairs:
        ids[owner].append(id_)
    return ids
