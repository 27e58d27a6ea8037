"""Before a round, the blocks that packages could get. After it, the band plan, and ending a package early."""

from tahes.market.fields import Id
from tahes_api.models.base import Slug
from tahes_api.models.ledger import EndedLeases, PackageEnding
from tahes_api.models.packages import BandPlan, PackagePlans, PackagePreviews
from tahes_platform.config.logs import log
from tahes_platform.http.calls import KeyCall, OperatorCall, ParticipantCall
from tahes_platform.http.routes import guarded_router
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.regions.catalogs import Catalog
from tahes_results.packages.band_plan import band_plan
from tahes_results.packages.previews import Previews, packages_auction
from tahes_results.routes.outcomes import cleared_round

router = guarded_router("Packages")


@router.post("/v1/rounds/{round}/package-previews")
async def preview_packages(call: ParticipantCall, round: str, body: PackagePlans) -> PackagePreviews:
    """The blocks that each package could get in an open round, and why if none. Send no amounts."""
    found = await call.store.rounds.get(round)
    if (state := found.public.state) != "open":
        raise ConflictError("round_closed", f"The round is no longer open: its state is {state}.")
    previews = call.service.part(Previews)
    return PackagePreviews(
        packages=await previews.of(call.participant, body.packages, found.catalog, found.public)
    )


@router.post("/v1/regions/{region}/package-previews")
async def preview_standing_packages(
    call: ParticipantCall, region: Slug, body: PackagePlans
) -> PackagePreviews:
    """The same for a region as it is now, leases aside."""
    rules, previews = (await call.store.regions.get(region)).summary, call.service.part(Previews)
    return PackagePreviews(
        packages=await previews.of(call.participant, body.packages, Catalog(region), rules)
    )


@router.get("/v1/rounds/{round}/band-plan")
async def get_band_plan(call: KeyCall, round: str) -> BandPlan:
    """Who holds which frequencies in each area. A participant sees only the leases to which it is a party."""
    found = await cleared_round(call, round)
    packages_auction(found.public)
    return await band_plan(call.store, found, call.caller)


@router.post("/v1/rounds/{round}/won-packages/{participant}/{package}/end")
async def end_package(
    call: OperatorCall, round: str, participant: Id, package: Id, body: PackageEnding
) -> EndedLeases:
    """End all the leases that a package won, or only some that you name. It is safe to repeat."""
    ended = await call.store.trades.end_package(round, participant, package, body, call.key.name)
    log.info("package ended early", round=round, buyer=participant, package=package, leases=len(ended))
    return EndedLeases(leases=ended)
