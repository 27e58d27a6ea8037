"""The names of keys. `lua/prelude.lua` builds the same ones.

An id that a user chose freely always comes last in a name, so it cannot spell another key.
"""

PREFIX = "tahes:"
BROKER_PREFIX = PREFIX + "broker:"

FORMAT = PREFIX + "format"
BARRIER = PREFIX + "barrier"
RESTORING = PREFIX + "restoring"  # There from the start of a restore to its end.
STAGED = PREFIX + "staged:"  # Starts the name of an import or a stage's output, until it counts.
COUNTS = PREFIX + "counts"  # Hash: bids, leases and sales, ever.
FIGURES = PREFIX + "figures"  # Hash: the other counters, and the histograms, of /metrics.
EVENTS = PREFIX + "events"  # Stream.
PRESENCE = PREFIX + "presence"  # Sorted set: process, by the time at which it is taken for dead.
OPERATOR_LOG = PREFIX + "operator-log"  # List.
CHORES = PREFIX + "chores"  # List: work that goes on in steps. See `lua/chores.lua`.
CHORE_HOLDS = CHORES + ":holds"  # Hash: name to the count of chores that hold it.
QUEUES = PREFIX + "queues"  # Set: every queue that a region has named.

PARTICIPANTS = PREFIX + "participants"  # Hash: id to record.
PARTICIPANT_IDS = PREFIX + "participant-ids"  # Sorted set, by name.
DETAILS = PREFIX + "details"  # Hash: participant to its details. The operator's are under "".
API_KEYS = PREFIX + "api-keys"  # Hash: the id of each API key that works, to its digest and holder.
REGION_IDS = PREFIX + "region-ids"  # Sorted set, by name; without the retired.
PUBLIC_REGIONS = PREFIX + "public-regions"  # Set: the regions in use that have `public`.
RETIRED_REGION_IDS = PREFIX + "region-ids:retired"  # Sorted set, by name; without those of `tahes submit`.
SCHEDULES = PREFIX + "schedules"  # Sorted set: regions whose schedule runs, by its next occurrence.

ROUNDS = PREFIX + "rounds"  # Sorted set, in order of opening.
ROUND_STATES = PREFIX + "rounds:states"  # Hash: state to count.
OPEN_ROUNDS = PREFIX + "rounds:open"  # Sorted set, by deadline.
WORKING_ROUNDS = PREFIX + "rounds:working"  # Sorted set, by the time at which it counts as stalled.
UNFINISHED_ROUNDS = PREFIX + "rounds:unfinished"  # Sorted set: the same rounds, by their close or retry.
FAILED_ROUNDS = PREFIX + "rounds:failed"  # Sorted set: those of the finished that can be retried.
ROUND_OPENS = PREFIX + "rounds:opens"  # How many have ever opened.
FINISHED_ROUNDS = PREFIX + "rounds:finished"  # Sorted set, by the time at which it finished.

LEDGER = PREFIX + "ledger"  # Sorted set: rounds that recorded leases, by the end of their term.
LEDGER_ROUNDS = PREFIX + "ledger:rounds"  # Sorted set: the same rounds, by clearing time.
LEDGER_CHANGES = PREFIX + "ledger:changes"  # Sorted set: the same rounds, by their last change.
LEASE_NOTICES = PREFIX + "ledger:notices"  # Sorted set: the same rounds, by when their buyers must be told.
LEDGER_VERSION = PREFIX + "ledger:version"

ACCOUNTS = PREFIX + "accounts"  # Sorted set, by name: a participant, a zero byte and a currency.

INVOICES = PREFIX + "invoices"  # Hash: number to document, for remittance advices and credit notes too.
OUTSTANDING = PREFIX + "invoices:outstanding"  # Hash: number to what is unpaid of it, if anything is.
INVOICE_SERIES = PREFIX + "invoice-series"  # Hash: the series' name, and the last number of each kind.

TRIMMED_EVENT = PREFIX + "events:trimmed"  # The id of the newest event that is no longer kept.
WEBHOOKS = PREFIX + "webhooks"  # Hash: id to record.


def activity(minute: int) -> str:
    """Hash: what happened in this minute since 1970. It expires."""
    return f"{PREFIX}activity:{minute}"


def region(id_: str, part: str = "") -> str:
    return f"{PREFIX}region:{id_}:{part}" if part else f"{PREFIX}region:{id_}"


def round_(id_: str, part: str = "") -> str:
    return f"{PREFIX}round:{id_}:{part}" if part else f"{PREFIX}round:{id_}"


def proposal(id_: str) -> str:
    """Hash: its record and its rows."""
    return f"{PREFIX}proposal:{id_}"


def proposals(which: str, participant: str | None = None) -> str:
    """Sorted set, by time: `all` proposals or the `waiting` ones, of everybody or of one participant."""
    return f"{PREFIX}proposals:{which}" + ("" if participant is None else f"-of:{participant}")


def snapshot(region_id: str, version: int, part: str) -> str:
    """A region's rules, sites or channels as they were when a round opened."""
    return region(region_id, f"snapshot:{version}:{part}")


def webhooks(part: str) -> str:
    return f"{WEBHOOKS}:{part}"


def webhook(id_: str, part: str) -> str:
    """`lua/webhook.lua` lists the parts."""
    return f"{PREFIX}webhook:{id_}:{part}"


def mail(part: str) -> str:
    """`lua/mail.lua` lists the parts."""
    return f"{PREFIX}mail:{part}"


def applications(part: str) -> str:
    """`lua/change_application.lua` lists the parts."""
    return f"{PREFIX}applications:{part}"


def webhooks_of(participant: str | None) -> str:
    return f"{PREFIX}webhooks-of:{participant or ''}"


def keys_of(participant: str | None) -> str:
    """Hash: id to record, for API keys and invitations, those that have ended included."""
    return f"{PREFIX}keys-of:{participant or ''}"


def regions_of(participant: str) -> str:
    return f"{PREFIX}regions-of:{participant}"


def archived_of(participant: str | None) -> str:
    """Hash: region to the first and last clearing time of the archived rounds that billed it, or anyone."""
    return f"{PREFIX}archived" if participant is None else f"{PREFIX}archived-of:{participant}"


def account_lines(currency: str, participant: str) -> str:
    """List, oldest first."""
    return f"{PREFIX}account-lines:{currency}:{participant}"


def reversals(currency: str, participant: str) -> str:
    """Hash: the number of each line that was reversed, to that of the line which reversed it."""
    return f"{PREFIX}reversals:{currency}:{participant}"


def invoices_of(participant: str | None) -> str:
    """List: the numbers of its documents, or of everybody's, oldest first."""
    return f"{INVOICES}:issued" if participant is None else f"{PREFIX}invoices-of:{participant}"


def limits(currency: str, participant: str) -> str:
    """Hash: its limits and its exposure, in minor units."""
    return f"{PREFIX}limits:{currency}:{participant}"


def ledger_rounds_of(participant: str) -> str:
    """Sorted set: the rounds in which the participant won a lease or made a sale, by clearing time."""
    return f"{PREFIX}ledger-rounds-of:{participant}"
