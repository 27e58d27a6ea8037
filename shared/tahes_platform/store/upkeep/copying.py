"""Copies all that is stored, as it was at one instant, while writes go on.

Redis reports each key that changes during the copy, and those are read again. For the last few,
writes are held back. The copy counts only if nothing was reported after its last read.
"""

import asyncio
from contextlib import suppress
from itertools import dropwhile
from typing import Any, Literal, NamedTuple

import hiredis
from redis.asyncio.connection import AbstractConnection
from redis.exceptions import RedisError, ResponseError

from tahes_platform.config.redis_address import redis_address
from tahes_platform.config.settings import Settings
from tahes_platform.store.base import names
from tahes_platform.store.base.connections import close_pool, pool_for, trouble
from tahes_platform.store.base.database import BULK_SECONDS, Command, fields_of
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.rounds.events import GROUP

RedisType = Literal["string", "list", "set", "hash", "zset", "stream"]

# These concern only the processes that are running now.
_PASSING = tuple(name.encode() for name in (names.BROKER_PREFIX, names.STAGED, names.PRESENCE, names.BARRIER))
# A copy could be restored after more invoices went out. Without their series, no number is used twice.
_PASSING += (names.INVOICE_SERIES.encode(),)
_SCANS = {"set": "SSCAN", "hash": "HSCAN", "zset": "ZSCAN"}
_KEYS_AT_ONCE, _ITEMS_AT_ONCE = 100, 2_000
_ATTEMPTS = 20
# Of a request's time, so that a bid which is held back is still answered.
_SHARE_FOR_A_PAUSE = 0.4


class Record(NamedTuple):
    """A hash's and a sorted set's pairs lie flat in `items`. A stream's are `[id, [field, value, ...]]`."""

    key: bytes
    kind: RedisType
    items: list[Any]
    expires_at_millis: int | None = None
    # For the stream of events: the notifiers are done with this one and all before it.
    announced_until: bytes | None = None


async def copy_store(settings: Settings) -> list[Record]:
    address = redis_address(settings)
    pool = pool_for(address)
    try:
        reader, listener = [await pool.get_connection() for _ in range(2)]  # type: ignore[no-untyped-call]
        pause_millis = round(settings.redis_timeout_seconds * _SHARE_FOR_A_PAUSE * 1_000)
        return await _Copy(reader, listener).take(pause_millis)
    except (RedisError, OSError) as error:
        raise StoreUnavailableError(f"Redis at {address} {trouble(error)}") from None
    finally:
        await close_pool(pool)


