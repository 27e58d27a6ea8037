"""Brings the data of an earlier release up to this one's format.

A step works in small scripts, each safe to run twice, and the format's number is written last. So a
migration that is cut short is taken up by the next service to start, and several may run it at once.
"""

from collections.abc import Awaitable, Callable

from tahes_platform.store.access.api_keys import MAIN_KEY_NAME
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database, even_when_full
from tahes_platform.store.base.paging import Window, ids_by_name
from tahes_platform.store.base.scripts import script
from tahes_platform.store.health.fitness import FORMAT, check_format

_AT_ONCE = 500


async def _name_keys(database: Database) -> None:
    after = None
    while True:
        ids, after = await ids_by_name(database, names.PARTICIPANT_IDS, Window(after, _AT_ONCE))
        await database.commit(script("name_keys", participants=ids, key_name=MAIN_KEY_NAME))
        if after is None:
            return


# By the format that they lead to.
_STEPS: dict[int, list[Callable[[Database], Awaitable[None]]]] = {2: [_name_keys]}


async def migrate(database: Database) -> None:
    """Raises NewerFormatError for the data of a later release. Data in this format costs one read."""
    for target in range(await check_format(database) + 1, FORMAT + 1):
        for step in _STEPS[target]:
            await step(database)
        await database.commit(even_when_full("SET", names.FORMAT, target))
