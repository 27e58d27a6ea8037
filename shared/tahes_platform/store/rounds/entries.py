"""Sealed entries. Each has a ciphertext, and a mark that anyone may read: see `lua/marks.lua`."""

import asyncio
import secrets
from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple

from tahes.proof.commitments import Scope
from tahes.proof.kinds import KINDS, KindName
from tahes.proof.kinds.packages import Outline
from tahes_api.models.entries import Entry
from tahes_platform.store.access.participants import Participants
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.coalescer import Coalescer
from tahes_platform.store.base.database import Database, confirmed_reads
from tahes_platform.store.base.errors import (
    ConflictError,
    KeyEndedError,
    NotFoundError,
    StoreUnavailableError,
    SuspendedError,
)
from tahes_platform.store.base.pieces import pieces_of, read_fields, read_hash
from tahes_platform.store.base.scripts import acting_with, script
from tahes_platform.store.base.times import from_micros
from tahes_platform.store.rounds.round_record import is_round_id, no_round

_NOTHING = "-"
# By their count of entries, how many requests share a step. So a single bid never queues behind batches.
_SHARING = {0: 256, 10: 16, 200: 1}

# A kind, an id, a commitment and a ciphertext. A withdrawal has neither of the last two.
SealedEntry = tuple[KindName, str, str | None, bytes]


class MaxBidCheck(NamedTuple):
    """What the intake found, so that Redis can apply the limit in force and still see no amount."""

    currency: str
    # In minor units. None stands for no limit.
    max_bid: int | None
    is_over: bool


class Submission(NamedTuple):
    """One request. Two with the same `digest` are the same request, sent twice."""

    scope: Scope
    # For a standing entry, the version of the region that it was checked against.
    region_version: int
    participant: str
    key_id: str
    sequence: int | None
    digest: str
    entries: list[SealedEntry]
    check: MaxBidCheck
    # Checked in full, and not stored.
    is_trial: bool = False
    # By id, the commitment that the sender saw in force. An id that is absent had none. None replaces any.
    replaces: Mapping[str, str | None] | None = None


class Counted(NamedTuple):
    """An entry that takes part in a round."""

    commitment: str
    standing: bool


class AtClose(NamedTuple):
    """The entries in force are sorted by id."""

    by_kind: dict[KindName, dict[str, Counted]]
    # The cause, by commitment, of each entry that the services withdrew and the round therefore lacks.
    removed: dict[str, str]

    def commitments(self) -> list[str]:
        return [entry.commitment for entries in self.by_kind.values() for entry in entries.values()]


class TakenOut(NamedTuple):
    sites: frozenset[str] = frozenset()
    channels: frozenset[str] = frozenset()
    # Those of the channels that are out because their dates do not cover the term.
    unavailable: frozenset[str] = frozenset()


class RegionChangedError(Exception):
    """The standing entry must be checked again."""


class OtherMaxBidError(Exception):
    """The bids must be checked again, against the limit in force."""

    def __init__(self, max_bid: int | None) -> None:
        self.max_bid = max_bid


class OverMaxBidError(Exception):
    """The limit that the bids were found to pass is the one in force."""


