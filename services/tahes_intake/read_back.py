"""Shows which entries are in force: a participant its own, and the operator how many."""

from bisect import bisect_right
from collections import Counter

from tahes.proof.commitments import Scope
from tahes.proof.kinds import KINDS, KindName
from tahes_api.models.base import Page
from tahes_api.models.entries import Entry, LeftOut, OpenEntry, Turnout
from tahes_api.models.keys import ApiKey
from tahes_intake.entry_checks import check_owner
from tahes_intake.venues import Venues
from tahes_platform.http.calls import KeyCall, ParticipantCall
from tahes_platform.http.paging import page_of
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Slice, Window, slice_of

_IDS_AT_ONCE = 500


async def own_entry(call: ParticipantCall, scope: Scope, kind: KindName, id_: str) -> Entry:
    venue = await call.service.part(Venues).get(scope)
    check_owner(venue, kind, id_, (await venue.owners(kind, [id_])).get(id_), call.participant)
    if not (found := await call.store.entries.find(scope, kind, [id_])):
        raise NotFoundError(f"There is no {KINDS[kind].noun} for '{id_}'.")
    return _with_keys(found, await call.store.api_keys.of(call.participant))[0]


async def own_entries(call: ParticipantCall, scope: Scope, kind: KindName, window: Window) -> Page[Entry]:
    venues = call.service.part(Venues)
    own = await venues.owned(await venues.get(scope), kind, call.participant)
    found: list[Entry] = []
    for start in range(bisect_right(own, window.after or ""), len(own), _IDS_AT_ONCE):
        found += await call.store.entries.find(scope, kind, own[start : start + _IDS_AT_ONCE])
        if len(found) > window.limit:
            break
    if not found and scope.name == "round":
        await call.store.rounds.get(scope.id)  # A process remembers its venue after it has been archived.
    entries, position = slice_of(found, window, lambda entry: entry.id)
    return page_of(Slice(_with_keys(entries, await call.store.api_keys.of(call.participant)), position))


async def entries_of_revoked_keys(call: KeyCall, participant: str) -> list[OpenEntry]:
    """Those that are in force in open rounds."""
    store, venues = call.store, call.service.part(Venues)
    keys, found = await store.api_keys.of(participant), list[OpenEntry]()
    for round_id in await store.rounds.open_ids(await store.participants.regions_ever_of(participant)):
        scope = Scope("round", round_id)
        for kind in KINDS:
            own = await venues.owned(await venues.get(scope), kind, participant)
            entries = _with_keys(await store.entries.find(scope, kind, own), keys)
            named = {"kind": "bid", "is_packages": True} if kind == "packages" else {"kind": kind}
            found += (OpenEntry(**dict(one), round=round_id, **named) for one in entries if one.key_revoked)
    return found


async def turnout_of(call: KeyCall, round_id: str) -> list[Turnout]:
    """One for each participant that has a site or a channel in the round."""
    scope, store = Scope("round", (await call.store.rounds.get(round_id)).public.id), call.store
    venue = await call.service.part(Venues).get(scope)
    buyers = await store.catalogs.buyers(venue.catalog)
    sites, channels = Counter(buyers.values()), Counter(venue.sellers.values())
    widths = await store.entries.package_widths(scope, await store.entries.counted(scope, "packages"))
    packaged = {site for buyer, named in widths.items() for site in named if buyers.get(site) == buyer}
    in_packages = Counter(buyers[id_] for id_ in packaged)
    bidding = Counter(buyers[id_] for id_ in packaged.union(await store.entries.counted(scope, "bid")))
    offered = Counter(venue.sellers[id_] for id_ in await store.entries.counted(scope, "ask"))
    return [
        Turnout(
            participant=one,
            sites=sites[one],
            sites_bidding=bidding[one],
            sites_in_packages=in_packages[one],
            channels=channels[one],
            channels_offered=offered[one],
        )
        for one in sites | channels
    ]


async def own_left_out(call: ParticipantCall, scope: Scope) -> list[LeftOut]:
    """The caller's entries that the services withdrew, and what the operator took out of a round."""
    venues, found = call.service.part(Venues), list[LeftOut]()
    for kind in KINDS:
        own = await venues.owned(await venues.get(scope), kind, call.participant)
        causes = await call.store.entries.removals(scope, kind, own) | await _taken_out(call, scope, kind)
        if scope.name == "region":
            standing = await call.store.entries.find(scope, kind, own)
            causes |= {entry.id: "terms_changed" for entry in standing if entry.needs_renewing}
        found += (
            LeftOut(kind=kind, id=id_, participant=call.participant, cause=causes[id_])
            for id_ in own
            if id_ in causes
        )
    return found


async def left_out_of(call: KeyCall, round_id: str) -> list[LeftOut]:
    """The same for every participant of a round."""
    scope, found = Scope("round", (await call.store.rounds.get(round_id)).public.id), list[LeftOut]()
    venue = await call.service.part(Venues).get(scope)
    for kind in KINDS:
        causes = await call.store.entries.removals(scope, kind) | await _taken_out(call, scope, kind)
        owners = await venue.owners(kind, causes)
        found += (
            LeftOut(kind=kind, id=id_, participant=owners[id_], cause=causes[id_])
            for id_ in sorted(causes)
            if id_ in owners
        )
    return found


async def _taken_out(call: KeyCall, scope: Scope, kind: KindName) -> dict[str, str]:
    """A site or a channel that had no entry when it was taken out has no mark that says so."""
    if scope.name == "region":
        return {}
    sites, channels, unavailable = await call.store.entries.taken_out(scope.id)
    causes = dict.fromkeys({"bid": sites, "ask": channels}.get(kind, ()), "taken_out")
    return causes | dict.fromkeys(unavailable if kind == "ask" else (), "not_available")


def _with_keys(entries: list[Entry], keys: list[ApiKey]) -> list[Entry]:
    # An entry from before keys were recorded belongs to the one key that has no maker.
    unmade = next((key for key in keys if key.made_by is None), None)
    by_id = {key.id: key for key in keys}

    def facts_of(id_: str | None) -> dict[str, object]:
        key = by_id.get(id_) if id_ else unmade
        return {"key_name": key.name if key and id_ else None, "key_revoked": not key or bool(key.revoked_at)}

    return [entry.model_copy(update=facts_of(entry.key)) for entry in entries]
