"""Leasing between rounds, at the price that a seller has posted."""

import re
from datetime import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from tahes.market.fields import Document, Id, Megahertz, Time, refuse
from tahes.market.money import Amount
from tahes.market.outcome import Money
from tahes_api.models.base import Reply

MAX_ORDER_SITES = 200

# The ledger, the accounts and contracts give an order's id wherever they would give a round's.
is_order_id = re.compile("[a-z0-9_-]{1,80}-order[0-9a-f]{12}").fullmatch


class PostedPrice(Document):
    posted_price: Amount | None = Field(description="For one site and one day. Null lifts the price.")


class QuoteRequest(Document):
    """One block of `bandwidth_mhz`, on the same frequencies at all of these sites of the caller's."""

    sites: Annotated[list[Id], Field(min_length=1, max_length=MAX_ORDER_SITES)]
    bandwidth_mhz: Megahertz
    starts_at: Time
    ends_at: Time

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.ends_at <= self.starts_at:
            refuse([(("ends_at",), "a lease must end after it starts")])
        return self


class NewOrder(QuoteRequest):
    max_price: Amount = Field(description="The most that the caller will pay for all of it, before the fee.")
    request_id: Id = Field(description="Any random text. Sent again, it gives the same order and no second.")


class Quote(Reply):
    """The cheapest block that is free, or why none is. A quote reserves nothing."""

    currency: str
    days: int = Field(description="How many days are charged. A part of a day counts as a whole one.")
    channels: list[str] = Field([], description="Empty if no block is free.")
    low_mhz: float | None = None
    high_mhz: float | None = None
    price: Money | None = Field(None, description="For all the sites and days, before the fee.")
    fee: Money | None = None
    total: Money | None = None
    code: str | None = Field(None, description="Why no block is free, for programs.")
    reason: str | None = None
    widest_free_mhz: float | None = Field(None, description="A narrower block that is free for this term.")
    free_from: datetime | None = Field(None, description="A later start that leaves a block this wide free.")


class OrderedLease(Reply):
    site: str
    channel: str
    price: Money


class Order(Reply):
    """An order that was filled. `tahes verify` checks its signature and its sums."""

    id: str
    region: str
    buyer: str
    request_id: str
    ordered_at: datetime
    starts_at: datetime
    ends_at: datetime
    days: int
    sites: list[str]
    channels: list[str]
    low_mhz: float
    high_mhz: float
    posted_prices: dict[str, Money] = Field(description="By channel, as they stood.")
    leases: list[OrderedLease]
    currency: str
    price: Money
    fee: Money
    total: Money
    public_key: str
    signature: str
