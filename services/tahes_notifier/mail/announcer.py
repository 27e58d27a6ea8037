"""Decides who is mailed about each event, and who is reminded of a deadline."""

from collections.abc import Sequence
from datetime import timedelta

import orjson

from tahes.proof.commitments import Scope
from tahes_api.models.regions import is_throwaway_region
from tahes_notifier.mail.wording import WORDINGS, reminder
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.mail.addresses import Reader
from tahes_platform.store.rounds.events import StoredEvent
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_platform.store.store import Store
from tahes_platform.webhooks.payloads import Payloads

# A reminder goes this long before the close, or in a shorter round when a quarter of its time is left.
_REMINDER_LEAD = timedelta(days=1)


class Announcer:
    def __init__(self, store: Store, payloads: Payloads) -> None:
        self._store, self._payloads = store, payloads

    async def readers_for(self, events: Sequence[StoredEvent]) -> list[Reader]:
        is_mailed = any(event.type in WORDINGS for event in events)
        return await self._store.mail_addresses.readers() if is_mailed else []

    async def queue(self, event: StoredEvent, readers: Sequence[Reader]) -> None:
        if event.type not in WORDINGS or is_throwaway_region(event.region):
            return
        topic, write = WORDINGS[event.type]
        readers = [
            one for one in readers if topic in one.topics and one.confirmed_at_micros < event.at_micros
        ]
        # Every API key may read these, but only some people care.
        if topic == "rounds":
            readers = await self._in_region(event.region, readers)
        elif event.type == "round.cleared" and readers:
            entrants = await self._entrants(event.round().id)
            readers = [one for one in readers if one.owner in entrants]
        if not readers:
            return
        bodies = await self._payloads.of(event, {one.owner for one in readers})
        written = {body: write(orjson.loads(body)["data"]).stored() for body in set(bodies.values())}
        notices = [(one, written[bodies[one.owner]]) for one in readers if one.owner in bodies]
        await self._store.mail.add_notices(event.id, notices, event=event.id)

    async def remind(self) -> None:
        now = await self._store.database.now()
        for stored in await self._store.rounds.closing_between(now, now + _REMINDER_LEAD):
            round_ = stored.public
            is_due = round_.closes_at - now <= (round_.closes_at - round_.opens_at) / 4
            # A later deadline gets a reminder of its own.
            deadline = f"{round_.id}:{to_micros(round_.closes_at)}"
            if (
                is_due
                and not is_throwaway_region(round_.region)
                and not await self._store.mail.was_reminded(deadline)
            ):
                notice = reminder(round_).stored()
                await self._store.mail.add_notices(
                    deadline, [(one, notice) for one in await self._idle(stored)]
                )
                await self._store.mail.note_reminded(deadline, int(_REMINDER_LEAD.total_seconds()))

    async def _idle(self, stored: StoredRound) -> list[Reader]:
        """Those who could enter something in the round, and have not."""
        readers = [one for one in await self._store.mail_addresses.readers() if "reminders" in one.topics]
        if not readers:
            return []
        buyers, sellers = await self._owners(stored)
        idle = {*buyers.values(), *sellers.values()} - await self._entrants(stored.public.id)
        participants = await self._store.participants.find(idle & {one.owner for one in readers})
        free = {id_ for id_, participant in participants.items() if not participant.suspended_at}
        return [one for one in readers if one.owner in free]

    async def _in_region(self, region: str, readers: Sequence[Reader]) -> list[Reader]:
        present = await self._store.participants.among(region, {one.owner for one in readers if one.owner})
        return [one for one in readers if one.owner in present]

    async def _owners(self, stored: StoredRound) -> tuple[dict[str, str], dict[str, str]]:
        """The buyer of each site in the round, and the seller of each channel."""
        channels = await self._store.catalogs.rows(stored.catalog, "channels")
        return await self._store.catalogs.buyers(stored.catalog), {
            id_: row["seller"] for id_, row in channels.items()
        }

    async def _entrants(self, round_id: str) -> set[str]:
        """The participants with an entry in force. None, if the round has been archived."""
        try:
            buyers, sellers = await self._owners(await self._store.rounds.get(round_id))
        except NotFoundError:
            return set()
        scope, entries = Scope("round", round_id), self._store.entries
        bidders = {buyers[site] for site in await entries.counted(scope, "bid")}
        bidders.update(await entries.counted(scope, "packages"))
        return bidders | {sellers[channel] for channel in await entries.counted(scope, "ask")}
