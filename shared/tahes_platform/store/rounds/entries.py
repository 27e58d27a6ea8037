"""Reads sealed entries. Each has a ciphertext, and a mark that anyone may read: see `lua/marks.lua`."""

import asyncio
from collections.abc import Collection
from itertools import product
from typing import NamedTuple

from tahes.proof.commitments import Scope
from tahes.proof.kinds import KINDS, KindName
from tahes.proof.kinds.packages import Outline
from tahes_api.models.entries import Entry
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.database import Database, confirmed_reads
from tahes_platform.store.base.errors import (
    ConflictError,
    NotFoundError,
)
from tahes_platform.store.base.pieces import pieces_of, read_fields, read_hash
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros
from tahes_platform.store.rounds.round_record import is_round_id, no_round

_NOTHING = "-"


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


class Entries:
    def __init__(self, database: Database) -> None:
        self._database = database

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
