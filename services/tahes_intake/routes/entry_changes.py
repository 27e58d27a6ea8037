"""The console's own routes for entries: changes, packages and what was left out. They are private."""

from contextlib import suppress

from starlette.responses import Response

from tahes.proof.commitments import Scope
from tahes.proof.kinds import KindName
from tahes_api.models.base import Reply
from tahes_api.models.entries import Changes, LeftOut, PackagesEntry
from tahes_intake.acceptor import Acceptor
from tahes_intake.package_checks import PackageChecks
from tahes_intake.read_back import left_out_of, own_left_out
from tahes_intake.routes.packages import get_packages
from tahes_intake.venues import Venues
from tahes_platform.http.calls import KeyCall, OperatorCall, ParticipantCall
from tahes_platform.http.routes import guarded_router, heavy, large_body
from tahes_platform.store.base.errors import ConflictError, NotFoundError

router = guarded_router("Console")


class BlockWidth(Reply):
    mhz: float
    # What a site counts against a credit limit, if this is its widest package.
    leases: int


class OwnPackages(Reply):
    """`entries` has the caller's one entry, or none. `widths` is null if the auction takes no packages."""

    entries: list[PackagesEntry]
    widths: list[BlockWidth] | None


@router.post("/v1/console/rounds/{round}/changes", include_in_schema=False)
@router.post("/v1/console/regions/{region}/changes", include_in_schema=False)
@large_body
async def post_changes(call: ParticipantCall, body: Changes) -> Response:
    packages = {buyer: offer and offer.content() for buyer, offer in body.packages.items()}
    kind: KindName = "bid" if body.bids else "ask" if body.asks else "packages"
    accept = call.service.part(Acceptor).accept
    return await accept(
        call,
        scope_of(call),
        kind,
        body.bids or body.asks or packages,
        None,
        is_batch=True,
        request_id=body.request_id,
        replaces=body.replaces,
    )


@router.get("/v1/console/rounds/{round}/packages", include_in_schema=False)
@router.get("/v1/console/regions/{region}/packages", include_in_schema=False)
async def get_own_packages(call: ParticipantCall) -> OwnPackages:
    venue = await call.service.part(Venues).get(scope_of(call))
    if not venue.takes_packages:
        return OwnPackages(entries=[], widths=None)
    entries, choices = [], []
    with suppress(NotFoundError):
        entries.append(await get_packages(call, venue.scope))
    # A region that is too large for packages still takes bids for single channels.
    with suppress(ConflictError):
        widths = await call.service.part(PackageChecks).widths(venue)
        choices = [
            BlockWidth(mhz=mhz, leases=widths.most_channels(mhz, or_narrower=True)) for mhz in widths.in_mhz()
        ]
    return OwnPackages(entries=entries, widths=choices)


@router.get("/v1/console/rounds/{round}/left-out", include_in_schema=False)
@router.get("/v1/console/regions/{region}/left-out", include_in_schema=False)
async def list_own_left_out(call: ParticipantCall) -> list[LeftOut]:
    return await own_left_out(call, scope_of(call))


@router.get("/v1/console/rounds/{round}/all-left-out", include_in_schema=False)
@heavy
async def list_left_out(call: OperatorCall, round: str) -> list[LeftOut]:
    return await left_out_of(call, round)


def scope_of(call: KeyCall) -> Scope:
    """For a route that is served both for a round and for a region's standing entries."""
    path = call.path_params
    return Scope("round", path["round"]) if "round" in path else Scope("region", path["region"])
