"""Entries on their way in. An entry is one site's bids, one channel's ask, or one buyer's packages."""

import operator
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tahes.limits import MAX_CHANNELS
from tahes.market.fields import UNWRITTEN_IF_NONE, Document, Id
from tahes.market.money import Amount, AmountsById
from tahes.proof.kinds import KindName
from tahes.proof.receipts import Receipt
from tahes_api.models.base import Reply, few_enough
from tahes_api.models.packages import PackageOffer

MAX_SEQUENCE = 2**63 - 1
MAX_BATCH_SITES = 20_000
MAX_BATCH_AMOUNTS = 1_000_000

SequenceNumber = Annotated[int, Field(strict=True, ge=0, le=MAX_SEQUENCE)]


_Commitment = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
_BatchRow = Annotated[AmountsById, few_enough(MAX_CHANNELS + 1, "bids for a site")]


class Sequenced(Document):
    sequence: SequenceNumber | None = Field(
        None, description="A rising number. A repeat gets the same receipt, and an older one gets 409."
    )


class Bid(Sequenced):
    bids: AmountsById = Field(repr=False, description='By channel; "*" stands for all the others.')


class BidBatch(Sequenced):
    sites: Annotated[
        dict[str, _BatchRow],
        Field(repr=False, min_length=1, max_length=MAX_BATCH_SITES, fail_fast=True),
        few_enough(MAX_BATCH_SITES, "sites in a batch"),
    ]


class Ask(Sequenced):
    ask: Amount = Field(repr=False)


class Packages(Sequenced, PackageOffer):
    """All of a buyer's packages and its budget. They replace whatever it had sent."""


class Changes(Document):
    """The console's batch: bids by site, asks by channel, or packages by buyer. Null withdraws one."""

    bids: Annotated[
        dict[str, _BatchRow | None], Field(fail_fast=True), few_enough(MAX_BATCH_SITES, "sites in a batch")
    ] = Field(default_factory=dict, repr=False)
    asks: Annotated[dict[str, Amount | None], few_enough(MAX_CHANNELS, "asks")] = Field(
        default_factory=dict, repr=False
    )
    packages: dict[Id, PackageOffer | None] = Field(default_factory=dict, max_length=1, repr=False)
    request_id: Id | None = Field(None, description="Sent again with it, a batch gets its first receipt.")
    replaces: Annotated[dict[str, _Commitment | None], few_enough(MAX_BATCH_SITES, "entries")] | None = Field(
        None,
        description="By id, the commitment that the page saw in force. If another is, the answer is 409.",
    )

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(map(bool, (self.bids, self.asks, self.packages))) != 1:
            raise ValueError("give either bids, asks or packages")
        return self


class Entry(Reply):
    """What is stored for a site or a channel. Its amounts are sealed, even from their sender."""

    id: str
    commitment: str
    accepted_at: datetime
    sequence: int | None = Field(description="The highest that has been accepted from its key.")
    standing: bool
    key: str | None = Field(None, description="The id of the API key that made it, if that was recorded.")
    key_name: str | None = None
    key_revoked: bool = Field(False, description="Whether that key, or one that replaced it, was revoked.")
    needs_renewing: bool = Field(
        False,
        description="A standing entry that is older than a rise in its fee, or than the start of disclosure. "
        "It stays out of new rounds until it is sent again.",
        exclude_if=operator.not_,
    )


class PackagesEntry(Entry):
    """Its `id` is the buyer's."""

    widths: dict[str, float] = Field(
        description="By site, the widest of its packages in MHz. Empty once the round has finished."
    )


class OpenEntry(Entry):
    round: str
    # Released clients would refuse a list that holds a kind which they do not know.
    kind: Literal["bid", "ask"]
    is_packages: bool = Field(
        False, description="The bid is a buyer's packages, and `id` is the buyer's.", exclude_if=operator.not_
    )


class LeftOut(Reply):
    """A site or a channel that takes no part, though its owner did not withdraw it."""

    kind: KindName
    id: str
    participant: str
    cause: str


class Trial(Reply):
    """The batch would have been accepted. Nothing was stored."""

    sites: int
    amounts: int


class Withdrawals(Reply):
    receipts: list[Receipt] = Field(description="One for your sites and one for your channels, if any.")
    # Apart, because released clients would refuse a list that holds a kind which they do not know.
    packages_receipt: Annotated[Receipt | None, UNWRITTEN_IF_NONE] = Field(
        None, description="For your packages, where the auction takes them."
    )


class Turnout(Reply):
    """How much of what a participant has in a round is entered, standing entries included."""

    participant: str
    sites: int
    sites_bidding: int = Field(description="Those that have a bid, or are in a package.")
    sites_in_packages: int = Field(0, description="Absent if there is none.", exclude_if=operator.not_)
    channels: int
    channels_offered: int
