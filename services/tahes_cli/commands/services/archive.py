"""`tahes archive`: exports finished rounds to files, and then removes them from Redis."""

import asyncio
from collections import Counter
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from tahes.sealing.boxes import BrokenSealError, MissingKeyError
from tahes_cli.arguments.data_dir import DEFAULT_DATA_DIR, DataDir
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.launcher.serving import require_store
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.upkeep.archiving import Archiver
from tahes_platform.config.settings import Settings
from tahes_platform.keys.keyring import Keyring
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.store import Store

app = typer.Typer()

_MAX_DAYS = 36_500
_KEPT_BECAUSE = {
    "leased": "a lease is in force or yet to start",
    "overlapped": "an unfinished round has a term that overlaps the leases",
    "unannounced": "the notifier has not yet taken the events",
    "failed": "a failed round stays until it is retried or cancelled",
}


@app.command()
def archive(
    folder: Annotated[Path, typer.Argument(help="Each round goes into FOLDER/REGION/ROUND/.")],
    older_than_days: Annotated[
        float | None,
        typer.Option(
            help="Take the rounds that finished this long ago. Default: TAHES_ROUND_RETENTION_DAYS."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the rounds, and change nothing.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Move finished rounds from Redis to files. A lease in force is never removed."""

    settings = DataFolder(data_dir).settings()
    days = settings.round_retention_days if older_than_days is None else older_than_days
    if days is None:
        say("Every round is kept. To archive some, give --older-than-days or set TAHES_ROUND_RETENTION_DAYS.")
        return
    if not 0 <= days <= _MAX_DAYS:
        raise CommandError(f"--older-than-days: it must be from 0 to {_MAX_DAYS:,}", BAD_INPUT)
    if settings.redis_url is None:
        raise CommandError(
            f"No `tahes up` runs on {data_dir}. Give --data-dir, or set TAHES_REDIS_URL.", BAD_INPUT
        )
    require_store(settings)
    verdicts: Counter[str] = Counter()
    try:
        asyncio.run(_archive(settings, folder.absolute(), timedelta(days=days), dry_run, verdicts))
    finally:
        say(f"{'Would archive' if dry_run else 'Archived'} {_rounds(verdicts['ok'])}.")
        for verdict, reason in _KEPT_BECAUSE.items():
            if verdicts[verdict]:
                say(f"Kept {_rounds(verdicts[verdict])}: {reason}.")


async def _archive(
    settings: "Settings", folder: Path, age: timedelta, dry_run: bool, verdicts: Counter[str]
) -> None:

    store = Store(settings)
    try:
        async for round_id, verdict in Archiver(store, Keyring.of(settings), folder).run(
            age, dry_run=dry_run
        ):
            verdicts[verdict] += 1
            if verdict == "ok":
                print(round_id, flush=True)
    except (MissingKeyError, BrokenSealError) as error:
        cause = str(error) or "it has been changed"
        raise CommandError(f"An audit bundle cannot be opened, so its round stays: {cause}.") from None
    except StoreUnavailableError as error:
        raise CommandError(f"{error}. Run this again to go on.") from None
    finally:
        await store.close()


def _rounds(count: int) -> str:
    return "1 round" if count == 1 else f"{count:,} rounds"
