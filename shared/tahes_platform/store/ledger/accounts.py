"""What each participant owes and is owed for the rounds that cleared in a period."""

from collections.abc import AsyncIterator
from datetime import datetime, timedelta

import orjson

from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Command, Database, fields_of
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.times import from_micros, rfc3339
from tahes_platform.store.ledger.ledger import ACCOUNTS, AccountRecord
from tahes_platform.store.ledger.ledger_index import ClearedRound, LedgerIndex, TradeFilter


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._index = LedgerIndex(database)

    async def during(self, selection: TradeFilter) -> AsyncIterator[tuple[ClearedRound, str, AccountRecord]]:
        """Each participant's account for each round. Raises at the end if some have been archived."""
        participant = selection.participant
        async for rounds in self._index.cleared_during(selection):
            keys = [names.round_(round_.id, ACCOUNTS) for round_ in rounds]
            commands: list[Command] = [
                ("HGETALL", key) if participant is None else ("HGET", key, participant) for key in keys
            ]
            replies = await self._database.read(*commands, extra_seconds=BULK_SECONDS) if rounds else []
            for round_, reply in zip(rounds, replies, strict=True):
                for owner, record in (
                    fields_of(reply) if participant is None else {participant: reply}
                ).items():
                    if record:
                        yield round_, owner, orjson.loads(record)
        # Last, so that a round which was archived while the others were read is noticed too.
        if selection.round is None and (whole_from := await self.end_of_archive(selection)):
            message = (
                "Rounds of this period have been archived, so its statement would be short. Ask for a period "
                f"from {rfc3339(whole_from)} on, as `skip_archived` (--skip-archived) does. "
                "The operator's archive has the rest."
            )
            raise ConflictError("period_archived", message)

    async def end_of_archive(self, selection: TradeFilter) -> datetime | None:
        """The first instant after the selection's last archived round, if it has any."""
        (flat,) = await self._database.read(("HGETALL", names.archived_of(selection.participant)))
        gone_until = [
            last
            for region, span in fields_of(flat).items()
            for first, last in [map(from_micros, span.split())]
            if selection.region in (None, region)
            and (selection.since is None or selection.since <= last)
            and (selection.until is None or first < selection.until)
        ]
        return max(gone_until) + timedelta.resolution if gone_until else None
