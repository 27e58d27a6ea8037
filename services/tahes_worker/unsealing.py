"""Opens a closed round's entries, and checks that each is where its sender put it."""

from collections.abc import Container, Iterable, Mapping
from itertools import filterfalse
from typing import Any, NamedTuple

from tahes.proof.bundle import Opening
from tahes.proof.kinds import KINDS, KindName
from tahes.sealing.boxes import BrokenSealError, Unsealer
from tahes.sealing.entries import unseal_entry
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.entries import Counted
from tahes_worker.job import Job, TamperedError


class Unsealed(NamedTuple):
    amounts: dict[str, Any]
    openings: dict[str, Opening]


class Opener:
    """For one round's entries of one kind."""

    def __init__(
        self,
        job: Job,
        kind: KindName,
        counted: Mapping[str, Counted],
        sealed: Mapping[str, bytes],
        known: Container[str],
    ) -> None:
        self._round, self._kind, self._counted, self._sealed = job.round, KINDS[kind], counted, sealed
        self._unsealer = Unsealer(job.keyring.private("bid"), "bid")
        # Or an entry could count in the digest, and never be opened.
        for id_ in filterfalse(known.__contains__, counted):
            raise self._tampered(id_)

    def open(self, facts: Iterable[tuple[str, Json]]) -> Unsealed:
        """Those of these sites, channels or buyers."""
        kind = self._kind
        unsealed = Unsealed({}, {})
        in_round, in_region = ("round", self._round.id), ("region", self._round.region)
        for id_, row in facts:
            committed, standing = self._counted[id_]
            try:
                salt, stated = unseal_entry(self._unsealer, kind.ciphertext(self._sealed[id_]), committed)
                unsealed.amounts[id_] = stated.pop(kind.content)
                scope, place = in_region if standing else in_round
                is_in_place = stated == {scope: place, kind.subject: id_, kind.owner: row[kind.owner]}
            except (BrokenSealError, KeyError):
                is_in_place = False
            if not is_in_place:
                raise self._tampered(id_)
            unsealed.openings[id_] = {"commitment": committed, "salt": salt.hex(), "standing": standing}
        return unsealed

    def _tampered(self, id_: str) -> TamperedError:
        noun, subject = self._kind.noun, self._kind.subject
        return TamperedError(f"The stored {noun} for the {subject} '{id_}' has been changed or moved.")
