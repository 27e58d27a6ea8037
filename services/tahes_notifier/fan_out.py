"""Turns each event into one message for each webhook that wants it, and a notice for each e-mail address."""

from collections.abc import Awaitable, Callable, Sequence

from tahes_notifier.mail.announcer import Announcer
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

    def __init__(
        self,
        store: Store,
        payloads: Payloads,
        on_queued: Callable[[], None],
        announcer: Announcer | None = None,
    ) -> None:
        self._store, self._payloads, self._on_queued = store, payloads, on_queued
        self._announcer = announcer

    async def take_new(self) -> None:
        await self._spread(await self._store.events.take_new(_EVENTS_AT_ONCE, _WAIT_SECONDS))

    async def take_abandoned(self) -> None:
        while events := await self._store.events.take_abandoned(_EVENTS_AT_ONCE):
            await self._spread(events)

    async def _spread(self, events: Sequence[StoredEvent]) -> None:
        if not events:
            return
        subscriptions = await self._store.webhooks.subscriptions()
        finished = await _each(
            events, lambda event: self._queue(event, [one for one in subscriptions if _wants(one, event)])
        )
        # Mail comes second, so that it keeps no webhook waiting.
        if (announcer := self._announcer) and (readers := await announcer.readers_for(finished)):
            finished = await _each(finished, lambda event: announcer.queue(event, readers))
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


async def _each(
    events: Sequence[StoredEvent], queue: Callable[[StoredEvent], Awaitable[None]]
) -> list[StoredEvent]:
    """Returns the events for which it succeeded. Any other stays in the stream, to be tried again."""
    done = []
    for event in events:
        try:
            await queue(event)
        except StoreUnavailableError:
            raise
        except Exception:
            log.exception("an event cannot be turned into messages", id=event.id, type=event.type)
        else:
            done.append(event)
    return done


def _wants(subscription: Subscription, event: StoredEvent) -> bool:
    is_new = event.at_micros > subscription.created_at_micros
    return is_new and event.passes(subscription.events, subscription.regions)
