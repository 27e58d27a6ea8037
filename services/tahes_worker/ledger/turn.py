"""Rounds that could collide clear in the order in which they closed."""

import asyncio

from tahes.market.geography import Geography
from tahes_api.models.rounds import Round
from tahes_platform.held.footprint import Footprint, counted_sites, footprint_of
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_platform.store.store import Store
from tahes_worker.job import MustWaitError
from tahes_worker.ledger.contact import could_interfere
from tahes_worker.lineup import read_lineup


async def require_turn(store: Store, round_: StoredRound, geography: Geography, footprint: Footprint) -> None:
    """Raise MustWaitError for the last unfinished round that closed earlier and could collide."""
    starts_at, ends_at = round_.public.lease_starts_at, round_.public.lease_ends_at
    if not (starts_at and ends_at):
        return
    for id_, theirs in await store.ledger.rounds_ahead(round_.close_order, starts_at, ends_at):
        if theirs is None or footprint.could_collide(Footprint.model_validate_json(theirs)):
            for other in await store.rounds.find([id_]):
                if await _could_collide(store, round_.public, geography, footprint, other):
                    raise MustWaitError(id_)


async def _could_collide(
    store: Store, round_: Round, ours: Geography, footprint: Footprint, other: StoredRound
) -> bool:
    is_same_region = other.public.region == round_.region
    try:
        theirs = await asyncio.to_thread((await read_lineup(store, other)).geography)
        if other.footprint is None:
            # Kept from here, because that round's own workers may be busy or away.
            their_footprint = await asyncio.to_thread(footprint_of, other.public, theirs)
            await store.ledger.keep_footprint(other.public.id, their_footprint.model_dump_json())
            if not footprint.could_collide(their_footprint):
                return False
        else:
            their_footprint = Footprint.model_validate_json(other.footprint)
        if is_same_region and (
            counted_sites(round_.mechanism, ours.sites) & theirs.sites.keys()
            or counted_sites(other.public.mechanism, theirs.sites) & ours.sites.keys()
            or any(channel.area in footprint.areas for channel in theirs.channels.values())
            or any(channel.area in their_footprint.areas for channel in ours.channels.values())
        ):
            return True
        range_factor = footprint.range_factor_with(their_footprint)
        return await asyncio.to_thread(could_interfere, ours, theirs, is_same_region, range_factor)
    except ValueError:
        # Its data cannot be read here. That may fail it, but must not fail the round that asks.
        return True
