"""What a participant needs to check that its bid counts."""

import base64

from starlette.responses import Response

from tahes.proof.commitments import Scope
from tahes.proof.receipts import CommitmentList, sign_commitments
from tahes.proof.terms import closing_terms
from tahes_api.models.participants import SigningKeys
from tahes_api.models.rounds import Round
from tahes_intake.venues import Venues
from tahes_platform.http.calls import KeyCall, OpenCall
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.offload.aside import aside, is_large
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError

router = guarded_router("Proof")

_LARGE_LISTS_KEPT = 4


@router.get("/v1/signing-keys")
async def get_signing_keys(call: OpenCall) -> SigningKeys:
    """The Ed25519 public keys that sign receipts, lists of commitments and outcomes."""
    current = call.service.keyring.signer().public_key
    known = (base64.b64encode(key).decode() for key in call.service.keyring.public("signing"))
    return SigningKeys(public_key=current, earlier_public_keys=[key for key in known if key != current])


@router.get("/v1/rounds/{round}/commitments", response_model=CommitmentList)
async def get_commitments(call: KeyCall, round: str) -> Response:
    """The commitments that count in a closed round, and its terms. Your latest receipt's should be there."""
    stored, service = await call.store.rounds.get(round), call.service
    if (found := stored.public).closed_at is None:
        raise ConflictError("not_closed", f"The list is fixed at the close, and the round is {found.state}.")
    if not await is_large(service, stored.catalog):
        return json_response(await _signed_list(service, found))
    # Every participant wants it at about the same time.
    key = (round, found.closed_at, service.keyring.signer().public_key)
    return json_response(
        await service.part(_large_lists).get(key, lambda: aside(service, _signed_list, found))
    )


def _large_lists(_service: Service) -> LoadOnce[bytes]:
    return LoadOnce(_LARGE_LISTS_KEPT)


async def _signed_list(service: Service, round_: Round) -> bytes:
    store, id_ = service.store, round_.id
    entries = await store.entries.at_close(id_)
    commitments = entries.commitments()
    digest = round_.commitments_digest or await store.rounds.fix_digest(id_, commitments)
    venue = await service.part(Venues).get(Scope("round", id_))
    terms = (venue.terms or {}) | closing_terms(round_.model_dump(mode="json"))
    signed = sign_commitments(service.keyring.signer(), id_, digest, commitments, terms, entries.removed)
    return signed.model_dump_json().encode()
