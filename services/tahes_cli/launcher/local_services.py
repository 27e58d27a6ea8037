"""Starts Redis and every service, keeps them running, and stops them."""

import asyncio
import http.client
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import IO

from tahes_cli.launcher import BACKGROUND_SERVICES
from tahes_cli.launcher.children import Child, stop_together
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.launcher.embedded_redis import EmbeddedRedis
from tahes_cli.launcher.serving import require_free_port, require_store
from tahes_cli.output.terminal import CommandError, say
from tahes_platform.config.settings import Settings, load_settings
from tahes_platform.config.writing import write_whole
from tahes_platform.keys.keyring import make_missing_keys
from tahes_platform.store.store import Store

_HOST = "127.0.0.1"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_PATIENCE_SECONDS = 300
_LONGEST_SOCKET_PATH = 100


@dataclass(frozen=True)
class Running:
    url: str
    operator_key: str
    children: list[Child]

    def keep_running(self) -> None:
        """Until the launcher is told to stop."""
        while True:
            for child in self.children:
                if child.revive():
                    say(f"The {child.name} process had stopped, and was started again.")
            time.sleep(0.1)


@contextmanager
def local_services(
    folder: DataFolder, port: int, environment: Mapping[str, str], output: IO[bytes] | None = None
) -> Iterator[Running]:
    """Yields once everything is ready. A stop signal raises KeyboardInterrupt, in here or in the caller."""
    variables = {name: value for name, value in environment.items() if value or not name.startswith("TAHES_")}
    services: list[Child] = []
    with ExitStack() as stack:
        stack.enter_context(_signals_as(_interrupt))
        lock = stack.enter_context(folder.locked())
        require_free_port(_HOST, port)
        if "TAHES_OPERATOR_KEY" not in variables:
            variables["TAHES_OPERATOR_KEY"] = folder.operator_key()
        _make_keys(Path(variables.setdefault("TAHES_KEYS_DIR", str(folder.keys))))
        _set_up_mail(variables, folder, port)
        servers = [] if "TAHES_REDIS_URL" in variables else [_start_redis(stack, folder, lock, variables)]
        _check_store(variables, is_own=bool(servers))

        stack.callback(_stop, services, 3)
        python = [sys.executable, "-P", "-m"]
        for name in BACKGROUND_SERVICES:
            services.append(Child(name, [*python, "tahes_cli", "serve", name], variables, output))
        services.append(Child("HTTP", [*python, "tahes_cli.launcher.gateway", str(port)], variables, output))
        _wait_for(lambda: _is_ready(port), [*servers, *services], "Its log is above.")
        yield Running(
            f"http://{_HOST}:{port}", variables["TAHES_OPERATOR_KEY"].strip(), [*servers, *services]
        )


@contextmanager
def redis_of(folder: DataFolder) -> Iterator[Settings]:
    """Settings that reach the folder's data. If no `tahes up` runs on it, its Redis alone is started."""
    with ExitStack() as stack:
        if load_settings().redis_url is None and not folder.is_in_use():
            _start_redis(stack, folder, stack.enter_context(folder.locked()), dict(os.environ))
            asyncio.run(_forget_last_run(Store(folder.settings())))
        yield folder.settings()


def _set_up_mail(variables: dict[str, str], folder: DataFolder, port: int) -> None:
    """With nothing set, mail goes to the outbox, and its links lead to this machine."""
    if "TAHES_SMTP_URL" not in variables:
        variables.setdefault("TAHES_MAIL_OUTBOX", str(folder.outbox))
    if "TAHES_PUBLIC_URL" not in variables:
        variables.setdefault("TAHES_CONSOLE_URL", f"http://{_HOST}:{port}")


def _make_keys(folder: Path) -> None:
    """A folder that is older than the webhook key may be read-only, and the services can do without that."""
    if os.access(folder, os.W_OK) or not (folder / "signing.public").exists():
        make_missing_keys(folder)


def _start_redis(stack: ExitStack, folder: DataFolder, lock: int, variables: dict[str, str]) -> Child:
    socket_path = folder.path / "redis.sock"
    if len(os.fsencode(socket_path)) > _LONGEST_SOCKET_PATH or not _is_plain(socket_path):
        socket_path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tahes-"))) / "redis.sock"
    redis = EmbeddedRedis(folder.redis, socket_path)
    server = Child("Redis", redis.command(), variables, None, [lock], redis.mend_torn_write)
    stack.callback(_stop, [server], 10)
    _wait_for(redis.answers, [server], f"See {redis.log_file}.")
    variables["TAHES_REDIS_URL"] = redis.url
    write_whole(folder.redis_url_file, f"{redis.url}\n".encode(), is_private=True)
    stack.callback(folder.redis_url_file.unlink, missing_ok=True)
    return server


def _is_plain(path: Path) -> bool:
    """Whether the path can stand in the broker's URL as it is."""
    return all(
        character.isascii() and (character.isalnum() or character in "/._-") for character in str(path)
    )


def _check_store(variables: Mapping[str, str], is_own: bool) -> None:
    settings = Settings(redis_url=variables["TAHES_REDIS_URL"])
    require_store(settings)
    if is_own:
        asyncio.run(_forget_last_run(Store(settings)))


async def _forget_last_run(store: Store) -> None:
    """Or the processes of a run that was killed a moment ago would pass for this one's."""
    await store.presence.forget_all()
    await store.close()


def _is_ready(port: int) -> bool:
    connection = http.client.HTTPConnection(_HOST, port, timeout=5)
    try:
        with suppress(OSError, http.client.HTTPException):
            connection.request("GET", "/readyz")
            return connection.getresponse().status == 200
        return False
    finally:
        connection.close()


def _wait_for(is_done: Callable[[], bool], children: list[Child], hint: str) -> None:
    give_up_at = time.monotonic() + _PATIENCE_SECONDS
    while not is_done():
        for child in children:
            if not child.is_running:
                raise CommandError(f"The {child.name} process stopped as it started. {hint}")
        if time.monotonic() > give_up_at:
            raise CommandError(f"The services were not ready after {_PATIENCE_SECONDS} s. {hint}")
        time.sleep(0.05)


def _stop(children: list[Child], seconds: float) -> None:
    with _signals_as(signal.SIG_IGN):
        stop_together(children, seconds)


def _interrupt(_number: int, _frame: FrameType | None) -> None:
    raise KeyboardInterrupt


@contextmanager
def _signals_as(handler: Callable[[int, FrameType | None], None] | signal.Handlers) -> Iterator[None]:
    # Under nohup, a hang-up is meant to be ignored.
    numbers = [n for n in _STOP_SIGNALS if n != signal.SIGHUP or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)
