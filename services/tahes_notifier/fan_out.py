"""Turns each event into one message for each webhook that wants it."""

from collections.abc import Callable, Sequence

from tahes_platform.config.logs import log
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.rounds.events import StoredEvent
from tahes_platform.store.store import Store
from tahes_platform.store.webhooks.deliveries import MAX_AT_ONCE, NewMessage
from tahes_platform.store.webhooks.webhooks import Subscription
from tahes_platform.webhooks.payloads import Payloads, message_id

_EVENTS_AT_ONCE = 20
_WAIT_SECONDS = 1


class FanOut:
    """An event is finished only when all its messages are stored. Until then, any notifier can redo it."""

    def __init__(self, store: Store, payloads: Payloads, on_queued: Callable[[], None]) -> None:
        self._store, self._payloads, self._on_queued = store, payloads, on_queued

    async def take_new(self) -> None:
        await self._spread(await self._store.events.take_new(_EVENTS_AT_ONCE, _WAIT_SECONDS))

    async def take_abandoned(self) -> None:
        while events := await self._store.events.take_abandoned(_EVENTS_AT_ONCE):
            await self._spread(events)

    async def _spread(self, events: Sequence[StoredEvent]) -> None:
        if not events:
            return
        subscriptions = await self._store.webhooks.subscriptions()
        finished = []
        for event in events:
            try:
                await self._queue(event, [one for one in subscriptions if _wants(one, event)])
            except StoreUnavailableError:
                raise
            except Exception:
                # It stays in the stream, to be tried again, and holds up no other.
                log.exception("an event cannot be turned into messages", id=event.id, type=event.type)
            else:
                finished.append(event)
        await self._store.events.finish(finished)

    async def _queue(self, event: StoredEvent, subscriptions: Sequence[Subscription]) -> None:
        for start in range(0, len(subscriptions), MAX_AT_ONCE):
            batch = subscriptions[start : start + MAX_AT_ONCE]
            bodies = await self._payloads.of(event, {one.owner for one in batch})
            messages = [
                NewMessage(event, one.webhook, message_id(event, one.owner), bodies[one.owner])
                for one in batch
                if one.owner in bodies
            ]
            if messages:
                await self._store.deliveries.add(messages)
                self._on_queued()


def _wants(subscription: Subscription, event: StoredEvent) -> bool:
    is_new = event.at_micros > subscription.created_at_micros
    return is_new and event.passes(subscription.events, subscription.regions)
