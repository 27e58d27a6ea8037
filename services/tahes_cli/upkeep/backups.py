"""Takes a backup of a store, and restores one."""

import asyncio
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tahes.proof.signatures import key_id
from tahes.sealing.boxes import MissingKeyError
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.launcher.local_services import redis_of
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.upkeep.backup_file import Backup, Heading, pack
from tahes_platform.config.settings import Settings, load_settings
from tahes_platform.keys.keyring import KEY_NAMES, KeyName, Keyring
from tahes_platform.store.base.errors import NewerFormatError, StoreUnavailableError
from tahes_platform.store.base.times import rfc3339
from tahes_platform.store.health import fitness
from tahes_platform.store.health.presence import GONE_AFTER_SECONDS
from tahes_platform.store.store import Store
from tahes_platform.store.upkeep.copying import copy_store
from tahes_platform.store.upkeep.migrations import migrate
from tahes_platform.store.upkeep.restoring import holds_data, replace_store, unfinished_rounds

_STANDARD_STREAM = Path("-")


def back_up(folder: DataFolder, file: Path) -> None:
    _check_is_free(file)
    if load_settings().redis_url is None and not folder.redis.is_dir():
        raise CommandError(
            f"{folder.path} holds no data. Give --data-dir, or set TAHES_REDIS_URL.", BAD_INPUT
        )
    with _opened(folder) as (runner, store, settings):
        runner.run(fitness.check_format(store.database))
        if not runner.run(holds_data(store.database)):
            raise CommandError(f"Redis at {store.database.address} holds no TAHES data to back up.")
        runner.run(_write_backup(store, settings, file))
    say("A backup holds no keys. Keep a copy of the keys folder and of the operator's key apart from it.")


def restore(folder: DataFolder, file: Path, set_aside: Path | None) -> None:
    backup = _read(file)
    if set_aside:
        _check_is_free(set_aside)
    with _opened(folder) as (runner, store, settings):
        runner.run(_restore(store, settings, backup, set_aside))
    held = _key_ids(settings)
    for name, ids in backup.heading.key_ids.items():
        if missing := sorted(set(ids) - set(held.get(name, ()))):
            where = settings.keys_dir or folder.keys
            say(f"warning: {where} lacks the {name} key {', '.join(missing)}. Put the old keys there first.")
    say(f"A backup does not hold the operator's key. {_operator_key_now(folder)}.")


def _operator_key_now(folder: DataFolder) -> str:
    given = load_settings()
    if given.operator_key or (given.redis_url and not folder.operator_key_file.exists()):
        return "It is now the one in the services' TAHES_OPERATOR_KEY"
    if folder.operator_key_file.exists():
        return f"It is now the one in {folder.operator_key_file}"
    return f"Copy the old one to {folder.operator_key_file}, or `tahes up` will make a new one"


async def _restore(store: Store, settings: Settings, backup: Backup, set_aside: Path | None) -> None:
    if await holds_data(store.database):
        await fitness.check_format(store.database)
        if set_aside is None:
            raise CommandError(
                f"Redis at {store.database.address} already holds data, and nothing was changed. "
                "To save that data to a file and then replace it, give --set-aside FILE."
            )
        await _require_services_stopped(store)
        await _write_backup(store, settings, set_aside)
    else:
        await _require_services_stopped(store)
    try:
        await replace_store(store.database, backup.records())
        await migrate(store.database)
    except StoreUnavailableError as error:
        raise CommandError(f"{error}. The restore may be unfinished: run it again.") from None
    say(f"Restored the data as it was at {rfc3339(backup.heading.taken_at)}.")
    if unfinished := await unfinished_rounds(store.database):
        say("These rounds will go on from there. If one has cleared since, its outcome may now differ:")
        say("\n".join(f"  {id_}" for id_ in unfinished))


async def _write_backup(store: Store, settings: Settings, file: Path) -> None:
    records = await copy_store(settings)
    format_, key_ids = await fitness.check_format(store.database), _key_ids(settings)
    if format_ == 1:
        key_ids.pop("webhook", None)  # So that the release which wrote the data can restore it.
    taken_at = await store.database.now()
    heading = Heading(format=format_, taken_at=taken_at, record_count=len(records), key_ids=key_ids)
    packed = pack(heading, records)
    if file == _STANDARD_STREAM:
        _write_out(packed)
    else:
        save(file, packed, is_private=True)
    place = "standard output" if file == _STANDARD_STREAM else file
    say(f"Saved the data as it was at {rfc3339(heading.taken_at)} to {place} ({len(packed):,} bytes).")
    if await store.webhooks.plain_secrets():
        say("warning: it holds webhooks' secrets unencrypted, since no notifier has had the webhook key yet.")


def _write_out(packed: bytes) -> None:
    try:
        sys.stdout.buffer.write(packed)
        sys.stdout.buffer.flush()
    except OSError as error:
        raise CommandError(f"cannot write the backup to standard output: {error.strerror}") from None


async def _require_services_stopped(store: Store) -> None:
    # One that was stopped a moment ago still counts for a few seconds.
    give_up_at = time.monotonic() + GONE_AFTER_SECONDS + 1
    while present := await store.presence.counts():
        if time.monotonic() > give_up_at:
            raise CommandError(
                f"Stop these services first: {', '.join(sorted(present))}. Nothing was changed."
            )
        await asyncio.sleep(0.2)


@contextmanager
def _opened(folder: DataFolder) -> Iterator[tuple[asyncio.Runner, Store, Settings]]:
    with redis_of(folder) as settings, asyncio.Runner() as runner:
        store = Store(settings)
        try:
            yield runner, store, settings
        except (StoreUnavailableError, NewerFormatError) as error:
            raise CommandError(f"{str(error).rstrip('.')}.") from None
        finally:
            runner.run(store.close())


def _check_is_free(file: Path) -> None:
    if file != _STANDARD_STREAM:
        check_can_save(file)
        if file.is_file():
            raise CommandError(f"{file} exists, and a backup replaces no file.", BAD_INPUT)
    elif sys.stdout.isatty():
        raise CommandError("A backup is not text: send standard output to a file.", BAD_INPUT)


def _read(file: Path) -> Backup:
    if file == _STANDARD_STREAM:
        return Backup("standard input", sys.stdin.buffer.read())
    try:
        return Backup(str(file), file.read_bytes())
    except OSError as error:
        raise CommandError(f"cannot read {file}: {error.strerror}", BAD_INPUT) from None


def _key_ids(settings: Settings) -> dict[KeyName, list[str]]:
    found = {}
    for name in KEY_NAMES if settings.keys_dir else ():
        with suppress(MissingKeyError):
            found[name] = [key_id(key) for key in Keyring.of(settings).public(name)]
    return found
