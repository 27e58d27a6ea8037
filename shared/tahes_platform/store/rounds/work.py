"""A worker's side of a round: claiming a stage, and storing what came of it."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import orjson
from redis.exceptions import ResponseError

from tahes_api.models.rounds import Stage, State
from tahes_platform.config.settings import Settings
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_booking
from tahes_platform.store.base.database import BULK_SECONDS, Command, Database
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.base.pieces import read_string, staging
from tahes_platform.store.base.scripts import script
from tahes_platform.store.rounds.round_record import StoredRound, stored_round

_STATE_BEFORE: dict[Stage, State] = {"grouping": "closed", "matching": "grouped", "clearing": "matched"}
_STATE_AFTER: dict[Stage, State] = {"grouping": "grouped", "matching": "matched"}
# No Redis can be set to refuse a write for being this large.
_SMALL_BYTES = 1_000_000
_TRIES_OF_A_LARGE_WRITE = 4

# By the part of the round that each becomes: a string or a hash.
Outputs = Mapping[str, bytes | Mapping[str, bytes]]
# How Redis took a worker's report: it counted; the round has moved on; the staged output has expired; or
# the ledger has changed since the worker read it.
StageReply = Literal["ok", "stale", "unstaged", "behind"]


class OutputRefusedError(Exception):
    """Redis takes other writes, but not this stage's output. The message says why."""


@dataclass(frozen=True)
class Claim:
    round: StoredRound
    stage: Stage
    token: str


def new_token() -> str:
    """It starts with the process's id, for whoever looks into a round that is slow."""
    return f"{os.getpid()}-{secrets.token_hex(8)}"


class Work:
    """Every call is safe to send twice. A report is "stale" once the round has moved on without it."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._claim_micros = round(settings.claim_seconds * 1e6)
        self._max_attempts = settings.max_stage_attempts

    async def claim(
        self, round_id: str, stage: Stage, token: str
    ) -> Claim | Literal["done", "stop", "failed"]:
        call = script(
            "claim_stage",
            id=round_id,
            stage=stage,
            state=_STATE_BEFORE[stage],
            claim=token,
            claim_micros=self._claim_micros,
            max_attempts=self._max_attempts,
        )
        ((verdict, record),) = await self._database.commit(call)
        if verdict == b"claimed":
            return Claim(stored_round(orjson.loads(record)), stage, token)
        return "done" if verdict == b"done" else "failed" if verdict == b"failed" else "stop"

    async def outputs(self, claim: Claim, *parts: str) -> list[bytes] | None:
        """What earlier stages stored; None if it has been dropped since the claim."""
        keys = (names.round_(claim.round.public.id, part) for part in parts)
        stored = [await read_string(self._database, key) for key in keys]
        return None if None in stored else [one or b"" for one in stored]

    async def is_wanted(self, claim: Claim) -> bool:
        """False once the round has moved on without this stage, as after a cancel."""
        (found,) = await self._database.read(("HMGET", names.round_(claim.round.public.id), "state", "run"))
        return bool(found == [_STATE_BEFORE[claim.stage].encode(), b"%d" % claim.round.run])

    async def keep_alive(self, claim: Claim) -> StageReply:
        return await self._report(claim, "alive")

    async def spare_claims(self, seconds: float) -> None:
        """Let no claim lapse for this long."""
        await self._database.read(script("spare_claims", micros=seconds * 1e6))

    async def wait(self, claim: Claim, reason: str, seconds: float, blocker: str | None = None) -> StageReply:
        """Give the stage back, to be tried again after `seconds`, or when `blocker` finishes."""
        return await self._report(claim, "waiting", reason=reason, wait_micros=seconds * 1e6, blocker=blocker)

    async def start_again(self, claim: Claim) -> StageReply:
        return await self._report(claim, "outdated")

    async def fail(self, claim: Claim, reason: str) -> StageReply:
        return await self._report(claim, "failed", reason=reason)

    async def finish(self, claim: Claim, outputs: Outputs) -> StageReply:
        """End grouping or matching."""
        call = self._call(
            "report_stage",
            claim,
            report="finished",
            outputs=_sizes(outputs),
            next_state=_STATE_AFTER[claim.stage],
        )
        verdict: StageReply = (await self._write(claim, outputs, call))[-1].decode()
        return verdict

    async def stage(self, claim: Claim, outputs: Outputs) -> None:
        """Write the outputs of clearing where nobody reads them, ready for `publish`."""
        await self._write(claim, outputs)

    async def publish(
        self,
        claim: Claim,
        outputs: Outputs,
        ledger_version: int,
        **counts: int,
    ) -> StageReply:
        """End clearing. "behind" means that the ledger has changed since `ledger_version`."""
        details = {"outputs": _sizes(outputs), "ledger_version": ledger_version}
        verdict = await self._run(self._call("publish_outcome", claim, **details, **counts))
        await finish_booking(self._database)
        return verdict

    async def _write(self, claim: Claim, outputs: Outputs, *then: Command) -> list[Any]:
        """Raises OutputRefusedError if it fails again and again, while small writes in between succeed.

        Redis hangs up on a write that is too large, so the error alone looks like an outage.
        """
        staged = {_staged(claim, part): output for part, output in outputs.items()}
        for _ in range(_TRIES_OF_A_LARGE_WRITE):
            try:
                trips = staging(staged)
                trip = next(trips)
                for following in trips:
                    await self._database.commit(*trip, extra_seconds=BULK_SECONDS)
                    trip = following
                return await self._database.commit(*trip, *then, extra_seconds=BULK_SECONDS)
            except (StoreUnavailableError, ResponseError) as error:
                size = sum(map(_byte_count, outputs.values()))
                if size <= _SMALL_BYTES:
                    raise
                cause = str(error)
            # What did get through may be all that fills the server.
            await self._database.commit(("UNLINK", *staged))
            await self._database.commit(*next(staging({_staged(claim, "probe"): b""})))
        raise OutputRefusedError(
            f"Redis refuses the {size / 1e6:,.0f} MB that the {claim.stage} stage has to store ({cause}). "
            "Raise its proto-max-bulk-len, client-query-buffer-limit or maxmemory, and retry the round; "
            "or cancel it, and split the region."
        )

    async def _report(self, claim: Claim, report: str, **details: Any) -> StageReply:
        return await self._run(self._call("report_stage", claim, report=report, **details))

    def _call(self, name: str, claim: Claim, **details: Any) -> Command:
        return script(
            name,
            id=claim.round.public.id,
            state=_STATE_BEFORE[claim.stage],
            run=claim.round.run,
            claim=claim.token,
            claim_micros=self._claim_micros,
            **details,
        )

    async def _run(self, command: Command) -> StageReply:
        verdict: StageReply = (await self._database.commit(command))[0].decode()
        return verdict


def _staged(claim: Claim, part: str) -> str:
    return f"{names.STAGED}{claim.token}:{part}"


def _sizes(outputs: Outputs) -> dict[str, int]:
    return {part: len(output) for part, output in outputs.items()}


def _byte_count(output: bytes | Mapping[str, bytes]) -> int:
    return len(output) if isinstance(output, bytes) else sum(map(len, output.values()))
