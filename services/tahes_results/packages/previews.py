"""The blocks that each of a buyer's packages could get, found as the auction finds them."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tahes.auction.mechanisms.packages import Packages
from tahes.auction.mechanisms.packages.blocks import Block
from tahes.auction.mechanisms.packages.finder import BlockFinder
from tahes.auction.registry import get_mechanism
from tahes.errors import InputError, Problem, place_of
from tahes.limits import MAX_PACKAGE_SITES
from tahes.market.geography import Geography
from tahes.market.packages import package_problems
from tahes.radio.widths import Widths
from tahes_api.models.packages import ClosedBlock, PackagePlan, PackagePreview, PossibleBlock
from tahes_api.models.regions import RegionSummary
from tahes_api.models.rounds import Round
from tahes_platform.held.footprint import footprint_of
from tahes_platform.held.remembered import RememberedLeases
from tahes_platform.held.vicinity import Vicinity
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.regions.catalogs import Catalog
from tahes_platform.store.rounds.entries import TakenOut


def packages_auction(rules: Round | RegionSummary) -> Packages:
    """Raises ConflictError if the round or the region has another auction."""
    if not isinstance(mechanism := get_mechanism(rules.mechanism, rules.mechanism_options), Packages):
        raise ConflictError("no_packages", "This auction sells single channels, and takes no packages.")
    return mechanism


class Previews:
    def __init__(self, service: Service) -> None:
        self._store, self._leases = service.store, RememberedLeases(service.store)

    async def of(
        self, buyer: str, plans: Sequence[PackagePlan], catalog: Catalog, rules: Round | RegionSummary
    ) -> list[PackagePreview]:
        """A region has no term, so only a round's preview has leases in its way."""
        auction, named = packages_auction(rules), {site for plan in plans for site in plan.sites}
        if len(named) > MAX_PACKAGE_SITES:
            raise InputError(
                Problem("packages", f"together they can name at most {MAX_PACKAGE_SITES:,} sites")
            )
        found = await self._store.catalogs.find(catalog, "sites", named)
        sites = {id_: site for id_, site in found.items() if site["buyer"] == buyer}
        geography, taken_out = await self._store.catalogs.geography(catalog, sites), TakenOut()
        _check(plans, buyer, geography)
        if isinstance(rules, Round):
            taken_out = await self._store.entries.taken_out(rules.id)
            if rules.lease_starts_at and rules.lease_ends_at:
                vicinity = Vicinity(await asyncio.to_thread(footprint_of, rules, geography), sites)
                _, held = await self._leases.near(vicinity, rules.lease_starts_at, rules.lease_ends_at)
                geography = replace(geography, held_leases=held)
        return await asyncio.to_thread(_previews, plans, geography, auction, taken_out)


def _check(plans: Sequence[PackagePlan], buyer: str, geography: Geography) -> None:
    buyer_of = dict.fromkeys(geography.sites, buyer)
    problems = [
        Problem(place_of(place), cause)
        for index, plan in enumerate(plans)
        for place, cause in package_problems(("packages", index), plan, buyer, buyer_of, geography.channels)
    ]
    if problems:
        raise InputError(*problems)


def _previews(
    plans: Sequence[PackagePlan], geography: Geography, auction: Packages, taken_out: TakenOut
) -> list[PackagePreview]:
    widths = Widths(geography.channels.values())
    max_channels = {id_: site.max_channels for id_, site in geography.sites.items()}
    channels = {id_: one for id_, one in geography.channels.items() if id_ not in taken_out.channels}
    finder = BlockFinder(replace(geography, channels=channels), auction.max_mhz_per_area)

    def preview(plan: PackagePlan) -> PackagePreview:
        free, closed, reason = finder.find(plan)
        code, text = reason or (None, None)
        if gone := sorted(taken_out.sites.intersection(plan.sites)):
            free, closed, code, text = (
                [],
                [],
                "taken_out",
                f"The operator took '{gone[0]}' out of this round.",
            )
        return PackagePreview(
            id=plan.id,
            blocks=[PossibleBlock(**_place(block)) for block in free],
            closed_blocks=[
                ClosedBlock(**_place(block), code=why.code, reason=why.text) for block, why in closed
            ],
            code=code,
            reason=text,
            most_leases=widths.most_leases(plan, max_channels),
        )

    return list(map(preview, plans))


def _place(block: Block) -> dict[str, Any]:
    return {"low_mhz": block.low_mhz, "high_mhz": block.high_mhz, "channels": list(block.channels)}
