"""Whether this release can use the data in Redis, and whether Redis will keep it."""

from redis.exceptions import ResponseError

from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database, fields_of
from tahes_platform.store.base.errors import NewerFormatError, StoreUnavailableError

FORMAT = 3

_OLDEST_REDIS = 7


async def check_format(database: Database) -> int:
    """The format of the data. A store with no stamp counts as the oldest, and a newer one is refused."""
    ((stored, is_restoring),) = await database.read(("MGET", names.FORMAT, names.RESTORING))
    if is_restoring:
        raise StoreUnavailableError(
            f"Redis at {database.address} holds an unfinished restore. Let it end, or run it again."
        )
    if int(stored or 1) > FORMAT:
        raise NewerFormatError(
            f"The data in Redis at {database.address} is in format {int(stored)}, and this release of "
            f"TAHES reads up to format {FORMAT}. Upgrade TAHES."
        )
    return int(stored or 1)


async def check_writable(database: Database) -> None:
    await database.commit(("INCR", names.BARRIER))


async def server_info(database: Database) -> dict[str, str]:
    (text,) = await database.read(("INFO",))
    return dict(line.split(":", 1) for line in text.decode().splitlines() if ":" in line)


async def risks(database: Database) -> list[str]:
    """The ways in which Redis is set up to lose data."""
    info = await server_info(database)
    if int(info["redis_version"].split(".")[0]) < _OLDEST_REDIS:
        raise StoreUnavailableError(f"Redis at {database.address} is too old: TAHES needs {_OLDEST_REDIS}.0")
    found = []
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        found.append("Redis may evict bids and leases: set maxmemory-policy to noeviction")
    if info.get("aof_enabled") != "1":
        found.append("Redis does not persist each write: set appendonly to yes, and appendfsync to always")
    elif await _setting(database, "appendfsync") not in (b"always", None):
        found.append("Redis can lose acknowledged bids in a power cut: set appendfsync to always")
    elif await _setting(database, "no-appendfsync-on-rewrite") == b"yes":
        found.append("Redis can lose acknowledged bids in a power cut: set no-appendfsync-on-rewrite to no")
    return found


async def _setting(database: Database, name: str) -> bytes | None:
    try:
        return fields_of((await database.read(("CONFIG", "GET", name)))[0]).get(name)
    except (ResponseError, StoreUnavailableError):
        return None  # Hosted servers often hide their settings.
