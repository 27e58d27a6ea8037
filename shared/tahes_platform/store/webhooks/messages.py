"""A webhook's messages and attempts, as its owner sees and replays them."""

from datetime import datetime

from tahes.errors import printable
from tahes_api.models.events import TEST_EVENT
from tahes_api.models.webhooks import Attempt, Message, MessageState
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Slice, Window, newest_ids
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.rounds.events import stream_id_in
from tahes_platform.store.webhooks.webhooks import act_on, with_times

_MAX_AT_ONCE = 500


class Messages:
    """Each method takes the id of a webhook that exists."""

    def __init__(self, database: Database) -> None:
        self._database = database

    async def add_test(self, webhook: str, id_: str, body: bytes) -> Message:
        return _message(await act_on(self._database, webhook, "test", body, message=id_, type=TEST_EVENT))

    async def get(self, webhook: str, id_: str) -> Message:
        return _message(await self._stored(webhook, "messages", id_))

    async def payload(self, webhook: str, id_: str) -> bytes:
        return await self._stored(webhook, "bodies", id_)

    async def page(self, webhook: str, state: MessageState | None, window: Window) -> Slice[Message]:
        """Newest first."""
        ids, position = await newest_ids(self._database, names.webhook(webhook, state or "all"), window)
        (records,) = (
            await self._database.read(("HMGET", names.webhook(webhook, "messages"), *ids)) if ids else [[]]
        )
        return Slice([_message(record) for record in records if record], position)

    async def attempts(self, webhook: str, message: str | None, window: Window) -> Slice[Attempt]:
        """Newest first."""
        found: list[tuple[str, Attempt]] = []
        end = b"+" if window.after is None else f"({stream_id_in(window.after)}".encode()
        count = window.limit + 1 if message is None else _MAX_AT_ONCE
        while len(found) <= window.limit:
            reading = ("XREVRANGE", names.webhook(webhook, "attempts"), end, "-", "COUNT", count)
            (entries,) = await self._database.read(reading)
            for id_, (_, record) in entries:
                fields = with_times(record)
                if message in (None, fields["message"]):
                    found.append((id_.decode(), Attempt(**{"status": None, "error": None, **fields})))
            if len(entries) < count:
                break
            end = b"(" + entries[-1][0]
        position = found[window.limit - 1][0] if len(found) > window.limit else None
        return Slice([attempt for _, attempt in found[: window.limit]], position)

    async def replay(self, webhook: str, id_: str) -> Message:
        await act_on(self._database, webhook, "replay", messages=[id_])
        return await self.get(webhook, id_)

    async def replay_since(self, webhook: str, since: datetime) -> int:
        """Those that wait for a retry are sent now too. Returns how many there are in all."""
        pending, failed = await self._database.read(
            *(("ZRANGE", names.webhook(webhook, state), 0, -1) for state in ("pending", "failed")),
            extra_seconds=BULK_SECONDS,
        )
        ids = [id_.decode() for id_ in dict.fromkeys(failed + pending)]
        wanted = {"since": to_micros(since), "test_type": TEST_EVENT}
        replayed = 0
        # At least once, so that a disabled webhook is refused even with nothing to replay.
        for start in range(0, len(ids) or 1, _MAX_AT_ONCE):
            batch = ids[start : start + _MAX_AT_ONCE]
            replayed += await act_on(self._database, webhook, "replay", messages=batch, **wanted)
        return replayed

    async def _stored(self, webhook: str, part: str, id_: str) -> bytes:
        stored: bytes | None = (await self._database.commit(("HGET", names.webhook(webhook, part), id_)))[0]
        if stored is None:
            raise NotFoundError(f"The webhook has no message '{printable(id_)}'.")
        return stored


def _message(record: bytes) -> Message:
    return Message.model_validate(with_times(record))
