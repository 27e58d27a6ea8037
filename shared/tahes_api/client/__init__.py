"""A typed client of the HTTP API. The names exported here are public, as `tahes_cli.NAME`."""

from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.proof.receipts import CommitmentList, Receipt
from tahes_api.client._client import Client
from tahes_api.client._entries import Desk
from tahes_api.client._errors import (
    ClientError,
    ConflictError,
    ForbiddenError,
    InvalidError,
    NotClearedError,
    NotFoundError,
    ProofError,
    RefusedError,
    UnauthorizedError,
    UnavailableError,
    UncertainError,
)
from tahes_api.models.accounts import AccountLine, AccountSummary
from tahes_api.models.activity import Activity, Minute, StageTimes
from tahes_api.models.applications import Application, FrontDoor
from tahes_api.models.availability import ClosedChannels, SiteAvailability
from tahes_api.models.contracts import Contract, ContractChannel, ContractLease, Party
from tahes_api.models.details import Details, OperatorDetails
from tahes_api.models.entries import Entry, OpenEntry, PackagesEntry, Trial, Turnout
from tahes_api.models.events import (
    AsksLeftOutData,
    ClearedData,
    EndedLeaseData,
    Event,
    EventPage,
    InvoiceData,
    LeaseEndingData,
    LeftOutData,
    ProbeData,
    RoundData,
    SubjectData,
    Totals,
)
from tahes_api.models.invoices import Invoice, InvoiceLine
from tahes_api.models.keys import ApiKey, CreatedKey, Invitation
from tahes_api.models.ledger import (
    EarlyEnd,
    LedgerLease,
    LedgerSale,
    Statement,
    StatementLine,
    StatementTotal,
)
from tahes_api.models.mail import MailAddress, MailHealth, MailMessage
from tahes_api.models.orders import Order, OrderedLease, Quote
from tahes_api.models.packages import BandPlan, NewPackage, PackagePreview, PackageTrial
from tahes_api.models.participants import Identity, IssuedKey, OperatorAction, Participant, SigningKeys
from tahes_api.models.previews import Preview, RowChange, TableChanges
from tahes_api.models.prices import ChannelPrices
from tahes_api.models.regions import ImportReport, Region, RegionChannel, RegionSite, RegionSummary
from tahes_api.models.rounds import Round
from tahes_api.models.schedules import MissedOccurrences, Occurrence, RegionSchedule, Schedule
from tahes_api.models.webhooks import (
    Attempt,
    Backlog,
    CreatedWebhook,
    IssuedSecret,
    Message,
    Webhook,
    WebhookHealth,
)

__all__ = [
    "AccountLine",
    "AccountSummary",
    "Activity",
    "ApiKey",
    "Application",
    "AsksLeftOutData",
    "Attempt",
    "Backlog",
    "BandPlan",
    "ChannelFacts",
    "ChannelPrices",
    "ClearedData",
    "Client",
    "ClientError",
    "ClosedChannels",
    "CommitmentList",
    "ConflictError",
    "Contract",
    "ContractChannel",
    "ContractLease",
    "CreatedKey",
    "CreatedWebhook",
    "Desk",
    "Details",
    "EarlyEnd",
    "EndedLeaseData",
    "Entry",
    "Event",
    "EventPage",
    "ForbiddenError",
    "FrontDoor",
    "Identity",
    "ImportReport",
    "InvalidError",
    "Invitation",
    "Invoice",
    "InvoiceData",
    "InvoiceLine",
    "IssuedKey",
    "IssuedSecret",
    "LeaseEndingData",
    "LedgerLease",
    "LedgerSale",
    "LeftOutData",
    "MailAddress",
    "MailHealth",
    "MailMessage",
    "Message",
    "Minute",
    "MissedOccurrences",
    "NewPackage",
    "NotClearedError",
    "NotFoundError",
    "Occurrence",
    "OpenEntry",
    "OperatorAction",
    "OperatorDetails",
    "Order",
    "OrderedLease",
    "PackagePreview",
    "PackageTrial",
    "PackagesEntry",
    "Participant",
    "Party",
    "Preview",
    "ProbeData",
    "ProofError",
    "Quote",
    "Receipt",
    "RefusedError",
    "Region",
    "RegionChannel",
    "RegionSchedule",
    "RegionSite",
    "RegionSummary",
    "Round",
    "RoundData",
    "RowChange",
    "Schedule",
    "SigningKeys",
    "SiteAvailability",
    "SiteFacts",
    "StageTimes",
    "Statement",
    "StatementLine",
    "StatementTotal",
    "SubjectData",
    "TableChanges",
    "Totals",
    "Trial",
    "Turnout",
    "UnauthorizedError",
    "UnavailableError",
    "UncertainError",
    "Webhook",
    "WebhookHealth",
]
