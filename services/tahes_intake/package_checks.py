"""Whether a buyer may enter these packages here, and what they could cost it."""

import asyncio
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from tahes.errors import InputError, Problem, place_of
from tahes.limits import MAX_PACKAGE_BUYERS, MAX_PACKAGE_SITES, MAX_PACKAGES, MAX_PLACEMENTS
from tahes.market.fields import PlacedCause
from tahes.market.geography import ChannelFacts
from tahes.market.packages import PackageFacts, package_problems
from tahes.proof.kinds.kind import Content
from tahes.proof.kinds.packages import Outline, widest_by_site
from tahes.radio.widths import Widths
from tahes_intake.venues import Venue
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError

_VENUES_KEPT = 100
_WIDTHS_NAMED = 8
_TOO_LARGE = "Ask the operator to split the region, or to use the `vickrey` auction, which has no such limit."


class CheckedPackages:
    """One buyer's packages, against the sites and channels of a round or a region."""

    def __init__(self, content: Content, sites: Mapping[str, Any], widths: Widths) -> None:
        self._content, self._sites, self._widths = content, sites, widths
        self._facts = [PackageFacts.model_construct(**package) for package in content["packages"]]

    def problems(self, venue: Venue, buyer: str) -> Iterator[PlacedCause]:
        buyer_of = {id_: site["buyer"] for id_, site in self._sites.items()}
        first_with: dict[str, int] = {}
        for index, (package, facts) in enumerate(zip(self._content["packages"], self._facts, strict=True)):
            place = ("packages", index)
            if (first := first_with.setdefault(package["id"], index)) != index:
                yield (*place, "id"), f"duplicate id '{package['id']}', also at packages[{first}]"
            yield from package_problems(place, facts, buyer, buyer_of, venue.sellers)
            if facts.channels == []:
                yield (*place, "channels"), "name at least one channel, or leave this out to accept any"
            if not self._widths.most_channels(facts.bandwidth_mhz):
                yield (*place, "bandwidth_mhz"), _no_such_width(facts.bandwidth_mhz, self._widths.in_mhz())
            if problem := venue.money.problem(package["amount"]):
                yield (*place, "amount"), problem
        if self._content["budget"] is not None and (problem := venue.money.problem(self._content["budget"])):
            yield ("budget",), problem

    def above(self, max_bid: Decimal, code: str) -> list[Problem]:
        """`max_bid` is for one lease, so a package may be that much for each lease that it could win."""
        max_channels = {id_: site.get("max_channels") for id_, site in self._sites.items()}
        found = []
        for index, (package, facts) in enumerate(zip(self._content["packages"], self._facts, strict=True)):
            leases = self._widths.most_leases(facts, max_channels)
            if package["amount"] > max_bid * leases:
                cause = (
                    f"this is above {max_bid * leases:,f} {code}: your max_bid of {max_bid:,f} {code} "
                    f"for each lease, of which this package could win {leases:,}"
                )
                found.append(Problem(place_of(("packages", index, "amount")), cause))
        return found

    def outline(self) -> Outline:
        """It depends on nothing but the widths that it shows."""
        widest = widest_by_site(self._content)
        most = {mhz: self._widths.most_channels(mhz, or_narrower=True) for mhz in set(widest.values())}
        leases = (
            min(most[mhz], self._sites[id_].get("max_channels", most[mhz])) for id_, mhz in widest.items()
        )
        return Outline(sum(leases), widest)


class PackageChecks:
    def __init__(self, service: Service) -> None:
        self._store = service.store
        self._catalogs: LoadOnce[tuple[dict[str, Any], Widths]] = LoadOnce(_VENUES_KEPT)

    async def check(self, venue: Venue, buyer: str, content: Content) -> CheckedPackages:
        """Raises InputError or ConflictError unless the packages may be stored."""
        if not venue.takes_packages:
            message = f"This {venue.scope.name}'s auction sells single channels, and takes no packages."
            raise ConflictError("no_packages", message)
        sites, widths = await self._catalog(venue)
        _require_room(len(content["packages"]), len({site["buyer"] for site in sites.values()}), widths)
        checked = CheckedPackages(content, sites, widths)
        if problems := await asyncio.to_thread(list, checked.problems(venue, buyer)):
            raise InputError(*(Problem(place_of(place), cause) for place, cause in problems))
        if venue.scope.name == "round":
            taken_out = (await self._store.entries.taken_out(venue.scope.id)).sites
            for site in sorted(taken_out.intersection(widest_by_site(content))):
                raise ConflictError("taken_out", f"The operator took '{site}' out of this round.")
        return checked

    async def widths(self, venue: Venue) -> Widths:
        """Raises ConflictError if the region is too large for packages."""
        return (await self._catalog(venue))[1]

    async def _catalog(self, venue: Venue) -> tuple[dict[str, Any], Widths]:
        return await self._catalogs.get((venue.scope, venue.region_version), lambda: self._read(venue))

    async def _read(self, venue: Venue) -> tuple[dict[str, Any], Widths]:
        catalogs = self._store.catalogs
        if (await catalogs.counts(venue.catalog))[0] > MAX_PACKAGE_SITES:
            message = (
                f"Packages are taken only in a region of up to {MAX_PACKAGE_SITES:,} sites. {_TOO_LARGE}"
            )
            raise ConflictError("too_many_packages", message)
        channels = (await catalogs.rows(venue.catalog, "channels")).values()
        widths = await asyncio.to_thread(Widths, (ChannelFacts.model_construct(**row) for row in channels))
        return await catalogs.rows(venue.catalog, "sites"), widths


def _require_room(package_count: int, buyer_count: int, widths: Widths) -> None:
    """Buyers share a round's limits equally, so that none can shut out another or make the round fail."""
    if buyer_count > MAX_PACKAGE_BUYERS:
        message = f"Packages are taken only in a region of up to {MAX_PACKAGE_BUYERS:,} buyers. {_TOO_LARGE}"
        raise ConflictError("too_many_packages", message)
    in_all = min(MAX_PACKAGES, MAX_PLACEMENTS // max(widths.start_count, 1))
    if package_count > (share := in_all // max(buyer_count, 1)):
        message = (
            f"Each buyer can send {share:,} packages here, since a round on these channels takes {in_all:,}. "
            "Send fewer alternatives."
        )
        raise ConflictError("too_many_packages", message)


def _no_such_width(mhz: float, possible: list[float]) -> str:
    if not possible:
        return "no channel here has a frequency and a width, so there is no block: bid for single channels"
    nearest = sorted(sorted(possible, key=lambda width: abs(width - mhz))[:_WIDTHS_NAMED])
    return (
        f"no adjacent channels add up to {mhz:g} MHz: choose from {', '.join(f'{one:g}' for one in nearest)}"
    )
