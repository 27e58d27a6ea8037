"""The folder in which `tahes up` keeps its keys and its Redis data."""

import fcntl
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tahes_cli.output.terminal import CommandError
from tahes_platform.config.settings import Settings, load_settings
from tahes_platform.config.writing import write_whole

# A launcher that was killed outright takes a moment to bring its Redis down with it.
_LOCK_PATIENCE_SECONDS = 2


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path = path.absolute()
        self.keys = path / "keys"
        self.redis = path / "redis"
        self.outbox = path / "outbox"
        self.operator_key_file = path / "operator.key"
        # There only while the embedded Redis runs.
        self.redis_url_file = path / "redis.url"

    @contextmanager
    def locked(self) -> Iterator[int]:
        """Yields the lock's descriptor. A child that inherits it holds the folder for as long as it lives."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = os.open(self.path / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise CommandError(f"Cannot use {self.path} as the data folder: {error.strerror}.") from None
        try:
            give_up_at = time.monotonic() + _LOCK_PATIENCE_SECONDS
            while not _try_lock(lock):
                if time.monotonic() > give_up_at:
                    raise CommandError(f"The data folder {self.path} is in use by another `tahes up`.")
                time.sleep(0.1)
            yield lock
        finally:
            os.close(lock)

    def is_in_use(self) -> bool:
        with suppress(OSError), (self.path / "lock").open("rb") as lock:
            return not _try_lock(lock.fileno())
        return False

    def operator_key(self) -> str:
        if not self.operator_key_file.exists():
            write_whole(self.operator_key_file, f"{secrets.token_hex(32)}\n".encode(), is_private=True)
        return self.operator_key_file.read_text().strip()

    def settings(self) -> Settings:
        """The settings, with this folder's Redis and keys wherever no variable names others."""
        given = load_settings()
        local: dict[str, object] = {}
        if given.redis_url is None and self.redis_url_file.exists():
            local["redis_url"] = self.redis_url_file.read_text().strip()
        if given.keys_dir is None and self.keys.exists():
            local["keys_dir"] = self.keys
        return Settings(**local)  # type: ignore[arg-type]


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
