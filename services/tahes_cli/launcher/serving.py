"""Checks what a service needs before it starts, so that a problem is one sentence and not a traceback."""

import asyncio
import os
import socket
from collections.abc import Iterable

from tahes.sealing.boxes import MissingKeyError
from tahes_cli.output.terminal import CommandError
from tahes_platform.config.logs import log, set_up_logs
from tahes_platform.config.settings import Settings, load_settings
from tahes_platform.keys.api_keys import require_strong_operator_key
from tahes_platform.keys.keyring import KeyName, Keyring
from tahes_platform.running.startup import check_store
from tahes_platform.store.base.errors import NewerFormatError, StoreUnavailableError


def prepare(service: str) -> Settings:
    settings = load_settings()
    set_up_logs(service, settings)
    for risk in require_store(settings):
        log.warning(risk)
    return settings


def require_store(settings: Settings) -> list[str]:
    try:
        return asyncio.run(check_store(settings))
    except (StoreUnavailableError, NewerFormatError) as error:
        raise CommandError(f"{str(error).rstrip('.')}.") from None


def prepare_http(service: str, host: str, port: int, *, public: Iterable[KeyName], private: KeyName) -> None:
    settings = load_settings()
    require_strong_operator_key(settings)
    keyring = Keyring.of(settings)
    try:
        keyring.private(private)
        for name in public:
            keyring.public(name)
    except MissingKeyError as error:
        raise CommandError(f"In {keyring.folder}, {error}.") from None
    require_free_port(host, port)
    prepare(service)


def require_free_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise CommandError(f"Cannot listen on {host}:{port} ({cause}). Choose another with --port.") from None
