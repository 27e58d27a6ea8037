"""Takes what was changed in the console's grid as one batch. These routes are private."""

from starlette.responses import Response

from tahes.proof.commitments import Kind, Scope
from tahes_api.models.entries import Changes
from tahes_intake.acceptor import Acceptor
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.routes import guarded_router, large_body

router = guarded_router("Console")


@router.post("/v1/console/rounds/{round}/changes", include_in_schema=False)
@router.post("/v1/console/regions/{region}/changes", include_in_schema=False)
@large_body
async def post_changes(call: ParticipantCall, body: Changes) -> Response:
    kind: Kind = "bid" if body.bids else "ask"
    accept = call.service.part(Acceptor).accept
    return await accept(call, scope_of(call), kind, body.bids or body.asks, None, is_batch=True)


def scope_of(call: ParticipantCall) -> Scope:
    """For a route that is served both for a round and for a region's standing entries."""
    path = call.path_params
    return Scope("round", path["round"]) if "round" in path else Scope("region", path["region"])