class Entries:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._participants = Participants(database)
        self._writes = {size: Coalescer(self._write, most) for size, most in _SHARING.items()}

    async def submit(self, submission: Submission) -> int:
        """Returns the time at which it was accepted, which for a repeat is the first time."""
        size = max(size for size in _SHARING if size <= len(submission.entries))
        verdict, detail = await self._writes[size].submit(submission)
        while verdict == b"busy":
            await finish_chores(self._database, detail.decode())
            verdict, detail = await self._writes[size].submit(submission)
        return await self._accepted_at(submission, verdict, detail)

    async def withdraw_all(self, submission: Submission) -> int:
        """As `submit`, for withdrawals of all that the participant owns, however much that is."""
        answer = f"{names.STAGED}{secrets.token_hex(8)}:answer"
        request = {
            "owner": submission.participant,
            "api_key": submission.key_id,
            "scope": submission.scope.name,
            "id": submission.scope.id,
            "version": str(submission.region_version),
            "sequence": _padded(submission.sequence),
            "digest": submission.digest,
            "kinds": sorted({kind for kind, *_ in submission.entries}),
            "answer": answer,
        }
        with acting_with(submission.key_id):
            await self._database.commit(script("withdraw_all", request=request))
        await finish_chores(self._database, f"participant:{submission.participant}")
        (stored,) = await self._database.commit(("GETDEL", answer))
        if stored is None:
            raise StoreUnavailableError("Redis no longer has the answer to a withdrawal")
        return await self._accepted_at(submission, *stored.split(b" ", 1))

    async def _accepted_at(self, submission: Submission, verdict: bytes, detail: bytes) -> int:
        match verdict:
            case b"ok":
                return int(detail)
            case b"changed":
                raise RegionChangedError
            case b"other_max_bid":
                raise OtherMaxBidError(int(detail) if detail.isdigit() else None)
            case b"over_max_bid":
                raise OverMaxBidError
            case b"over_credit_limit":
                message = (
                    "These bids would take your balance plus your exposure past your credit limit. Each "
                    "counts at the operator's max_bid for every lease that it could win, whatever its amount."
                )
                raise ConflictError("over_credit_limit", message)
            case b"key_ended":
                raise KeyEndedError
            case b"suspended":
                raise SuspendedError((await self._participants.get(submission.participant)).suspension_reason)
            case b"missing":
                raise no_round(submission.scope.id)
            case b"outdated":
                message = f"Another request for '{detail.decode()}' has this sequence or a later one."
                raise ConflictError("old_sequence", message)
            case b"changed_meanwhile":
                message = f"'{detail.decode()}' was changed elsewhere meanwhile, so nothing was stored."
                raise ConflictError("changed_meanwhile", message)
            case b"taken_out" if detail.decode() in (await self.taken_out(submission.scope.id)).unavailable:
                message = (
                    f"The dates of the channel '{detail.decode()}' do not cover this round's lease term."
                )
                raise ConflictError("not_available", message)
            case b"taken_out":
                raise ConflictError("taken_out", f"The operator took '{detail.decode()}' out of this round.")
            case b"cancelled":
                raise ConflictError("round_cancelled", "The round was cancelled.")
        raise ConflictError("round_closed", "The round has closed.")

    async def _write(self, submissions: list[Submission]) -> list[tuple[bytes, bytes]]:
        raw: list[str | bytes | int] = []
        for one in submissions:
            scope, version, participant, key_id, sequence, digest, entries, check, is_trial, seen = one
            raw += (key_id, participant, "trial" if is_trial else _NOTHING)
            raw += (*scope, version, _padded(sequence), digest, len(entries))
            raw += (check.currency, check.max_bid or _NOTHING, "over" if check.is_over else _NOTHING)
            raw.append("" if seen is None else " ".join(seen.get(row[1]) or _NOTHING for row in entries))
            for kind, id_, commitment, sealed in entries:
                raw += (kind, id_, commitment or _NOTHING, sealed)
        answers: list[tuple[bytes, bytes]] = (await self._database.commit(script("write_entries", *raw)))[0]
        return answers

    async def find(self, scope: Scope, kind: KindName, ids: Collection[str]) -> list[Entry]:
        """The entries in force among these ids."""
        found: dict[str, Entry | None] = {}
        await finish_chores(self._database, ":".join(scope))
        layers = _layers(scope, kind)
        for piece in pieces_of(list(ids)):
            replies = await self._database.read(*(("HMGET", f"{key}:marks", *piece) for key, _ in layers))
            for (_, standing), marks in zip(layers, replies, strict=True):
                pairs = zip(piece, marks, strict=True)
                found |= {id_: _entry(id_, mark, standing) for id_, mark in pairs if mark}
        in_force = [entry for id_ in ids if (entry := found.get(id_))]
        if scope.name == "region":
            field = "asks_since" if kind == "ask" else "bids_since"
            if since := (await self._database.read(("HGET", names.region(scope.id), field)))[0]:
                changed_at = from_micros(since)
                return [
                    one.model_copy(update={"needs_renewing": one.accepted_at < changed_at})
                    for one in in_force
                ]
        return in_force

    async def removals(
        self, scope: Scope, kind: KindName, ids: Collection[str] | None = None
    ) -> dict[str, str]:
        """By id, why the services withdrew an entry that nothing has replaced. None looks at every id."""
        if ids is None:
            standing, own = await self._marks(scope, kind)
            marks = standing | own
        else:
            marks = {}
            for piece, (key, _) in product(pieces_of(list(ids)), _layers(scope, kind)):
                (found,) = await self._database.read(("HMGET", f"{key}:marks", *piece))
                marks |= {id_: mark for id_, mark in zip(piece, found, strict=True) if mark}
        return {id_: _removal(mark)[0] for id_, mark in marks.items() if b":" in mark}

    async def counted(self, scope: Scope, kind: KindName) -> dict[str, Counted]:
        """Every entry in force, sorted by id."""
        return await asyncio.to_thread(_in_force, *await self._marks(scope, kind))

    async def _marks(self, scope: Scope, kind: KindName) -> tuple[dict[str, bytes], dict[str, bytes]]:
        """The standing ones, and the round's own."""
        with confirmed_reads():
            await finish_chores(self._database, ":".join(scope))
        standing, *own = [await read_hash(self._database, f"{key}:marks") for key, _ in _layers(scope, kind)]
        return standing, own[0] if own else {}

    async def take_out(self, round_id: str, kind: KindName, id_: str) -> None:
        """Withdraw a site's bids or a channel's ask from an open round, and accept no more for it."""
        call = script("take_out", id=round_id, kind=kind, table=f"{KINDS[kind].subject}s", subject=id_)
        match (await self._database.commit(call))[0] if is_round_id(round_id) else b"missing":
            case b"missing":
                raise no_round(round_id)
            case b"unknown":
                raise NotFoundError(f"The round has no {KINDS[kind].subject} '{id_}'.")
            case b"too_late":
                message = (
                    "The round has closed, so its entries are fixed. Until it clears, it can be cancelled."
                )
                raise ConflictError("round_closed", message)

    async def taken_out(self, round_id: str) -> TakenOut:
        """What the operator has taken out of a round."""
        (members,) = await self._database.read(("SMEMBERS", names.round_(round_id, "taken-out")))
        pairs = [member.decode().split(" ", 1) for member in members]
        return TakenOut(
            *(frozenset(id_ for kind, id_ in pairs if kind == one) for one in ("bid", "ask", "unavailable"))
        )

    async def at_close(self, round_id: str) -> AtClose:
        """All that a closed round's marks say, from one reading."""
        marks = {kind: await self._marks(Scope("round", round_id), kind) for kind in KINDS}

        def read() -> AtClose:
            in_force = {kind: _in_force(*layers) for kind, layers in marks.items()}
            return AtClose(in_force, _removed([layer for layers in marks.values() for layer in layers]))

        return await asyncio.to_thread(read)

    async def package_widths(self, scope: Scope, buyers: Collection[str]) -> dict[str, dict[str, float]]:
        """For those of these buyers whose packages are stored, the widest width at each site."""
        stored: dict[str, bytes] = {}
        for key, _ in _layers(scope, "packages"):
            found = await read_fields(self._database, f"{key}:sealed", list(buyers))
            stored |= {buyer: one for buyer, one in zip(buyers, found, strict=True) if one}
        return {buyer: Outline.of(one).widths for buyer, one in stored.items()}

    async def sealed(self, round_id: str, kind: KindName) -> dict[str, bytes]:
        """A round's ciphertexts. Those of standing entries that were withdrawn from it are among them."""
        layers = _layers(Scope("round", round_id), kind)
        with confirmed_reads():
            standing, own = [await read_hash(self._database, f"{key}:sealed") for key, _ in layers]
        return standing | own


