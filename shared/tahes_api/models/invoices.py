"""Invoices, remittance advices and credit notes. One model serves all three."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from tahes.market.outcome import Money
from tahes_api.models.base import Reply
from tahes_api.models.details import Details, OperatorDetails

InvoiceKind = Literal["invoice", "remittance", "credit_note"]
InvoiceStatus = Literal["open", "overdue", "paid"]


class InvoiceLine(Reply):
    channel: str
    frequency_mhz: float | None = None
    bandwidth_mhz: float | None = None
    site: str | None = Field(None, description="On a credit note, the site whose lease was refunded.")
    leases: int | None = Field(None, description="How many. A remittance advice does not say.")
    amount: Money


class Invoice(Reply):
    """Only `outstanding` and `status` ever change. They are no part of the printed document."""

    number: str = Field(description="Its kind, its series and a count with no gaps: INV-5RD2K7QM-000001.")
    kind: InvoiceKind = Field(description="A buyer gets an invoice, and a seller a remittance advice.")
    participant: str
    round: str
    region: str
    issued_at: datetime
    due_at: datetime | None = Field(None, description="A credit note has none.")
    starts_at: datetime = Field(description="Of the round's lease term.")
    ends_at: datetime
    issuer: OperatorDetails
    recipient: Details
    currency: str
    lines: list[InvoiceLine]
    subtotal: Money
    fee_percent: Money | None = None
    fee: Money = Field(description="Added to the subtotal, except on a remittance advice.")
    total: Money = Field(description="Always above zero. `kind` says who owes it.")
    credits: str | None = Field(None, description="For a credit note, the invoice that it lowers.")
    reason: str | None = Field(None, description="For a credit note, why the lease was ended.")
    ended_at: datetime | None = Field(None, description="For a credit note, when the lease stopped.")
    outstanding: Money = Field(description="The total, less the postings and credit notes that name it.")
    status: InvoiceStatus
