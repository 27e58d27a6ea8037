"""What clients sent, what they were told, and what the services held in the end. It is all plain data."""

from dataclasses import dataclass, field

OPERATOR = "operator"


@dataclass
class Request:
    """Bids by site, an ask by channel, or packages by buyer. A withdrawal's amounts are None."""

    round: str
    kind: str
    participant: str
    sequence: int
    entries: dict
    # One for each time that it was sent; None if no answer came.
    statuses: list = field(default_factory=list)
    receipts: list = field(default_factory=list)
    refusals: list = field(default_factory=list)

    @property
    def fate(self):
        if self.receipts:
            return "acknowledged"
        # Credit comes back, so a try that was held up can count after another was refused for want of it.
        is_final = set(self.refusals) - {"over_credit_limit"} or len(self.refusals) == len(self.statuses)
        return "refused" if is_final else "unknown"


@dataclass
class Posting:
    participant: str
    body: dict
    # One for each time that it was acknowledged.
    lines: list = field(default_factory=list)


@dataclass
class Order:
    region: str
    buyer: str
    body: dict
    # One for each time that it was sent; None if no answer came.
    statuses: list = field(default_factory=list)
    replies: list = field(default_factory=list)


@dataclass
class Delivery:
    """A webhook message with a true signature, to which the receiver answered 200."""

    recipient: str
    id: str
    type: str
    round: str
    result: dict | None


@dataclass
class Letter:
    """An e-mail that the mail server took."""

    to: str
    id: str
    subject: str
    text: str


@dataclass
class Applicant:
    address: str
    # As the operator was told it.
    decision: str | None = None


@dataclass
class History:
    # By id: its mechanism, and the facts of its sites and channels.
    regions: dict = field(default_factory=dict)
    subscribers: list = field(default_factory=list)

    opened: list = field(default_factory=list)
    cancelled: list = field(default_factory=list)
    requests: list = field(default_factory=list)
    # Pairs of a round and the outcome that the operator read while the faults went on.
    outcomes_read: list = field(default_factory=list)
    # Pairs of a round and the reason for which it failed, before the operator retried it.
    failures: list = field(default_factory=list)
    deliveries: list = field(default_factory=list)
    # The confirmed address of each participant that gets notices.
    readers: dict = field(default_factory=dict)
    applicants: list = field(default_factory=list)
    letters: list = field(default_factory=list)
    postings: list = field(default_factory=list)
    orders_sent: list = field(default_factory=list)
    # Leases, as the operator was told of them when it ended them with a refund.
    early_ends: list = field(default_factory=list)
    # The account with a credit limit, each time that it was read while the faults went on.
    accounts_read: list = field(default_factory=list)
    # Invoices and the like, each time that one was read while the faults went on.
    invoices_read: list = field(default_factory=list)
    # Proposals, each time that their participant or the operator was told of one.
    proposals_told: list = field(default_factory=list)
    # Such as a 500, or a process that ended unasked.
    misbehaviour: list = field(default_factory=list)

    # Read at the end. Accounts are by participant, and all else but the ledger by round.
    rounds: dict = field(default_factory=dict)
    outcomes: dict = field(default_factory=dict)
    bundles: dict = field(default_factory=dict)
    accounts: dict = field(default_factory=dict)
    orders: list = field(default_factory=list)
    proposals: list = field(default_factory=list)
    proposed_sites: list = field(default_factory=list)
    ledger: list = field(default_factory=list)
    invoices: list = field(default_factory=list)
