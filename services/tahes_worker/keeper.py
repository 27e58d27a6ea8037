"""Renews a worker's claim from a process of its own, since compiled code can hold the GIL for minutes."""

import asyncio
import gc
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn

import psutil

from tahes_platform.config.logs import log
from tahes_platform.config.settings import Settings
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.rounds.work import Claim
from tahes_platform.store.store import Store
from tahes_worker.persistence import persistently

_RENEWALS_PER_CLAIM = 5


class Keeper:
    """Its process ends when the pipe to it closes, as it does however the worker process dies."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._fork()

    def revive(self) -> None:
        """Call this outside any event loop, which a fork would inherit."""
        if os.waitpid(self._process_id, os.WNOHANG)[0]:
            self._pipe.close()
            self._fork()

    @contextmanager
    def renewing(self, claim: Claim) -> Iterator[None]:
        self._tell(claim)
        try:
            yield
        finally:
            self._tell(None)

    def _tell(self, claim: Claim | None) -> None:
        # Without a keeper a stage still counts, though a long one may be started a second time.
        with suppress(BrokenPipeError):
            self._pipe.send(claim)

    def _fork(self) -> None:
        orders, self._pipe = Pipe(duplex=False)
        self._process_id = os.fork()
        if self._process_id == 0:
            _live_as_keeper(orders, self._settings)
        orders.close()


def _live_as_keeper(orders: Connection, settings: Settings) -> NoReturn:
    try:
        # Nothing that was inherited may be finalised here, or keep the worker's sockets and pipes open.
        gc.freeze()
        os.closerange(3, orders.fileno())
        os.closerange(orders.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        # A worker that is told to stop finishes its stage first.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        _renew_claims(orders, settings)
    except (EOFError, psutil.NoSuchProcess):
        pass
    except Exception:
        log.exception("the keeper of claims failed")
    finally:
        os._exit(0)


def _renew_claims(orders: Connection, settings: Settings) -> NoReturn:
    worker, store, loop = psutil.Process(os.getppid()), Store(settings), asyncio.new_event_loop()
    claim, pause_seconds = None, settings.claim_seconds / _RENEWALS_PER_CLAIM
    while True:
        if claim is None or orders.poll(pause_seconds):
            claim = orders.recv()
        elif worker.status() != psutil.STATUS_STOPPED:
            with suppress(StoreUnavailableError):
                loop.run_until_complete(persistently(partial(store.work.keep_alive, claim), pause_seconds))
