"""Which of a participant's receipts has the last word on each of its entries in a round."""

from collections.abc import Container, Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from tahes.errors import InputError, Problem, printable
from tahes.proof.kinds import KindName
from tahes.proof.receipts import Receipt

_CAUSES = {
    "auction_changed": "its region changed to an auction that takes no packages",
    "key_revoked": "its API key was revoked",
    "retired": "its owner was retired",
    "over_credit_limit": "it would have passed its owner's credit limit",
    "suspended": "its owner was suspended",
    "terms_changed": "a fee rose, or disclosure began, after it was made",
    "not_available": "its channel's dates do not cover the lease term",
    "taken_out": "the operator took its site or channel out of the round",
}


class Latest(NamedTuple):
    """`commitment` is None for a withdrawal, and `replaced` has the commitments that came before."""

    receipt: Receipt
    commitment: str | None
    replaced: list[str]


def latest_entries(
    receipts: Iterable[Receipt], opens_at: datetime, listed: Container[str]
) -> dict[tuple[KindName, str], Latest]:
    """`receipts` are one round's, and its region's standing ones. `listed` has the commitments that count."""
    steps = []
    for receipt in receipts:
        is_own, accepted_at = receipt.round is not None, time_of(receipt.accepted_at)
        for id_, committed in receipt.commitments.items():
            counts = committed is not None and committed in listed
            # A scheduled round opens a moment after its `opens_at`, so a late one may still be in it.
            if is_own or accepted_at <= opens_at or counts:
                # Requests that are stored together share a time. With no sequence, either may be the later.
                order = (is_own, accepted_at, receipt.sequence or 0, counts, committed is None)
                steps.append((order, id_, committed, receipt))
    latest: dict[tuple[KindName, str], Latest] = {}
    for _, id_, committed, receipt in sorted(steps, key=lambda step: step[0]):
        before = latest.get((receipt.kind, id_))
        replaced = before.replaced if before else []
        if before and before.commitment:
            replaced.append(before.commitment)
        latest[receipt.kind, id_] = Latest(receipt, committed, replaced)
    return dict(sorted(latest.items()))


def removal_text(cause: str) -> str:
    """Why the services withdrew an entry, in words. A later release may give other causes."""
    return f"was withdrawn because {_CAUSES.get(cause) or f'of {printable(cause)}'}"


def time_of(text: str) -> datetime:
    """Raises InputError if a signed time cannot be read."""
    try:
        return datetime.fromisoformat(text).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(Problem("time", f"'{printable(text)}' cannot be read")) from None
