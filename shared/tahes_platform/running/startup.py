"""What every service does before it starts work."""

from tahes_platform.config.settings import Settings
from tahes_platform.store.base.database import Database
from tahes_platform.store.health import fitness


async def check_store(settings: Settings) -> list[str]:
    """Raises StoreUnavailableError or NewerFormatError. Returns the ways in which Redis may lose data."""
    database = Database(settings)
    try:
        risks = await fitness.risks(database)
        await fitness.check_format(database)
        return risks
    finally:
        await database.close()
