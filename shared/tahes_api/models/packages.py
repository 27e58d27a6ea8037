"""Packages on their way in, the blocks that they could get, and who holds which frequencies."""

from typing import Annotated, Any

from pydantic import Field

from tahes.limits import MAX_PACKAGES_PER_BUYER
from tahes.market.fields import Document, Id
from tahes.market.money import Amount
from tahes.market.packages import PackageFacts
from tahes_api.models.base import Reply, few_enough

_FEW_PACKAGES = few_enough(MAX_PACKAGES_PER_BUYER, "packages")


class PackagePlan(PackageFacts):
    """A width in one piece, on the same frequencies at all of some of your sites."""

    id: Id = Field(description="A name of your choice. No two of your packages may share one.")


class NewPackage(PackagePlan):
    """It wins whole or not at all. Of your packages that share a site, one at most wins."""

    amount: Amount = Field(repr=False, description="The most that you would pay for all of it, for the term.")


class PackageOffer(Document):
    packages: Annotated[list[NewPackage], Field(min_length=1), _FEW_PACKAGES]
    budget: Amount | None = Field(
        None, repr=False, description="The amounts of your winning packages never add up to more."
    )

    def content(self) -> dict[str, Any]:
        """As the entry has it, before its amounts are spelled."""
        return {"packages": [dict(package) for package in self.packages], "budget": self.budget}


class PackagePlans(Document):
    packages: Annotated[list[PackagePlan], Field(min_length=1), _FEW_PACKAGES]


class PackageTrial(Reply):
    """The packages would have been accepted. Nothing was stored."""

    packages: int


class PossibleBlock(Reply):
    low_mhz: float
    high_mhz: float
    channels: list[str]


class ClosedBlock(PossibleBlock):
    code: str
    reason: str


class PackagePreview(Reply):
    """Where a package could be placed if nobody else bid, and every channel were offered."""

    id: str
    blocks: list[PossibleBlock]
    closed_blocks: list[ClosedBlock] = Field(
        description="The channels make these, but something is in the way."
    )
    code: str | None = Field(description="Set, with `reason`, if `blocks` is empty.")
    reason: str | None
    most_leases: int = Field(description="Its amount may be at most your `max_bid` times this.")


class PackagePreviews(Reply):
    packages: list[PackagePreview]


class Holder(Reply):
    buyer: str
    sites: int
    is_new: bool = Field(description="True if it won these leases in this round, and false if in another.")


class PlannedChannel(Reply):
    channel: str
    low_mhz: float
    high_mhz: float
    is_yours: bool = Field(description="Whether you are its seller.")
    is_leased: bool = Field(description="Whether it has a holder that you may know of.")
    holders: list[Holder] = Field(description="Those whose names you may know.")
    has_others: bool = Field(description="Whether it has more holders, whose names you may not know.")


class AreaPlan(Reply):
    area: str | None = Field(description="Null for the channels that name none.")
    channels: list[PlannedChannel] = Field(description="From the lowest frequency up.")


class BandPlan(Reply):
    """Who holds which frequencies in each area, during a cleared round's term."""

    areas: list[AreaPlan]
