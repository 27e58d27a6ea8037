"""Brings the data of an earlier release up to this one's format.

A step works in small scripts, each safe to run twice, and the format's number is written last. So a
migration that is cut short is taken up by the next service to start, and several may run it at once.
"""

from collections.abc import Awaitable, Callable

import orjson

from tahes_api.models.regions import is_throwaway_region
from tahes_platform.store.access.api_keys import MAIN_KEY_NAME
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database, even_when_full
from tahes_platform.store.base.paging import Window, ids_by_name
from tahes_platform.store.base.pieces import pieces_of
from tahes_platform.store.base.scripts import script
from tahes_platform.store.health.fitness import FORMAT, check_format
from tahes_platform.store.ledger.ledger import LEASES, SALES
from tahes_platform.store.ledger.prices import price_rows
from tahes_platform.store.regions.catalogs import OWNER, Catalog, Catalogs

_AT_ONCE = 500


async def _name_keys(database: Database) -> None:
    after = None
    while True:
        ids, after = await ids_by_name(database, names.PARTICIPANT_IDS, Window(after, _AT_ONCE))
        await database.commit(script("name_keys", participants=ids, key_name=MAIN_KEY_NAME))
        if after is None:
            return


async def _book_rounds(database: Database) -> None:
    """In the order in which they cleared."""
    (ids,) = await database.read(("ZRANGE", names.LEDGER_ROUNDS, 0, -1), extra_seconds=BULK_SECONDS)
    for id_ in map(bytes.decode, ids):
        parts = (("HVALS", names.round_(id_, part)) for part in (LEASES, SALES))
        leases, sales = await database.read(*parts, extra_seconds=BULK_SECONDS)
        rows = price_rows(map(orjson.loads, leases), map(orjson.loads, sales))
        await database.commit(script("book_round", rows, id=id_), extra_seconds=BULK_SECONDS)


async def _list_former_owners(database: Database) -> None:
    """Those who owned something when a round opened, and have lost it since."""
    (ids,) = await database.read(("ZRANGE", names.ROUNDS, 0, -1), extra_seconds=BULK_SECONDS)
    commands = (("HMGET", names.round_(id_.decode()), "region", "snapshot") for id_ in ids)
    fixed = await database.read(*commands, extra_seconds=BULK_SECONDS)
    catalogs = Catalogs(database)
    for catalog in sorted({Catalog(region.decode(), int(snapshot)) for region, snapshot in fixed}):
        for table, field in OWNER.items():
            now = await catalogs.rows(Catalog(catalog.region), table)
            writes = [
                even_when_full("SADD", names.region(catalog.region, f"{table}:once-of:{row[field]}"), id_)
                for id_, row in (await catalogs.rows(catalog, table)).items()
                if now.get(id_, {}).get(field) != row[field]
            ]
            for piece in pieces_of(writes):
                await database.commit(*piece)


async def _plan_lease_notices(database: Database) -> None:
    (ids,) = await database.read(("ZRANGE", names.LEDGER, 0, -1), extra_seconds=BULK_SECONDS)
    for piece in pieces_of([id_.decode() for id_ in ids]):
        await database.commit(script("plan_lease_notices", ids=piece))


async def _list_retired_regions(database: Database) -> None:
    """They were in no index, so their Redis keys are looked for."""
    prefix, cursor = names.region(""), None
    while cursor != b"0":
        ((cursor, found),) = await database.read(
            ("SCAN", cursor or 0, "MATCH", f"{prefix}*", "COUNT", _AT_ONCE)
        )
        for id_ in (key.decode().removeprefix(prefix) for key in found):
            is_a_region = ":" not in id_ and not is_throwaway_region(id_)
            if is_a_region and (await database.read(("HEXISTS", names.region(id_), "retired_at")))[0]:
                await database.commit(even_when_full("ZADD", names.RETIRED_REGION_IDS, 0, id_))


async def _list_failed_rounds(database: Database) -> None:
    (ids,) = await database.read(("ZRANGE", names.FINISHED_ROUNDS, 0, -1), extra_seconds=BULK_SECONDS)
    for piece in pieces_of(ids):
        states = await database.read(*(("HGET", names.round_(id_.decode()), "state") for id_ in piece))
        for id_ in (id_ for id_, state in zip(piece, states, strict=True) if state == b"failed"):
            await database.commit(even_when_full("ZADD", names.FAILED_ROUNDS, 0, id_))


# By the format that they lead to.
_STEPS: dict[int, list[Callable[[Database], Awaitable[None]]]] = {
    2: [_name_keys, _book_rounds, _list_former_owners],
    # The number also keeps out earlier releases, which would ignore fees and packages.
    3: [_list_failed_rounds, _plan_lease_notices, _list_retired_regions],
}


async def migrate(database: Database) -> None:
    """Raises NewerFormatError for the data of a later release. Data in this format costs one read."""
    for target in range(await check_format(database) + 1, FORMAT + 1):
        for step in _STEPS[target]:
            await step(database)
        await database.commit(even_when_full("SET", names.FORMAT, target))
