"""Large values, read and written a piece at a time, so that Redis serves others in between."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import orjson

from tahes_platform.store.base.database import BULK_SECONDS, Command, Database

ItemT = TypeVar("ItemT")

# Each takes Redis some milliseconds.
FIELDS_AT_ONCE = 2_000
BYTES_AT_ONCE = 2 * 2**20
STAGED_SECONDS = 600


def pieces_of(items: Sequence[ItemT]) -> Iterator[Sequence[ItemT]]:
    return (items[at : at + FIELDS_AT_ONCE] for at in range(0, len(items), FIELDS_AT_ONCE))


def field_json(value: object) -> bytes:
    """For one of many fields. What orjson returns keeps a buffer of 4 kB, however short it is."""
    return bytes(memoryview(orjson.dumps(value)))


async def read_hash(database: Database, key: str) -> dict[str, bytes]:
    """It is as at one instant only if nothing changes it meanwhile."""
    while True:
        found: dict[str, bytes] = {}
        cursor, sizes = b"0", list[int]()
        while not sizes or cursor != b"0":
            size, (cursor, flat) = await database.read(
                ("HLEN", key), ("HSCAN", key, cursor, "COUNT", FIELDS_AT_ONCE), extra_seconds=BULK_SECONDS
            )
            sizes.append(size)
            found.update(zip(map(bytes.decode, flat[::2]), flat[1::2], strict=True))
        # After a restart or a failover the cursor means another place, and fields are passed over.
        if len(found) >= min(sizes):
            return found


async def read_fields(database: Database, key: str, fields: Sequence[str]) -> list[bytes | None]:
    found: list[bytes | None] = []
    for piece in pieces_of(fields):
        found += (await database.read(("HMGET", key, *piece), extra_seconds=len(piece) / 1_000))[0]
    return found


async def read_string(database: Database, key: str) -> bytes | None:
    """None if it is not there, or has been dropped or replaced meanwhile."""
    pieces: list[bytes] = []
    sizes: set[int] = set()
    while not sizes or len(pieces) * BYTES_AT_ONCE < max(sizes):
        at = len(pieces) * BYTES_AT_ONCE
        piece, size, is_there = await database.read(
            ("GETRANGE", key, at, at + BYTES_AT_ONCE - 1),
            ("STRLEN", key),
            ("EXISTS", key),
            extra_seconds=BULK_SECONDS,
        )
        pieces.append(piece)
        sizes.add(size)
        if not is_there or len(sizes) > 1 or len(piece) != min(BYTES_AT_ONCE, size - at):
            return None
    return b"".join(pieces)


def staging(values: Mapping[str, bytes | Mapping[str, bytes]]) -> Iterator[list[Command]]:
    """The round trips that write strings and hashes under passing keys. The last may be empty.

    A key can expire half-way, so the script that gives it its real name must check its size.
    """
    trip: list[Command] = []
    size = 0
    for key, value in values.items():
        for command in _writes(key, value):
            trip += (command, ("EXPIRE", key, STAGED_SECONDS))
            size += sum(len(part) for part in command if isinstance(part, bytes))
            if size >= BYTES_AT_ONCE or len(command) > FIELDS_AT_ONCE:
                yield trip
                trip, size = [], 0
    yield trip


def _writes(key: str, value: bytes | Mapping[str, bytes]) -> Iterator[Command]:
    if isinstance(value, bytes):
        for at in range(0, len(value) or 1, BYTES_AT_ONCE):
            yield ("APPEND" if at else "SET", key, value[at : at + BYTES_AT_ONCE])
        return
    flat: list[str | bytes] = []
    size = 0
    for pair in value.items():
        flat += pair
        size += len(pair[1])
        if size >= BYTES_AT_ONCE or len(flat) == 2 * FIELDS_AT_ONCE:
            yield ("HSET", key, *flat)
            flat, size = [], 0
    if flat:
        yield ("HSET", key, *flat)
