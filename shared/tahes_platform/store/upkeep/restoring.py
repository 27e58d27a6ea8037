"""Puts a copy of the store in place of what is there."""

from collections.abc import Iterable, Iterator

from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Command, Database, even_when_full
from tahes_platform.store.rounds.events import GROUP
from tahes_platform.store.upkeep.copying import Record

_WRITES = {"string": "SET", "list": "RPUSH", "set": "SADD", "hash": "HSET", "zset": "ZADD"}
# Even, so that no pair is split.
_ITEMS_AT_ONCE = 1_000
_BYTES_AT_ONCE = 4 * 2**20


async def holds_data(database: Database) -> bool:
    """Services that have only idled leave nothing worth keeping, and nor does half a restore."""
    roots = (names.OPERATOR_LOG, names.PARTICIPANTS, names.REGION_IDS, names.ROUNDS, names.WEBHOOKS)
    found, is_unfinished = await database.read(("EXISTS", *roots), ("EXISTS", names.RESTORING))
    return bool(found and not is_unfinished)


async def replace_store(database: Database, records: Iterable[Record]) -> None:
    """One step would stall Redis into a failover. So a mark keeps the services out until the last of many."""
    await database.commit(even_when_full("SET", names.RESTORING, 1))
    await _remove_all(database)
    batch: list[Command] = []
    size = 0
    for command in (command for record in records for command in _writes(record)):
        batch.append(command)
        size += sum(len(part) for part in command if isinstance(part, bytes))
        if size > _BYTES_AT_ONCE or len(batch) == _ITEMS_AT_ONCE:
            await database.commit(*batch, extra_seconds=BULK_SECONDS)
            batch, size = [], 0
    await database.commit(*batch, extra_seconds=BULK_SECONDS)
    await database.commit(("DEL", names.RESTORING))


async def _remove_all(database: Database) -> None:
    cursor = b"0"
    while True:
        ((cursor, keys),) = await database.read(
            ("SCAN", cursor, "MATCH", f"{names.PREFIX}*", "COUNT", _ITEMS_AT_ONCE)
        )
        if keys := [key for key in keys if key != names.RESTORING.encode()]:
            await database.commit(("UNLINK", *keys))
        if cursor == b"0":
            return


def _writes(record: Record) -> Iterator[Command]:
    key, kind, items, expires_at_millis, announced_until = record
    if kind == "stream":
        for id_, fields in items:
            yield ("XADD", key, id_, *fields)
    else:
        # Redis reads a sorted set out member first, and takes it in score first.
        items = items[::-1] if kind == "zset" else items
        for start in range(0, len(items), _ITEMS_AT_ONCE):
            yield (_WRITES[kind], key, *items[start : start + _ITEMS_AT_ONCE])
    if announced_until:
        yield ("XGROUP", "CREATE", key, GROUP, announced_until)
    if expires_at_millis:
        yield ("PEXPIREAT", key, expires_at_millis)


async def unfinished_rounds(database: Database) -> list[str]:
    indexes = await database.read(
        *(("ZRANGE", key, 0, -1) for key in (names.OPEN_ROUNDS, names.WORKING_ROUNDS))
    )
    return sorted(id_.decode() for ids in indexes for id_ in ids)
