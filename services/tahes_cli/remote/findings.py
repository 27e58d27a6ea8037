"""Compares a closed round with the receipts that a participant kept."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tahes.proof.commitments import Kind
from tahes.proof.history import latest_entries, time_of
from tahes.proof.receipts import CommitmentList, Receipt
from tahes.proof.terms import differences
from tahes_api.client import Client, Entry, Round

Kept = Sequence[tuple[Path, Receipt]]


class Finding(NamedTuple):
    """Whether a closed round treats a site or a channel as its latest receipt says."""

    kind: Kind
    id: str
    is_withdrawn: bool
    holds: bool
    receipt: Path | None
    violation: str | None
    # Why the services withdrew it, if they did.
    removal: str | None


def entries_in_force(client: Client, round_id: str) -> dict[tuple[Kind, str], str] | None:
    """The caller's commitments in the round. None for the operator, who has none."""
    if client.identity().role != "participant":
        return None
    desk = client.in_round(round_id)
    by_kind: dict[Kind, Iterator[Entry]] = {"bid": desk.bids(), "ask": desk.asks()}
    return {(kind, entry.id): entry.commitment for kind, entries in by_kind.items() for entry in entries}


def findings(
    round_: Round, kept: Kept, signed: CommitmentList, in_force: Mapping[tuple[Kind, str], str]
) -> list[Finding]:
    """One for each entry that has a receipt, or is in force."""
    listed = set(signed.commitments)
    paths = {receipt.signature: path for path, receipt in kept}
    opened_at = (signed.terms or {}).get("opened_at")
    cut_off = time_of(opened_at) if isinstance(opened_at, str) else round_.opens_at
    latest = latest_entries((receipt for _, receipt in kept), cut_off, listed)
    found = []
    for entry in sorted(latest.keys() | in_force.keys()):
        violation, last = None, latest.get(entry)
        removal = None
        if last and last.commitment:
            if last.commitment not in listed:
                removal = None if entry in in_force else signed.removed.get(last.commitment)
                violation = None if removal else "does not count"
        elif last and not listed.isdisjoint(last.replaced):
            violation = "counts, though withdrawn"
        elif entry in in_force:
            violation = "counts, but has no receipt here"
        path = paths[last.receipt.signature] if last else None
        found.append(
            Finding(*entry, bool(last and not last.commitment), violation is None, path, violation, removal)
        )
    return found


def changed_terms(
    round_: Round, listed: CommitmentList, kept: Kept, first_list: tuple[Path, CommitmentList]
) -> Iterator[str]:
    """The receipts, the list as it was first given and as it is now, and the round must all agree."""
    terms, shown = listed.terms or {}, round_.model_dump(mode="json")
    documents: list[tuple[Path, Receipt | CommitmentList]] = [*kept, first_list]
    for path, held in documents:
        yield from (f"by {path}, {one}" for one in differences(held.terms or {}, terms, "today's list"))
    if first_list[1].digest != listed.digest:
        yield f"{first_list[0]} has other commitments than today's list"
    on_show = {name: value for name, value in terms.items() if name in shown}
    yield from (f"by the list, {one}" for one in differences(on_show, shown, "the round as it is shown"))
