"""Leases, sales and statements: what the rounds that had a lease term left in the ledger."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from tahes.market.fields import Document, Id, OptionalId, OptionalName, Time
from tahes.market.outcome import Money
from tahes_api.models.base import OptionalMoney, Reason, Reply


class LeaseEnding(Document):
    reason: Reason
    ends_at: Time | None = Field(None, description="A time to come. Absent: now.")
    refund: Literal["pro_rata"] | None = Field(
        None, description="Credit the buyer for the unused time, at the operator's cost."
    )


class PackageEnding(LeaseEnding):
    """With neither list, every lease of the package ends."""

    sites: list[Id] | None = Field(None, min_length=1, description="End only its leases at these sites.")
    channels: list[Id] | None = Field(
        None, min_length=1, description="End only its leases on these channels."
    )


class EarlyEnd(Reply):
    ends_at: datetime
    ended_at: datetime = Field(description="When the operator gave the order.")
    reason: str


class _Trade(Reply):
    round: str
    region: str
    channel: str
    seller: str
    currency: str
    cleared_at: datetime = Field(description="It is on the statement of the period that holds this time.")
    starts_at: datetime
    ends_at: datetime = Field(description="The first instant after it.")


class LedgerLease(_Trade):
    """If it was ended early, `ends_at` is the early end, and the price stays as it was."""

    site: str
    site_name: OptionalName = None
    buyer: str
    network: OptionalId = None
    package: OptionalId = Field(None, description="The id of its buyer's package, if one won it.")
    price: Money
    frequency_mhz: float | None = None
    bandwidth_mhz: float | None = None
    lat: float | None = None
    lon: float | None = None
    range_m: float | None = None
    early_end: EarlyEnd | None = None
    refunded: OptionalMoney = Field(None, description="After an early end: how much of the price went back.")
    refundable: OptionalMoney = Field(None, description="After an early end: what a refund would add now.")


class EndedLeases(Reply):
    leases: list[LedgerLease]


class LedgerSale(_Trade):
    """It names no buyer and no site."""

    payment: Money
    early_ends: list[EarlyEnd] = Field(description="One for each of its leases that was ended early.")


class _Sums(Reply):
    currency: str
    leases: int
    sales: int
    owes: Money = Field(description="The prices of the leases.")
    is_owed: Money = Field(description="The payments for the sales.")
    balance: Money = Field(description="`owes` less `is_owed`. All three leave fees out.")
    buyer_fees: OptionalMoney = Field(None, description="Absent, like the next two, if nobody paid a fee.")
    seller_fees: OptionalMoney = None
    fees: OptionalMoney = Field(None, description="Both together. Refunds are not taken off.")


class StatementLine(_Sums):
    participant: str
    round: str | None = Field(None, description="Only with `per_round`.")


class StatementTotal(_Sums):
    """Over all participants, the balance is the auctioneer's surplus."""


class Statement(Reply):
    """Covers the rounds that cleared from `since` up to, but not at, `until`."""

    since: datetime | None
    until: datetime | None
    region: str | None
    participant: str | None
    lines: list[StatementLine]
    totals: list[StatementTotal] = Field(description="One for each currency.")
