"""A health check for a service with no port: `python -m tahes_cli.at_work SERVICE`, on the same host."""

import asyncio
import socket
import sys

from tahes_platform.config.settings import load_settings
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health.presence import Presence


async def _trouble(service: str) -> str | None:
    database = Database(load_settings())
    try:
        present = await Presence(database).counts(socket.gethostname())
    except StoreUnavailableError as error:
        return f"{error}."
    finally:
        await database.close()
    return None if present[service] else f"No {service} on this host has been at work lately."


if __name__ == "__main__":
    sys.exit(asyncio.run(_trouble(sys.argv[1])))
