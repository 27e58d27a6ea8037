"""Packages: all-or-nothing bids for one block of frequencies at several of a buyer's sites."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from tahes.limits import MAX_CHANNELS, MAX_PACKAGE_SITES, MAX_PACKAGES_PER_BUYER
from tahes.market.consistency import unknown_channels
from tahes.market.fields import UNWRITTEN_IF_NONE, Document, Id, Location, Megahertz, PlacedCause
from tahes.market.money import Amount, Currency


class PackageFacts(Document):
    """What a package asks for: `bandwidth_mhz` in one piece, on the same frequencies at all its `sites`.

    `channels` lists the only channels that it accepts; absent means any.
    """

    sites: Annotated[list[Id], Field(min_length=1, max_length=MAX_PACKAGE_SITES)]
    bandwidth_mhz: Megahertz
    channels: Annotated[Annotated[list[Id], Field(max_length=MAX_CHANNELS)] | None, UNWRITTEN_IF_NONE] = None


class Package(PackageFacts):
    """A bid that wins whole or not at all. `amount` is the most that the buyer would pay for all of it.

    `id` is unique among its buyer's packages. Packages that share a site are alternatives: one at most wins.
    """

    id: Id
    buyer: Id
    amount: Amount = Field(repr=False)


def package_problems(
    place: Location, package: PackageFacts, buyer: str, buyer_of: Mapping[str, str], channels: Container[str]
) -> Iterator[PlacedCause]:
    """What is wrong with the sites and channels that one package names. `buyer_of` is by site.

    An unknown site and another buyer's get the same words, so that nobody learns which ids others use.
    """
    seen = set()
    for index, site in enumerate(package.sites):
        if buyer_of.get(site) != buyer:
            yield (*place, "sites", index), f"buyer '{buyer}' has no site '{site}'"
        elif site in seen:
            yield (*place, "sites", index), f"site '{site}' is named twice"
        seen.add(site)
    yield from unknown_channels((*place, "channels"), package.channels or (), channels)


def packages_and_budgets_problems(
    packages: Sequence[Package],
    budgets: Mapping[str, Decimal],
    buyer_of: Mapping[str, str],
    channels: Container[str],
    money: Currency,
) -> Iterator[PlacedCause]:
    """The problems of a whole market's packages and budgets."""
    first_seen: dict[tuple[str, str], int] = {}
    for index, package in enumerate(packages):
        if (first := first_seen.setdefault((package.buyer, package.id), index)) != index:
            yield ("packages", index, "id"), f"duplicate id '{package.id}', also at packages[{first}]"
        yield from package_problems(("packages", index), package, package.buyer, buyer_of, channels)
        if problem := money.problem(package.amount):
            yield ("packages", index, "amount"), problem
    for buyer, count in Counter(package.buyer for package in packages).items():
        if count > MAX_PACKAGES_PER_BUYER:
            yield ("packages",), f"buyer '{buyer}' can have at most {MAX_PACKAGES_PER_BUYER} packages"
    buyers = set(buyer_of.values())
    for buyer, budget in budgets.items():
        if problem := money.problem(budget) if buyer in buyers else f"no site belongs to buyer '{buyer}'":
            yield ("budgets", buyer), problem