def _padded(sequence: int | None) -> str:
    """Lua compares sequences as text."""
    return _NOTHING if sequence is None else f"{sequence:019d}"


def _layers(scope: Scope, kind: KindName) -> list[tuple[str, bool]]:
    """Where entries lie, and whether they are standing ones. A later layer hides an earlier one."""
    if scope.name == "region":
        return [(names.region(scope.id, kind), True)]
    return [(names.round_(scope.id, f"standing:{kind}"), True), (names.round_(scope.id, kind), False)]


def _in_force(standing: dict[str, bytes], own: dict[str, bytes]) -> dict[str, Counted]:
    marks = standing | own
    ids = sorted(marks)
    commitments = [marks[id_].rpartition(b" ")[2].decode() for id_ in ids]
    return {
        id_: Counted(commitment, id_ not in own)
        for id_, commitment in zip(ids, commitments, strict=True)
        if commitment != _NOTHING
    }


def _removed(layers: list[dict[str, bytes]]) -> dict[str, str]:
    removals = (_removal(mark) for marks in layers for mark in marks.values() if b":" in mark)
    return {commitment: cause for cause, commitment in removals}


def _removal(mark: bytes) -> tuple[str, str]:
    """Why the services withdrew an entry, and its commitment."""
    cause, _, commitment = mark.split(b" ")[1].decode().partition(":")
    return cause, commitment


def _entry(id_: str, mark: bytes, standing: bool) -> Entry | None:
    sequence, _, accepted_at, *keys, commitment = mark.decode().split(" ")
    if commitment == _NOTHING:
        return None
    return Entry(
        id=id_,
        commitment=commitment,
        accepted_at=from_micros(accepted_at),
        sequence=None if sequence == _NOTHING else int(sequence),
        standing=standing,
        key=keys[0].partition(",")[0] if keys else None,
    )
