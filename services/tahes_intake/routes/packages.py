"""A buyer's packages and budget, which are one entry: in a round, or standing in a region."""

from starlette.responses import Response

from tahes.proof.commitments import Scope
from tahes.proof.receipts import Receipt
from tahes_api.models.entries import Packages, PackagesEntry, Sequenced
from tahes_api.models.packages import PackageTrial
from tahes_intake.acceptor import Acceptor
from tahes_intake.read_back import own_entry
from tahes_intake.scoped_routes import ScopedRouters, SequenceQuery, sequence_of
from tahes_platform.http.calls import ParticipantCall

routers = ScopedRouters("Packages", "Packages")


@routers.route(
    "PUT",
    "packages",
    "put_standing_packages",
    "Keep packages for each new round. The operator sees them in the audit of each one that clears.",
    response_model=Receipt,
)
async def put_packages(call: ParticipantCall, scope: Scope, body: Packages) -> Response:
    """Bid for blocks of frequencies, all or nothing. This replaces all your packages and your budget."""
    offered = {call.participant: body.content()}
    return await call.service.part(Acceptor).accept(call, scope, "packages", offered, body.sequence)


@routers.route(
    "DELETE",
    "packages",
    "withdraw_standing_packages",
    "Keep them out of later rounds. They stay in those that are open, until you withdraw them there.",
    response_model=Receipt,
)
async def withdraw_packages(
    call: ParticipantCall, scope: Scope, sequence: SequenceQuery = None, body: Sequenced | None = None
) -> Response:
    """Take all your packages out of the round, even standing ones."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, scope, "packages", {call.participant: None}, sequence_of(sequence, body))


@routers.route(
    "POST",
    "package-trials",
    "try_standing_packages",
    "Refuse packages just as keeping them now would, but keep nothing.",
)
async def try_packages(call: ParticipantCall, scope: Scope, body: Packages) -> PackageTrial:
    """Refuse packages just as sending them now would, but store nothing."""
    offered = {call.participant: body.content()}
    await call.service.part(Acceptor).try_out(call, scope, "packages", offered, body.sequence)
    return PackageTrial(packages=len(body.packages))


@routers.route("GET", "packages", "get_standing_packages", "Your standing packages, without their amounts.")
async def get_packages(call: ParticipantCall, scope: Scope) -> PackagesEntry:
    """What is stored of your packages in the round. Their amounts are sealed, even from you."""
    entry = await own_entry(call, scope, "packages", call.participant)
    widths = await call.store.entries.package_widths(scope, [call.participant])
    return PackagesEntry(**dict(entry), widths=widths.get(call.participant, {}))
