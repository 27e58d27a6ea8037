"""What the operator did. An action is written down before it is tried, so none can go unrecorded."""

from collections.abc import Mapping
from datetime import UTC, datetime

from tahes_api.models.participants import OperatorAction
from tahes_platform.store.access.api_keys import Holder
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.paging import Slice, Window, number_in


class OperatorLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def begin(self, method: str, path: str, address: str | None, key: Holder) -> OperatorAction:
        action = OperatorAction(
            number=0,
            at=datetime.now(UTC),
            method=method,
            path=path,
            address=address,
            key=key.id,
            key_name=key.name,
            status=None,
        )
        (length,) = await self._database.read(("RPUSH", names.OPERATOR_LOG, action.model_dump_json()))
        return action.model_copy(update={"number": length})

    async def end(self, action: OperatorAction, status: int, details: Mapping[str, str | None]) -> None:
        ended = action.model_copy(update={"status": status, "details": details}).model_dump_json()
        await self._database.read(("LSET", names.OPERATOR_LOG, action.number - 1, ended))

    async def page(self, window: Window) -> Slice[OperatorAction]:
        """Newest first."""
        (end,) = await self._database.read(("LLEN", names.OPERATOR_LOG))
        if window.after is not None:
            end = min(end, number_in(window.after))
        start = max(0, end - window.limit)
        stored = (await self._database.read(("LRANGE", names.OPERATOR_LOG, start, end - 1)))[0] if end else []
        actions = [
            OperatorAction.model_validate_json(action).model_copy(update={"number": number})
            for number, action in enumerate(stored, start + 1)
        ]
        return Slice(actions[::-1], str(start) if start else None)
