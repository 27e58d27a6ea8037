"""Finishes the work that a script has left queued because it was too large for one step.

`lua/chores.lua` explains chores. Whoever adds one finishes it before answering, and the scheduler
finishes those of a process that died.
"""

from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.scripts import acting_with, script


async def finish_chores(database: Database, held: str | None = None) -> None:
    """Work until no chore holds this name, such as `round:ID`. With no name, until none is left."""
    look = ("EXISTS", names.CHORES) if held is None else ("HEXISTS", names.CHORE_HOLDS, held)
    (is_unfinished,) = await database.read(look)
    # A chore goes on although the API key that began it has just been revoked.
    with acting_with(None):
        while is_unfinished:
            # Steps that were sent together would run back to back, and keep other clients waiting.
            async with database.chore_turn:
                (is_unfinished,) = await database.commit(script("do_chores", held=held))


async def finish_booking(database: Database) -> None:
    """Call it before reading accounts: a round with very many parties books them in steps, once published."""
    await finish_chores(database, "accounts")
