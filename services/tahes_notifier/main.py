"""The notifier's jobs, each in a loop of its own so that none delays another."""

import asyncio
import resource
from contextlib import suppress
from typing import Any

import uvloop

from tahes_notifier.courier import Courier
from tahes_notifier.fan_out import FanOut
from tahes_notifier.kept_connections import KeptConnections
from tahes_notifier.mail.announcer import Announcer
from tahes_notifier.mail.transport import CONNECTIONS, MailTransport
from tahes_notifier.sender import Sender
from tahes_notifier.webhook_transport import WebhookTransport
from tahes_platform.config.mail_settings import mail_settings
from tahes_platform.config.settings import Settings
from tahes_platform.running.heap import settle_heap
from tahes_platform.running.looping import repeat, until_stopped
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health.presence import ANNOUNCE_EVERY_SECONDS
from tahes_platform.store.store import Store
from tahes_platform.webhooks.payloads import Payloads
from tahes_platform.webhooks.resolver import resolve

_MAX_IN_FLIGHT = 5_000
_MAX_KEPT = 2_000
_SPARE_FILES = 100
_PRUNE_EVERY_SECONDS = 600
_SEAL_EVERY_SECONDS = 60
_REMIND_EVERY_SECONDS = 2
_WIND_DOWN_SECONDS = 2


def run(settings: Settings) -> None:
    uvloop.run(_run(settings))


async def _run(settings: Settings) -> None:
    mail, store = mail_settings(settings), Store(settings)
    room_in_flight, room_kept = room_for_connections()
    kept = KeptConnections(room_kept)
    webhooks = WebhookTransport(store.deliveries, Sender(settings, resolve, kept), settings)
    couriers: list[Courier[Any, Any]] = [Courier(webhooks, room_in_flight)]
    payloads = Payloads(store, settings)
    announcer = Announcer(store, payloads) if mail else None
    if mail:
        couriers.append(Courier(MailTransport(store.mail, settings, mail), CONNECTIONS))
    fan_out = FanOut(store, payloads, couriers[0].wake, announcer)
    settle_heap()

    await until_stopped(
        repeat(fan_out.take_new, 0),
        repeat(fan_out.take_abandoned, settings.claim_seconds / 4),
        *(repeat(courier.start_due, 0) for courier in couriers),
        *(repeat(courier.renew_claims, settings.claim_seconds / 4) for courier in couriers),
        *([repeat(announcer.remind, _REMIND_EVERY_SECONDS)] if announcer else []),
        repeat(store.webhooks.seal_plain_secrets, _SEAL_EVERY_SECONDS),
        repeat(store.events.trim, _PRUNE_EVERY_SECONDS),
        repeat(store.deliveries.prune, _PRUNE_EVERY_SECONDS),
        repeat(store.applications.prune, _PRUNE_EVERY_SECONDS),
        repeat(store.mail.prune, _PRUNE_EVERY_SECONDS),
        repeat(lambda: store.presence.announce("notifier"), ANNOUNCE_EVERY_SECONDS),
    )
    await asyncio.gather(*(courier.wind_down(_WIND_DOWN_SECONDS) for courier in couriers))
    kept.close()
    with suppress(StoreUnavailableError):
        await store.presence.leave("notifier")
    await store.close()


def room_for_connections() -> tuple[int, int]:
    """How many may be in use, and how many idle.

    Raises the limit on open files, which by default a few hundred hanging receivers would use up.
    """
    wanted = _MAX_IN_FLIGHT + _MAX_KEPT + _SPARE_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        wanted = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    room = max(1, wanted - _SPARE_FILES)
    kept = room * _MAX_KEPT // (_MAX_IN_FLIGHT + _MAX_KEPT)
    return room - kept, kept
