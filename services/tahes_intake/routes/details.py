"""The parties' legal names and contact details."""

from tahes.market.fields import Id
from tahes_api.models.details import Details, OperatorDetails
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.routes import guarded_router
from tahes_platform.store.access.details import OPERATOR

router = guarded_router("Participants")


@router.get("/v1/participants/{participant}/details")
async def get_details(call: KeyCall, participant: Id) -> Details:
    """For the participant and the operator. Others learn them only from a contract."""
    await _require_own(call, participant)
    return await call.store.details.get(participant)


@router.put("/v1/participants/{participant}/details")
async def put_details(call: KeyCall, participant: Id, body: Details) -> Details:
    """A field that is left out stays, and null clears one. Earlier contracts and invoices do not change."""
    await _require_own(call, participant)
    return await call.store.details.put(participant, body)


@router.get("/v1/operator/details")
async def get_operator_details(call: KeyCall) -> OperatorDetails:
    """Who runs the market, and how to pay it."""
    return await call.store.details.of_operator()


@router.put("/v1/operator/details")
async def put_operator_details(call: OperatorCall, body: OperatorDetails) -> OperatorDetails:
    """A field that is left out stays, and null clears one. Earlier invoices do not change."""
    return await call.store.details.put(OPERATOR, body)


async def _require_own(call: KeyCall, participant: str) -> None:
    call.require_owner(participant, "This record")
    await call.store.participants.get(participant)
