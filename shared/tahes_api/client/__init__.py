"""A typed client of the HTTP API. The names exported here are public, as `tahes_cli.NAME`."""

from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.proof.receipts import CommitmentList, Receipt
from tahes_cli.client._client import Client
from tahes_cli.client._entries import Desk
from tahes_cli.client._errors import (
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
from tahes_platform.models.activity import Activity, Minute, StageTimes
from tahes_platform.models.availability import ClosedChannels, SiteAvailability
from tahes_platform.models.entries import Entry
from tahes_platform.models.events import (
    ClearedData,
    EndedLeaseData,
    Event,
    EventPage,
    ProbeData,
    RoundData,
    Totals,
)
from tahes_platform.models.ledger import (
    EarlyEnd,
    LedgerLease,
    LedgerSale,
    Statement,
    StatementLine,
    StatementTotal,
)
from tahes_platform.models.participants import Identity, IssuedKey, OperatorAction, Participant, SigningKeys
from tahes_platform.models.regions import ImportReport, Region, RegionChannel, RegionSite, RegionSummary
from tahes_platform.models.rounds import Round
from tahes_platform.models.schedules import MissedOccurrences, Occurrence, RegionSchedule, Schedule
from tahes_platform.models.webhooks import (
    Attempt,
    Backlog,
    CreatedWebhook,
    IssuedSecret,
    Message,
    Webhook,
    WebhookHealth,
)

__all__ = [
    "Activity",
    "Attempt",
    "Backlog",
    "ChannelFacts",
    "ClearedData",
    "Client",
    "ClientError",
    "ClosedChannels",
    "CommitmentList",
    "ConflictError",
    "CreatedWebhook",
    "Desk",
    "EarlyEnd",
    "EndedLeaseData",
    "Entry",
    "Event",
    "EventPage",
    "ForbiddenError",
    "Identity",
    "ImportReport",
    "InvalidError",
    "IssuedKey",
    "IssuedSecret",
    "LedgerLease",
    "LedgerSale",
    "Message",
    "Minute",
    "MissedOccurrences",
    "NotClearedError",
    "NotFoundError",
    "Occurrence",
    "OperatorAction",
    "Participant",
    "ProbeData",
    "ProofError",
    "Receipt",
    "RefusedError",
    "Region",
    "RegionChannel",
    "RegionSchedule",
    "RegionSite",
    "RegionSummary",
    "Round",
    "RoundData",
    "Schedule",
    "SigningKeys",
    "SiteAvailability",
    "SiteFacts",
    "StageTimes",
    "Statement",
    "StatementLine",
    "StatementTotal",
    "Totals",
    "UnauthorizedError",
    "UnavailableError",
    "UncertainError",
    "Webhook",
    "WebhookHealth",
]
