"""Stores a participant's request to enter or withdraw, all or none, and says why if it is refused."""

import secrets
from collections.abc import Mapping
from typing import NamedTuple

from tahes.proof.commitments import Scope
from tahes.proof.kinds import KindName
from tahes_platform.store.access.participants import Participants
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.coalescer import Coalescer
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import (
    ConflictError,
    KeyEndedError,
    StoreUnavailableError,
    SuspendedError,
)
from tahes_platform.store.base.scripts import acting_with, script
from tahes_platform.store.rounds.entries import Entries
from tahes_platform.store.rounds.round_record import no_round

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


class RegionChangedError(Exception):
    """The standing entry must be checked again."""


class OtherMaxBidError(Exception):
    """The bids must be checked again, against the limit in force."""

    def __init__(self, max_bid: int | None) -> None:
        self.max_bid = max_bid


class OverMaxBidError(Exception):
    """The limit that the bids were found to pass is the one in force."""


class Submissions:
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
            case b"taken_out" if (
                detail.decode() in (await Entries(self._database).taken_out(submission.scope.id)).unavailable
            ):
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


def _padded(sequence: int | None) -> str:
    """Lua compares sequences as text."""
    return _NOTHING if sequence is None else f"{sequence:019d}"
