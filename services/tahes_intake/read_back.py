"""Shows a participant which of its bids and asks are in force."""

from bisect import bisect_right

from tahes.proof.commitments import Kind, Scope
from tahes_api.models.base import Page
from tahes_api.models.entries import Entry
from tahes_intake.entry_checks import check_owner
from tahes_intake.venues import Venues
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.paging import page_of
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Slice, Window

_IDS_AT_ONCE = 500


async def own_entry(call: ParticipantCall, scope: Scope, kind: Kind, id_: str) -> Entry:
    venue = await call.service.part(Venues).get(scope)
    check_owner(venue, kind, id_, (await venue.owners(kind, [id_])).get(id_), call.participant)
    if not (found := await call.store.entries.find(scope, kind, [id_])):
        raise NotFoundError(f"There is no {kind} for '{id_}'.")
    return found[0]


async def own_entries(call: ParticipantCall, scope: Scope, kind: Kind, window: Window) -> Page[Entry]:
    venues = call.service.part(Venues)
    own = await venues.owned(await venues.get(scope), kind, call.participant)
    found: list[Entry] = []
    for start in range(bisect_right(own, window.after or ""), len(own), _IDS_AT_ONCE):
        found += await call.store.entries.find(scope, kind, own[start : start + _IDS_AT_ONCE])
        if len(found) > window.limit:
            return page_of(Slice(found[: window.limit], found[window.limit - 1].id))
    return page_of(Slice(found, None))
