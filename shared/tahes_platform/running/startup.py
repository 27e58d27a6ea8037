"""What every service does before it starts work."""

from tahes_platform.config.settings import Settings
from tahes_platform.store.base.database import Database
from tahes_platform.store.health import fitness
from tahes_platform.store.upkeep.migrations import migrate


async def check_store(settings: Settings) -> list[str]:
    """Migrates older data, and returns the ways in which Redis may lose data.

    Raises StoreUnavailableError or NewerFormatError.
    """
    database = Database(settings)
    try:
        risks = await fitness.risks(database)
        await migrate(database)
        return risks
    finally:
        await database.close()
