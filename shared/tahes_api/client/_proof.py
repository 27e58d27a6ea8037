"""Checks what the service signs, so that a participant need not take its word."""

from decimal import Context, Decimal, Inexact, InvalidOperation

from tahes.proof.commitments import Scope, commitment, entry_text
from tahes.proof.history import removal_text
from tahes.proof.kinds import KINDS
from tahes.proof.kinds.kind import Content
from tahes.proof.receipts import CommitmentList, Receipt
from tahes.proof.terms import differences
from tahes_api.client._address import path_of
from tahes_api.client._amounts import Entered
from tahes_api.client._base import Calls
from tahes_api.client._errors import ProofError
from tahes_api.models.participants import SigningKeys

# The decimal places that currencies have. Trying each spares a request, and changes no amount's value.
_PLACES = (2, 0, 3, 4)
_EXACT = Context(prec=100, traps=[Inexact, InvalidOperation])


class ProofCalls(Calls):
    _trusted_keys: set[str]
    _is_pinned: bool

    def signing_keys(self) -> SigningKeys:
        """The public keys that check receipts and outcomes."""
        return self._call(SigningKeys, "GET", "/v1/signing-keys")

    def commitments(self, round_id: str) -> CommitmentList:
        """The commitments that count in a closed round, with their digest and signature checked."""
        found = self._call(CommitmentList, "GET", path_of("/v1/rounds/{}/commitments", round_id))
        if found.round != round_id or not found.is_signed() or not self._trusts(found.public_key):
            raise ProofError(f"the list of commitments of the round {round_id} is not properly signed")
        return found

    def check_signature(self, receipt: Receipt) -> None:
        """Raise ProofError unless the operator signed the receipt."""
        if not receipt.is_signed():
            raise ProofError("the receipt's signature does not hold", receipt)
        if not self._trusts(receipt.public_key):
            raise ProofError("the receipt is signed with a key that is not the operator's", receipt)

    def check_receipt(self, receipt: Receipt, round_id: str | None = None) -> None:
        """Raise ProofError unless all that the receipt accepted counts in the closed round, on its terms.

        A standing receipt needs `round_id`. A bid that was later replaced does not count.
        """
        self.check_signature(receipt)
        if not (round_id := round_id or receipt.round):
            raise ProofError("a standing bid or ask can be checked only against a round: name one", receipt)
        if None in receipt.commitments.values():
            raise ProofError("a withdrawal leaves no commitment to look for", receipt)
        found = self.commitments(round_id)
        for change in differences(receipt.terms or {}, found.terms or {}, f"the list of {round_id}"):
            raise ProofError(f"by the receipt, {change}", receipt)
        listed = set(found.commitments)
        if absent := [id_ for id_, committed in receipt.commitments.items() if committed not in listed]:
            others = f" and {len(absent) - 1:,} more" if absent[1:] else ""
            message = f"the {KINDS[receipt.kind].noun} for '{absent[0]}'{others} does not count in {round_id}"
            cause = found.removed.get(receipt.commitments[absent[0]] or "")
            raise ProofError(f"{message}: it {removal_text(cause)}" if cause else message, receipt)

    def _learn_signing_keys(self) -> None:
        published = self.signing_keys()
        self._trusted_keys.update([published.public_key, *published.earlier_public_keys])

    def _trusts(self, public_key: str) -> bool:
        if public_key not in self._trusted_keys and not self._is_pinned:
            self._learn_signing_keys()
        return public_key in self._trusted_keys


def commits_to(receipt: Receipt, scope: Scope, entered: Entered) -> bool:
    """Whether the receipt's commitments are to exactly these amounts, in this round or region."""
    named = Scope("region", receipt.region) if receipt.round is None else Scope("round", receipt.round)
    if named != scope or receipt.commitments.keys() != entered.keys():
        return False
    return any(_commits_with(places, receipt, scope, entered) for places in _PLACES)


def _commits_with(places: int, receipt: Receipt, scope: Scope, entered: Entered) -> bool:
    unit = Decimal(1).scaleb(-places, _EXACT)

    def spelled(amount: str) -> str:
        return format(_EXACT.quantize(Decimal(amount), unit), "f")

    def committed(id_: str, given: Content) -> str:
        amounts = KINDS[receipt.kind].spelled(given, spelled)
        stated = entry_text(scope, receipt.kind, id_, receipt.participant, amounts)
        return commitment(bytes.fromhex(receipt.salts[id_]), stated)

    try:
        return all(
            receipt.commitments[id_] == (None if given is None else committed(id_, given))
            for id_, given in entered.items()
        )
    except (ArithmeticError, KeyError, ValueError):
        return False
