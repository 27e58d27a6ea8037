"""Opens a closed round's bids or asks, and checks that each is where its sender put it."""

from collections.abc import Mapping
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


def unseal_entries(
    job: Job,
    kind: Kind,
    counted: Mapping[str, Counted],
    sealed: Mapping[str, bytes],
    facts: Mapping[str, Json],
) -> Unsealed:
    subject, sender, field = _FIELDS[kind]
    unsealer, unsealed = Unsealer(job.keyring.private("bid"), "bid"), Unsealed({}, {})
    in_round, in_region = {"round": job.round.id}, {"region": job.round.region}
    for id_, entry in counted.items():
        try:
            salt, stated = unseal_entry(unsealer, sealed[id_], entry.commitment)
            unsealed.amounts[id_] = stated.pop(field)
            place = in_region if entry.standing else in_round
            is_in_place = stated == {**place, subject: id_, sender: facts[id_][sender]}
        except (BrokenSealError, KeyError):
            is_in_place = False
        if not is_in_place:
            raise TamperedError(f"The stored {kind} for the {subject} '{id_}' has been changed or moved.")
        unsealed.openings[id_] = Opening(
            commitment=entry.commitment, salt=salt.hex(), standing=entry.standing
        )
    return unsealed
