"""The outcome file: who trades, at what price, and why the others do not."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field, PlainSerializer

from tahes.market.fields import UNWRITTEN_IF_NONE, Document

Money = Annotated[
    Decimal, PlainSerializer(lambda amount: format(amount, "f"), return_type=str, when_used="json")
]


class Lease(Document):
    site: str
    channel: str
    price: Money


class Sale(Document):
    channel: str
    payment: Money


class SiteReason(Document):
    """`code` is for programs and `reason` for people. Neither reveals anybody else's amount.

    `channel` says which lease a price's reason is for, and is given only if the site won several.
    """

    site: str
    channel: Annotated[str | None, UNWRITTEN_IF_NONE] = None
    code: str
    reason: str


class ChannelReason(Document):
    channel: str
    code: str
    reason: str


class IgnoredBid(Document):
    """Channels that a site bid on but cannot use, all for the same reason.

    In an outcome with too many of these to list, `channels` is empty and `channel_count` says how many.
    """

    site: str
    channels: list[str]
    channel_count: Annotated[int | None, UNWRITTEN_IF_NONE] = None
    code: str
    reason: str


class Rows(Document):
    """The parts of an outcome that each belong to one site or one channel, sorted by that id."""

    leases: list[Lease]
    sales: list[Sale]
    price_reasons: list[SiteReason] = Field(default_factory=list)
    losing_sites: list[SiteReason] = Field(default_factory=list)
    unsold_channels: list[ChannelReason] = Field(default_factory=list)
    ignored_bids: list[IgnoredBid] = Field(default_factory=list)

    def leases_with_reasons(self) -> list[tuple[Lease, SiteReason | None]]:
        """Each lease, and the reason for its price."""
        reasons = {(row.site, row.channel): row for row in self.price_reasons}
        return [
            (lease, reasons.get((lease.site, lease.channel)) or reasons.get((lease.site, None)))
            for lease in self.leases
        ]


class _Heading(Document):
    mechanism: str
    mechanism_version: int = 1
    mechanism_options: dict[str, str] = Field(default_factory=dict)
    currency: str


class Result(Rows, _Heading):
    """An outcome as one participant sees it: its own rows, and no surplus."""


class Outcome(Result):
    """A whole outcome. `surplus` is what the auctioneer keeps: the prices less the payments."""

    surplus: Money
