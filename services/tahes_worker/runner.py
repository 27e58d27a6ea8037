"""Runs one stage of one round: claims it, shows signs of life, and reports how it went."""

import asyncio
import time
from collections.abc import Awaitable, Callable

from pydantic import ValidationError
from structlog.contextvars import bound_contextvars

from tahes.collector import collector_paused
from tahes.errors import InputError, OutcomeError, StoppedError, problems_from
from tahes.sealing.boxes import MissingKeyError
from tahes_api.models.rounds import Stage
from tahes_platform.config.logs import log
from tahes_platform.config.settings import Settings
from tahes_platform.keys.keyring import Keyring
from tahes_platform.store.base.database import confirmed_reads
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.rounds.work import Claim, OutputRefusedError, StageReply, new_token
from tahes_platform.store.store import Store
from tahes_worker.job import Job, MustWaitError, OutdatedError, TamperedError
from tahes_worker.keeper import Keeper
from tahes_worker.persistence import persistently
from tahes_worker.search_places import SearchPlaces
from tahes_worker.searching import WAITS_FOR_A_PLACE, NoPlaceError
from tahes_worker.stages.clearing import run_clearing
from tahes_worker.stages.grouping import run_grouping
from tahes_worker.stages.matching import run_matching

_STAGES: dict[Stage, Callable[[Job], Awaitable[StageReply]]] = {
    "grouping": run_grouping,
    "matching": run_matching,
    "clearing": run_clearing,
}
_KEY_WAIT_SECONDS = 2
_PLACE_WAIT_SECONDS = 1
# The round ahead wakes its waiters when it finishes, so this is only a fallback.
_TURN_WAIT_SECONDS = 30
_MAX_FAILURE_LENGTH = 1_000
_NO_RETRY = (
    "The round has fixed its market, so a retry would fail too: cancel it, change the region, "
    "and open a new round."
)


class Runner:
    """One for each worker process."""

    def __init__(self, settings: Settings, search_places: SearchPlaces | None = None) -> None:
        self._settings, self._search_places = settings, search_places
        self._keeper = Keeper(settings)
        self._store = Store(settings)
        self._loop = asyncio.Runner()

    def run(self, stage: Stage, round_id: str) -> bool:
        """Whether the chain should go on. If it does not and the round is unfinished, the scheduler acts."""
        self._keeper.revive()
        with bound_contextvars(round=round_id, stage=stage), confirmed_reads():
            try:
                return self._loop.get_loop().run_until_complete(self._run(stage, round_id))
            except StoreUnavailableError as error:
                log.warning("the stage was dropped", cause=str(error))
                return False

    async def _run(self, stage: Stage, round_id: str) -> bool:
        token = new_token()
        claim = await persistently(lambda: self._store.work.claim(round_id, stage, token))
        if claim == "failed":
            log.error("round failed", cause="its workers kept dying")
        if not isinstance(claim, Claim):
            return claim == "done"
        started = time.perf_counter()
        try:
            with self._keeper.renewing(claim), collector_paused():
                job = Job(self._store, Keyring.of(self._settings), claim, self._search_places)
                verdict = await _STAGES[stage](job)
        except Exception as error:
            await self._report(claim, error)
            return False
        if verdict == "ok":
            seconds = time.perf_counter() - started
            log.info("stage finished", seconds=round(seconds, 3))
        return verdict != "unstaged"

    async def _report(self, claim: Claim, error: Exception) -> None:
        work = self._store.work
        match error:
            case MustWaitError():
                log.info("round waits", blocker=error.blocker)
                await persistently(lambda: work.wait(claim, str(error), _TURN_WAIT_SECONDS, error.blocker))
            case NoPlaceError():
                await persistently(lambda: work.wait(claim, WAITS_FOR_A_PLACE, _PLACE_WAIT_SECONDS))
            case StoppedError():
                log.info("search stopped, because its round has moved on")
            case MissingKeyError():
                log.error("round waits for a key", cause=str(error))
                reason = f"A worker lacks a key: {error}."
                await persistently(lambda: work.wait(claim, reason, _KEY_WAIT_SECONDS))
            case StoreUnavailableError():
                # Said so that an outage is not counted as the worker's death.
                await persistently(lambda: work.wait(claim, "Redis was not available.", 0))
            case OutdatedError():
                log.info("round starts again from grouping")
                await persistently(lambda: work.start_again(claim))
            case _:
                reason = _failure(claim.stage, error)[:_MAX_FAILURE_LENGTH]
                if await persistently(lambda: work.fail(claim, reason)) == "ok":
                    log.error("round failed", cause=reason, exc_info=error)


def _failure(stage: Stage, error: Exception) -> str:
    """Only our own errors are quoted, because any other could hold an amount."""
    match error:
        case ValidationError():
            return f"The market is not valid: {InputError(*problems_from(error.errors()))}"
        case InputError():
            return f"The market cannot be cleared: {error}. {_NO_RETRY}"
        case OutcomeError():
            return f"Nothing was published, because {error}"
        case TamperedError() | OutputRefusedError():
            return str(error)
    return f"Its {stage} stage stopped with {type(error).__name__}. The worker's log has the details."