class _Copy:
    """Any error ends it, since a new connection would have missed reports."""

    def __init__(self, reader: AbstractConnection, listener: AbstractConnection) -> None:
        self._reader, self._listener = reader, listener
        self._records: dict[bytes, Record] = {}
        self._changed: set[bytes] = set()

    async def take(self, pause_millis: int) -> list[Record]:
        await self._listen()
        everything = await self._scan(("SCAN",), b"0", "MATCH", f"{names.PREFIX}*")
        self._note(everything)
        await self._catch_up()
        for _ in range(_ATTEMPTS):
            if self._changed:
                await self._catch_up()
            if self._changed:
                await self._if_allowed(("CLIENT", "PAUSE", pause_millis, "WRITE"))
                await self._hear()
                await self._catch_up()
                await self._if_allowed(("CLIENT", "UNPAUSE"))
            if not self._changed:
                return sorted(self._records.values(), key=lambda record: record.key)
        raise RedisError("its data changes faster than it can be copied, so stop the scheduler for a while")

    async def _if_allowed(self, command: Command) -> None:
        """Hosted servers often forbid a pause. Then the copy needs a quiet moment."""
        with suppress(ResponseError):
            await _ask(self._reader, command)

    async def _listen(self) -> None:
        servers = {(vars(one).get("host"), vars(one).get("port")) for one in (self._reader, self._listener)}
        if len(servers) > 1:
            raise RedisError("its primary has just changed")
        (id_,) = await _ask(self._listener, ("CLIENT", "ID"))
        tracking = ("CLIENT", "TRACKING", "ON", "REDIRECT", id_, "BCAST", "PREFIX", names.PREFIX)
        await _ask(self._listener, tracking, ("SUBSCRIBE", "__redis__:invalidate"))

    async def _hear(self) -> None:
        """Take in the reports of every write that came before the reader's last reply."""
        (message,) = await _ask(self._listener, ("PING",))
        while message[0] != b"pong":
            if message[2] is None:
                raise RedisError("it was emptied during the copy")
            self._note(message[2])
            async with asyncio.timeout(BULK_SECONDS):
                message = await self._listener.read_response()

    def _note(self, keys: list[bytes]) -> None:
        self._changed.update(key for key in keys if not key.startswith(_PASSING))

    async def _catch_up(self) -> None:
        keys, self._changed = list(self._changed), set()
        for start in range(0, len(keys), _KEYS_AT_ONCE):
            await self._read(keys[start : start + _KEYS_AT_ONCE])
            await self._hear()

    async def _read(self, keys: list[bytes]) -> None:
        facts = await _ask(self._reader, *((name, key) for key in keys for name in ("TYPE", "PEXPIRETIME")))
        kinds = [kind.decode() for kind in facts[::2]]
        firsts = await _ask(self._reader, *map(_first_read, keys, kinds))
        for key, kind, expiry, items in zip(keys, kinds, facts[1::2], firsts, strict=True):
            before = self._records.pop(key, None)
            if kind in _SCANS:
                cursor, items = items
                items += await self._scan((_SCANS[kind], key), cursor) if cursor != b"0" else []
            elif kind == "stream" and items:
                items = await self._entries(key, items[0], before.items if before else [])
            if kind != "none" and items not in ([], [None]):
                announced = await self._announced_until() if key == names.EVENTS.encode() else None
                self._records[key] = Record(key, kind, items, expiry if expiry > 0 else None, announced)

    async def _scan(self, start: Command, cursor: bytes, *options: str) -> list[bytes]:
        found = []
        while True:
            ((cursor, items),) = await _ask(self._reader, (*start, cursor, *options, "COUNT", _ITEMS_AT_ONCE))
            found += items
            if cursor == b"0":
                return found

    async def _entries(self, key: bytes, oldest: list[Any], known: list[Any]) -> list[Any]:
        """A stream changes only at its ends, so a long one is never read twice."""
        entries = list(dropwhile(lambda entry: entry[0] != oldest[0], known)) or [oldest]
        while True:
            reading = ("XRANGE", key, b"(" + entries[-1][0], "+", "COUNT", _ITEMS_AT_ONCE)
            (page,) = await _ask(self._reader, reading)
            if not page:
                return entries
            entries += page

    async def _announced_until(self) -> bytes:
        """Progress here is not reported. A position that is too early only makes a notifier look twice."""
        (groups,) = await _ask(self._reader, ("XINFO", "GROUPS", names.EVENTS))
        for group in map(fields_of, groups):
            if group["name"] == GROUP.encode():
                ((_, oldest_pending, *_),) = await _ask(self._reader, ("XPENDING", names.EVENTS, GROUP))
                until = b"(" + oldest_pending if oldest_pending else group["last-delivered-id"]
                (last,) = await _ask(self._reader, ("XREVRANGE", names.EVENTS, until, "-", "COUNT", 1))
                return bytes(last[0][0]) if last else b"0-0"
        return b"0-0"


def _first_read(key: bytes, kind: str) -> Command:
    if kind in _SCANS:
        return (_SCANS[kind], key, 0, "COUNT", _ITEMS_AT_ONCE)
    if kind == "stream":
        return ("XRANGE", key, "-", "+", "COUNT", 1)
    # A key that has just gone may be back by now, with any type, and only MGET takes that calmly.
    return ("LRANGE", key, 0, -1) if kind == "list" else ("MGET", key)


async def _ask(connection: AbstractConnection, *commands: Command) -> list[Any]:
    async with asyncio.timeout(BULK_SECONDS):
        packed = b"".join(map(hiredis.pack_command, commands))  # type: ignore[arg-type]
        await connection.send_packed_command(packed, check_health=False)
        return [await connection.read_response() for _ in commands]
