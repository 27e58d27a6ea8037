"""What a participant needs to check that its bid counts."""

import base64

from tahes.proof.commitments import Scope
from tahes.proof.receipts import CommitmentList, sign_commitments
from tahes.proof.terms import closing_terms
from tahes_api.models.participants import SigningKeys
from tahes_intake.venues import Venues
from tahes_platform.http.calls import KeyCall, OpenCall
from tahes_platform.http.routes import guarded_router
from tahes_platform.store.base.errors import ConflictError

router = guarded_router("Proof")


@router.get("/v1/signing-keys")
async def get_signing_keys(call: OpenCall) -> SigningKeys:
    """The Ed25519 public keys that sign receipts, lists of commitments and outcomes."""
    current = call.service.keyring.signer().public_key
    known = (base64.b64encode(key).decode() for key in call.service.keyring.public("signing"))
    return SigningKeys(public_key=current, earlier_public_keys=[key for key in known if key != current])


@router.get("/v1/rounds/{round}/commitments")
async def get_commitments(call: KeyCall, round: str) -> CommitmentList:
    """The commitments that count in a closed round, and its terms. Your latest receipt's should be there."""
    found = (await call.store.rounds.get(round)).public
    if found.closed_at is None:
        raise ConflictError("not_closed", f"The list is fixed at the close, and the round is {found.state}.")
    commitments = await call.store.rounds.commitments(round)
    digest = found.commitments_digest or await call.store.rounds.fix_digest(round, commitments)
    venue = await call.service.part(Venues).get(Scope("round", round))
    terms = (venue.terms or {}) | closing_terms(found.model_dump(mode="json"))
    removed = await call.store.entries.removed(round)
    return sign_commitments(call.service.keyring.signer(), round, digest, commitments, terms, removed)
