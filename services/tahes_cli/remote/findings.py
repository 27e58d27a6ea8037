"""Compares a closed round with the receipts that a participant kept."""

from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from tahes.proof.history import Latest, latest_entries, time_of
from tahes.proof.kinds import KindName
from tahes.proof.receipts import CommitmentList, Receipt
from tahes.proof.terms import TRADE_TERMS, differences
from tahes_api.client import Client, Desk, Entry, Round

Kept = Sequence[tuple[Path, Receipt]]


# What a closed round did with an entry. The console's `receipts/findings.js` gives the same verdicts.
ReceiptVerdict = Literal[
    "counts",  # The latest receipt's entry is in the signed list.
    "withdrawn",  # The latest receipt withdraws it, and nothing counts.
    "removed",  # The services withdrew it, and the signed list says why.
    "ended",  # A standing entry that no longer stands: withdrawn elsewhere, or its site or channel is gone.
    "no_receipt",  # One counts that is later than any receipt here. Only that one's receipt can prove it.
    "dropped",  # It should count, and does not.
    "revived",  # It was withdrawn, and counts.
    "unlisted",  # The services show it as in force, and the signed list lacks it.
]
_VIOLATIONS = {
    "no_receipt": "counts, but has no receipt here",
    "dropped": "does not count",
    "revived": "counts, though withdrawn",
    "unlisted": "is shown as in force, but is not in the list",
}
_REPLACED = "does not count: a later one does, which has no receipt here"


class Finding(NamedTuple):
    """Whether a closed round treats a site or a channel as its latest receipt says."""

    kind: KindName
    id: str
    is_withdrawn: bool
    holds: bool
    receipt: Path | None
    violation: str | None
    # Why the services withdrew it, if they did.
    removal: str | None
    verdict: ReceiptVerdict


class OwnEntries(NamedTuple):
    """What the services show a participant."""

    in_force: Mapping[tuple[KindName, str], Entry]
    # The commitments of its standing entries as they are now.
    still_standing: Container[str]


def own_entries(client: Client, round_: Round) -> OwnEntries | None:
    """None for the operator, who has none."""
    if client.identity().role != "participant":
        return None
    in_force, standing = (
        {(kind, entry.id): entry for kind, entries in _by_kind(desk).items() for entry in entries}
        for desk in (client.in_round(round_.id), client.standing(round_.region))
    )
    return OwnEntries(in_force, {entry.commitment for entry in standing.values()})


def _by_kind(desk: Desk) -> dict[KindName, Iterator[Entry]]:
    return {"bid": desk.bids(), "ask": desk.asks(), "packages": filter(None, [desk.packages()])}


def findings(round_: Round, kept: Kept, signed: CommitmentList, own: OwnEntries | None) -> list[Finding]:
    """One for each entry that has a receipt, or is in force."""
    listed, in_force = set(signed.commitments), own.in_force if own else {}
    paths = {receipt.signature: path for path, receipt in kept}
    opened_at = (signed.terms or {}).get("opened_at")
    cut_off = time_of(opened_at) if isinstance(opened_at, str) else round_.opens_at
    latest = latest_entries((receipt for _, receipt in kept), cut_off, listed)

    def judge(last: Latest | None, entry: Entry | None) -> ReceiptVerdict:
        if last is None:
            return "no_receipt" if entry and entry.commitment in listed else "unlisted"
        if last.commitment in listed:
            return "counts"
        broken: ReceiptVerdict = "dropped" if last.commitment else "revived"
        if not listed.isdisjoint(last.replaced):
            return broken
        if entry and entry.commitment not in listed:
            return "dropped" if last.commitment else "unlisted"
        if entry:
            return "no_receipt" if _is_later(entry, last.receipt) else broken
        if last.commitment is None:
            return "withdrawn"
        if last.commitment in signed.removed:
            return "removed"
        has_ended = own and last.receipt.round is None and last.commitment not in own.still_standing
        return "ended" if has_ended else "dropped"

    found = []
    for name in sorted(latest.keys() | in_force.keys()):
        last = latest.get(name)
        verdict, commitment = judge(last, in_force.get(name)), last.commitment if last else None
        violation = _REPLACED if commitment and verdict == "no_receipt" else _VIOLATIONS.get(verdict)
        found.append(
            Finding(
                *name,
                is_withdrawn=bool(last and not commitment),
                holds=violation is None,
                receipt=paths[last.receipt.signature] if last else None,
                violation=violation,
                removal=signed.removed[commitment] if commitment and verdict == "removed" else None,
                verdict=verdict,
            )
        )
    return found


def _is_later(entry: Entry, receipt: Receipt) -> bool:
    """An entry that was made in the round outranks a standing one, whenever that was made."""
    return (not entry.standing, entry.accepted_at) >= (
        receipt.round is not None,
        time_of(receipt.accepted_at),
    )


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
    on_show = {name: value for name, value in terms.items() if name in shown or name in TRADE_TERMS}
    yield from (f"by the list, {one}" for one in differences(on_show, shown, "the round as it is shown"))
