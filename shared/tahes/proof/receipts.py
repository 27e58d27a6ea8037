"""The signed documents that a participant keeps: receipts, and a round's list of commitments."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from tahes.proof.commitments import Scope, commitment, commitments_digest, entry_text
from tahes.proof.kinds import KindName
from tahes.proof.signatures import Signer, is_signed
from tahes.proof.terms import Terms

# Kept as the text that was signed.
TimeText = Annotated[str, Field(json_schema_extra={"format": "date-time"})]

_RECEIPT_SIGNS = ("kind", "round", "region", "participant", "sequence", "accepted_at", "commitments")
# With the first signature among them, terms cannot be moved to another receipt.
_RECEIPT_TERMS_SIGN = ("signature", "terms", "facts")


class Receipt(BaseModel):
    """Proof that entries were accepted, or withdrawn. Keep it private: it holds the salts."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    kind: KindName
    round: str | None = Field(description="Null for a standing entry.")
    region: str
    participant: str
    sequence: int | None
    accepted_at: TimeText
    commitments: dict[str, str | None] = Field(
        description="By site or channel, or for packages by buyer. Null for a withdrawal."
    )
    salts: dict[str, str] = Field(repr=False, description="In hex, for each commitment.")
    public_key: str
    signature: str
    notice: str | None = None
    terms: Terms | None = Field(None, description="The round's currency, term and rules. Null if standing.")
    facts: dict[str, str] | None = Field(None, description="By site or channel, the digest of its facts.")
    terms_signature: str | None = None

    def is_signed(self) -> bool:
        """Whether `public_key` signed it. Compare that key with the one that the operator published."""
        signed = {name: getattr(self, name) for name in _RECEIPT_SIGNS}
        bound = {name: getattr(self, name) for name in _RECEIPT_TERMS_SIGN}
        return is_signed("tahes receipt 1", signed, self.public_key, self.signature) and (
            (self.terms, self.facts, self.terms_signature) == (None, None, None)
            or is_signed("tahes receipt terms 1", bound, self.public_key, self.terms_signature or "")
        )


class KeptReceipt(Receipt):
    """A receipt as the command and the console keep it: with the amounts, which the services cannot show."""

    amounts: dict[str, dict[str, Any] | str] = Field(default_factory=dict, repr=False)

    def opens(self, id_: str) -> bool:
        """Whether the amounts that are kept for a site or channel are the ones that it commits to."""
        scope = Scope("region", self.region) if self.round is None else Scope("round", self.round)
        try:
            stated = entry_text(scope, self.kind, id_, self.participant, self.amounts[id_])
            return commitment(bytes.fromhex(self.salts[id_]), stated) == self.commitments[id_]
        except (KeyError, ValueError, TypeError):
            return False


def sign_receipt(signer: Signer, fields: dict[str, Any]) -> dict[str, Any]:
    """Complete a receipt's fields. Plain data, because this runs for every bid."""
    signature = signer.sign("tahes receipt 1", {name: fields[name] for name in _RECEIPT_SIGNS})
    receipt = {**fields, "public_key": signer.public_key, "signature": signature, "terms_signature": None}
    if fields.get("terms") is not None:
        bound = {name: receipt[name] for name in _RECEIPT_TERMS_SIGN}
        receipt["terms_signature"] = signer.sign("tahes receipt terms 1", bound)
    return receipt


class CommitmentList(BaseModel):
    """Every commitment that counts in a closed round, sorted. It does not say whose they are."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    round: str
    digest: str
    commitments: list[str]
    public_key: str
    signature: str
    terms: Terms | None = Field(None, description="What a receipt binds, with the region and the close.")
    removed: dict[str, str] = Field(
        default_factory=dict,
        description="By commitment, why the services withdrew an entry. Signed with `terms`.",
    )
    terms_signature: str | None = None

    def is_signed(self) -> bool:
        """Whether `public_key` signed these commitments, and the terms if there are any."""
        signed = {"round": self.round, "digest": self.digest}
        bound = {"signature": self.signature, "terms": self.terms, "removed": self.removed}
        return (
            self.digest == commitments_digest(self.round, self.commitments)
            and is_signed("tahes commitments 1", signed, self.public_key, self.signature)
            and (
                (self.terms, self.removed, self.terms_signature) == (None, {}, None)
                or is_signed("tahes list terms 1", bound, self.public_key, self.terms_signature or "")
            )
        )


def sign_commitments(
    signer: Signer,
    round_id: str,
    digest: str,
    commitments: list[str],
    terms: Terms | None = None,
    removed: dict[str, str] | None = None,
) -> CommitmentList:
    """The list as it is published."""
    signature = signer.sign("tahes commitments 1", {"round": round_id, "digest": digest})
    bound = {"signature": signature, "terms": terms, "removed": removed or {}}
    return CommitmentList(
        round=round_id,
        digest=digest,
        commitments=sorted(commitments),
        public_key=signer.public_key,
        signature=signature,
        terms=terms,
        removed=removed or {},
        terms_signature=None if terms is None else signer.sign("tahes list terms 1", bound),
    )
