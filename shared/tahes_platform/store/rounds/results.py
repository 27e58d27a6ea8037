"""What a cleared round left: its outcome, each participant's own rows, and its sealed audit bundle."""

from collections.abc import Sequence

from tahes.market.outcome import Result
from tahes_api.models.rounds import Round
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.pieces import read_string
from tahes_platform.store.rounds.round_record import no_round

OUTCOME, OWN_RESULTS, BUNDLE = "outcome", "results", "bundle"
# Kept only for an outcome that is too large for an event, which then need not read it.
TOTALS = "totals"
# Among the own results, that of a participant with no rows, where the round's record cannot give its heading.
NO_ROWS = ""
_RESULTS_AT_ONCE = 50


class Results:
    """Each method takes a cleared round, and gives JSON as it was stored."""

    def __init__(self, database: Database) -> None:
        self._database = database

    async def outcome(self, round_: Round) -> bytes:
        return await self._part(round_, OUTCOME)

    async def totals(self, round_: Round) -> bytes | None:
        return await read_string(self._database, names.round_(round_.id, TOTALS))

    async def sealed_bundle(self, round_: Round) -> bytes:
        return await self._part(round_, BUNDLE)

    async def own(self, round_: Round, participants: Sequence[str]) -> list[bytes]:
        """A participant that took no part gets a result with no rows."""
        stored: list[bytes | None] = []
        key = names.round_(round_.id, OWN_RESULTS)
        for at in range(0, len(participants), _RESULTS_AT_ONCE):
            command = ("HMGET", key, *participants[at : at + _RESULTS_AT_ONCE])
            stored += (await self._database.read(command, extra_seconds=BULK_SECONDS))[0]
        empty = None if all(stored) else (await self._database.read(("HGET", key, NO_ROWS)))[0]
        return [result or empty or _empty_result(round_) for result in stored]

    async def are_kept(self, round_: Round) -> bool:
        """False once the round has been archived."""
        return bool((await self._database.read(("EXISTS", names.round_(round_.id, OUTCOME))))[0])

    async def _part(self, round_: Round, part: str) -> bytes:
        stored = await read_string(self._database, names.round_(round_.id, part))
        if stored is None:
            raise no_round(round_.id)
        return stored


def _empty_result(round_: Round) -> bytes:
    heading = round_.model_dump(include={"mechanism", "mechanism_version", "mechanism_options", "currency"})
    return Result(leases=[], sales=[], **heading).model_dump_json().encode()
