"""A buyer's packages and its budget, as one entry whose id is the buyer's.

The content is `{"budget": ..., "packages": [{"amount", "bandwidth_mhz", "channels", "id", "sites"}]}`,
with null for a budget or channels that were not given, and every list in the order in which it was sent.
"""

from collections.abc import Callable, Collection, Container, Iterator, Mapping
from typing import Any, NamedTuple, Self

import orjson

from tahes.proof.kinds.kind import WIDEST_AMOUNT, Content, EntryKind

_SHORTEST_BYTES = 2_048


class Outline(NamedTuple):
    """What is stored unsealed: enough to lay out a round and to count exposure, with no amount."""

    # Against a credit limit, each site counts for the most leases that its widest package could have.
    most_leases: int
    # By site, in MHz.
    widths: dict[str, float]

    def before(self, ciphertext: bytes) -> bytes:
        """As it is stored, and as `lua/kinds.lua` reads it."""
        return b"%d %b\n%b" % (self.most_leases, orjson.dumps(self.widths), ciphertext)

    @classmethod
    def of(cls, stored: bytes) -> Self:
        """Raises ValueError if what is stored begins with no outline."""
        leases, widths = stored.partition(b"\n")[0].split(b" ", 1)
        return cls(int(leases), orjson.loads(widths))


class Packages(EntryKind):
    subject, owner, content = "buyer", "buyer", "packages"
    noun = "package bid"
    secret_fields = ("packages", "budgets")

    def spelled(self, content: Content, spell: Callable[[Any], str]) -> Content:
        budget = content.get("budget")
        packages = [
            {
                "id": package["id"],
                "sites": list(package["sites"]),
                "bandwidth_mhz": _without_point_zero(package["bandwidth_mhz"]),
                "channels": None if package.get("channels") is None else list(package["channels"]),
                "amount": spell(package["amount"]),
            }
            for package in content["packages"]
        ]
        return {"packages": packages, "budget": None if budget is None else spell(budget)}

    def amounts(self, content: Content) -> Collection[Any]:
        budget = () if content["budget"] is None else (content["budget"],)
        return [*(package["amount"] for package in content["packages"]), *budget]

    def padded_length(self, text: bytes, content: Content) -> int:
        """Also hides whether there is a budget, and rounds up to a power of two to blur all the rest."""
        missing_budget = len('""') + WIDEST_AMOUNT - len("null") if content["budget"] is None else 0
        length = super().padded_length(text + bytes(missing_budget), content)
        return max(_SHORTEST_BYTES, 1 << (length - 1).bit_length())

    def ciphertext(self, stored: bytes) -> bytes:
        return stored.partition(b"\n")[2]


def widest_by_site(content: Content) -> dict[str, float]:
    """For each site that the packages name, the greatest of their widths. Sorted, to hide their order."""
    widths: dict[str, float] = {}
    for package in content["packages"]:
        for site in package["sites"]:
            widths[site] = max(widths.get(site, 0.0), float(package["bandwidth_mhz"]))
    return dict(sorted(widths.items()))


def market_fields(
    contents: Mapping[str, Content], buyer_of: Mapping[str, str], offered: Container[str]
) -> dict[str, Any]:
    """The `packages` and `budgets` of a round's market, from its entries by buyer. Empty ones are left out.

    `buyer_of` has the market's sites. A package accepts only the channels that were offered.
    """
    stranded = {(buyer, package["id"]) for buyer, package, _ in stranded_packages(contents, buyer_of)}
    packages = []
    for buyer in sorted(contents):
        for package in contents[buyer]["packages"]:
            row = {name: value for name, value in package.items() if name != "channels"} | {"buyer": buyer}
            if package["channels"] is not None:
                row["channels"] = [channel for channel in package["channels"] if channel in offered]
            if (buyer, package["id"]) not in stranded:
                packages.append(row)
    bidding = dict.fromkeys(package["buyer"] for package in packages)
    budgets = {buyer: budget for buyer in bidding if (budget := contents[buyer]["budget"]) is not None}
    return {name: value for name, value in (("packages", packages), ("budgets", budgets)) if value}


def stranded_packages(
    contents: Mapping[str, Content], buyer_of: Mapping[str, str]
) -> Iterator[tuple[str, Content, str]]:
    """Each package that cannot be whole, with its buyer and the first of its sites that the market lacks.

    The operator took that site out of the round, or it left its buyer while the package was standing.
    """
    for buyer in sorted(contents):
        for package in contents[buyer]["packages"]:
            if missing := [site for site in package["sites"] if buyer_of.get(site) != buyer]:
                yield buyer, package, missing[0]


def _without_point_zero(number: float) -> float:
    """So that 40 has one spelling, in Python and in a browser."""
    return int(number) if float(number).is_integer() else number
