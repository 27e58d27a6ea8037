"""Opens a closed round's bids or asks, and checks that each is where its sender put it."""

from collections.abc import Container, Iterable, Mapping
from itertools import filterfalse
from typing import Any, NamedTuple

from tahes.proof.bundle import Opening
from tahes.proof.commitments import Kind
from tahes.sealing.boxes import BrokenSealError, Unsealer
from tahes.sealing.entries import unseal_entry
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.entries import Counted
from tahes_worker.job import Job, TamperedError

# An entry text's names for its subject, its sender and its amounts.
_FIELDS: dict[Kind, tuple[str, str, str]] = {
    "bid": ("site", "buyer", "bids"),
    "ask": ("channel", "seller", "ask"),
}


class Unsealed(NamedTuple):
    amounts: dict[str, Any]
    openings: dict[str, Opening]


class Opener:
    """For one round's entries of one kind."""

    def __init__(
        self,
        job: Job,
        kind: Kind,
        counted: Mapping[str, Counted],
        sealed: Mapping[str, bytes],
        known: Container[str],
    ) -> None:
        self._round, self._kind, self._counted, self._sealed = job.round, kind, counted, sealed
        self._unsealer = Unsealer(job.keyring.private("bid"), "bid")
        # Or an entry could count in the digest, and never be opened.
        for id_ in filterfalse(known.__contains__, counted):
            raise self._tampered(id_)

    def open(self, facts: Iterable[tuple[str, Json]]) -> Unsealed:
        """Those of these sites or channels."""
        subject, sender, field = _FIELDS[self._kind]
        unsealed = Unsealed({}, {})
        in_round, in_region = ("round", self._round.id), ("region", self._round.region)
        for id_, row in facts:
            committed, standing = self._counted[id_]
            try:
                salt, stated = unseal_entry(self._unsealer, self._sealed[id_], committed)
                unsealed.amounts[id_] = stated.pop(field)
                scope, place = in_region if standing else in_round
                is_in_place = stated == {scope: place, subject: id_, sender: row[sender]}
            except (BrokenSealError, KeyError):
                is_in_place = False
            if not is_in_place:
                raise self._tampered(id_)
            unsealed.openings[id_] = {"commitment": committed, "salt": salt.hex(), "standing": standing}
        return unsealed

    def _tampered(self, id_: str) -> TamperedError:
        subject = _FIELDS[self._kind][0]
        return TamperedError(f"The stored {self._kind} for the {subject} '{id_}' has been changed or moved.")
