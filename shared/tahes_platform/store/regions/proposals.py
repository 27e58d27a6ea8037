"""Participants' proposals, and whom the operator trusts. `lua/proposals.lua` has the layout."""

from collections.abc import AsyncIterator, Sequence
from typing import Any

import orjson

from tahes.errors import printable
from tahes_api.models.previews import RowChange
from tahes_api.models.proposals import Proposal, ProposalState, ProposalSummary, Trust, TrustLimits
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import ConflictError, NotFoundError, SuspendedError
from tahes_platform.store.base.paging import Slice, Window, first_page, newest_ids
from tahes_platform.store.base.pieces import read_hash
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros
from tahes_platform.store.regions.catalogs import Json

# For each participant.
MOST_WAITING, MOST_KEPT = 20, 100


class Proposals:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def add(self, record: Json, rows: Sequence[RowChange], is_trusted: bool) -> None:
        """It waits. The operator hears of it unless `is_trusted`, when it is about to be approved."""
        call = script(
            "change_proposal",
            orjson.dumps([row.model_dump() for row in rows]),
            record={name: value for name, value in record.items() if value is not None}
            | {"state": "waiting"},
            is_trusted=is_trusted,
            most_waiting=MOST_WAITING,
            most_kept=MOST_KEPT,
        )
        match (await self._database.commit(call))[0]:
            case b"suspended":
                raise SuspendedError("the operator has just suspended you")
            case b"too_many":
                message = (
                    f"You have {MOST_WAITING} proposals that wait already. Withdraw one, or send this later."
                )
                raise ConflictError("too_many_proposals", message)

    async def end(self, id_: str, state: ProposalState, reason: str | None = None) -> None:
        """Refuse or withdraw it, if it still waits."""
        decision = {"state": state} | ({"reason": reason} if reason else {})
        await self._database.commit(script("change_proposal", id=id_, decision=decision))

    async def get(self, region: str, id_: str, participant: str | None = None) -> Proposal:
        """Another participant's is not found, just as one that does not exist."""
        ((record, rows),) = await self._database.read(("HMGET", names.proposal(id_), "record", "rows"))
        fields = _fields(record) if record else {}
        if fields.get("region") != region or participant not in (None, fields["participant"]):
            raise NotFoundError(f"The region has no proposal '{printable(id_)}'.")
        return Proposal(**fields, rows=orjson.loads(rows))

    async def page(
        self, participant: str | None, region: str | None, state: ProposalState | None, window: Window
    ) -> Slice[ProposalSummary]:
        """Newest first."""
        index = names.proposals("waiting" if state == "waiting" else "all", participant)

        async def walk() -> AsyncIterator[tuple[str, ProposalSummary]]:
            after = window.after
            while True:
                ids, after = await newest_ids(
                    self._database, index, Window(after, max(window.limit + 1, 100))
                )
                records = await self._database.read(*(("HGET", names.proposal(id_), "record") for id_ in ids))
                for record in filter(None, records):
                    found = ProposalSummary(**_fields(record))
                    if region in (None, found.region) and state in (None, found.state):
                        yield orjson.loads(record)["created_at"], found
                if after is None:
                    return

        return await first_page(walk(), window)

    async def trust(self, region: str, participant: str, limits: TrustLimits) -> Trust:
        call = script("change_trust", region=region, participant=participant, limits=limits.model_dump_json())
        await self._database.commit(call)
        return Trust(region=region, participant=participant, **dict(limits))

    async def stop_trusting(self, region: str, participant: str) -> None:
        await self._database.commit(script("change_trust", region=region, participant=participant))

    async def trust_of(self, region: str, participant: str) -> Trust | None:
        (limits,) = await self._database.read(("HGET", names.region(region, "trusted"), participant))
        return Trust(region=region, participant=participant, **orjson.loads(limits)) if limits else None

    async def trusted(self, region: str) -> list[Trust]:
        found = await read_hash(self._database, names.region(region, "trusted"))
        return [
            Trust(region=region, participant=id_, **orjson.loads(limits)) for id_, limits in found.items()
        ]


def _fields(record: bytes) -> dict[str, Any]:
    stored: Json = orjson.loads(record)
    return {name: from_micros(value) if name.endswith("_at") else value for name, value in stored.items()}
