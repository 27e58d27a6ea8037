"""What people are told of each event. It is written from the payload that their API key could read.

No notice holds a bid or an ask, nor a lease's price, which can equal one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import quote

from tahes_api.models.mail import Topic
from tahes_api.models.rounds import Round
from tahes_platform.mail.notices import Notice
from tahes_platform.mail.notices import time_in_words as _when

EventData = dict[str, Any]

_MOST_NAMED = 10
_DOCUMENTS = {"invoice": "Invoice", "remittance": "Remittance advice", "credit_note": "Credit note"}


class Wording(NamedTuple):
    topic: Topic
    write: Callable[[EventData], Notice]


def reminder(round_: Round) -> Notice:
    text = f"You have entered no bid or ask in round {round_.id}. It closes on {_when(round_.closes_at)}."
    return Notice(f"The round in {round_.region} closes soon", text, "Take part", _page("rounds", round_.id))


def _about_round(data: EventData, subject: str, text: str, action: str = "See the round") -> Notice:
    round_ = data["round"]
    return Notice(f"{subject} in {round_['region']}", text, action, _page("rounds", round_["id"]))


def _opened(data: EventData) -> Notice:
    round_ = data["round"]
    text = f"Round {round_['id']} takes bids and asks until {_when(round_['closes_at'])}. "
    if round_["lease_ends_at"]:
        start = _when(round_["lease_starts_at"] or round_["closes_at"])
        text += f"Its leases run from {start} to {_when(round_['lease_ends_at'])}."
    else:
        text += "It has no lease term, so it binds nobody."
    return _about_round(data, "A round is open", text, "Take part")


def _extended(data: EventData) -> Notice:
    text = f"Round {data['round']['id']} now closes on {_when(data['round']['closes_at'])}."
    return _about_round(data, "A round has a later deadline", text)


def _cancelled(data: EventData) -> Notice:
    text = f"Round {data['round']['id']} was cancelled, and nothing is traded in it."
    return _about_round(data, "A round was cancelled", text + _reason(data["round"].get("cancel_reason")))


def _failed(data: EventData) -> Notice:
    text = f"Round {data['round']['id']} could not be cleared. Its page says why."
    return _about_round(data, "A round failed", text)


def _cleared(data: EventData) -> Notice:
    round_, totals = data["round"], data["totals"] or {}
    trades = [
        f"{verb} {_count(totals[name], thing)}"
        for name, verb, thing in (("leases", "won", "lease"), ("sales", "sold", "channel"))
        if totals.get(name)
    ]
    text = f"Round {round_['id']} has cleared."
    if totals:
        text += f" You {' and '.join(trades)}." if trades else " You did not trade. Your result says why."
    if trades and not round_["lease_ends_at"]:
        text += " The round had no lease term, so this binds nobody."
    return _about_round(data, "Your result", text, "See your result")


def _left_out(data: EventData) -> Notice:
    entries, named = ("bids", _named(data, "site")) if "sites" in data else ("asks", _named(data, "channel"))
    text = f"Your standing {entries} for {named} stayed out of round {data['round']['id']}. "
    if data.get("cause") == "terms_changed":
        text += "Its fees or its disclosure of parties have changed. Send them again to accept the new terms."
    else:
        text += "They would have passed your credit limit."
    return _about_round(data, f"Standing {entries} were left out", text)


def _lease_ending(data: EventData) -> Notice:
    text = (
        f"Your leases at {_named(data, 'site')} end on {_when(data['ends_at'])}. "
        "To stay on the air after that, you need new ones."
    )
    return Notice(f"Leases in {data['region']} end soon", text, "See your leases", "leases")


def _ordered(data: EventData) -> Notice:
    term = f"from {_when(data['starts_at'])} to {_when(data['ends_at'])}"
    # A seller is not told the buyer.
    who = "You have" if data.get("buyer") else "A buyer has"
    text = f"{who} leased {', '.join(data['channels'])} at the posted price, {term}."
    return Notice(f"A lease at a posted price in {data['region']}", text, "See your leases", "leases")


def _invoiced(data: EventData) -> Notice:
    title = f"{_DOCUMENTS[data['kind']]} {data['subject']}"
    due = f", due on {_when(data['due_at'])}" if data.get("due_at") else ""
    return Notice(title, f"{title} is for {data['total']} {data['currency']}{due}.", "See it", "invoices")


def _proposed(data: EventData) -> Notice:
    text = f"'{data['participant']}' has proposed changes to its sites or channels in {data['region']}."
    return Notice("A proposal waits for approval", text, "Approve or refuse it", "inbox")


def _proposal_decided(data: EventData) -> Notice:
    text = (
        f"The changes that you proposed to your sites or channels in {data['region']} were {data['state']}."
    )
    if data["state"] == "approved":
        opens = f"on {_when(at)}" if (at := data.get("first_round_opens_at")) else "next"
        text += f" They count from the round that opens {opens}."
    subject, page = f"Your proposal was {data['state']}", _page("regions", data["region"])
    return Notice(subject, text + _reason(data.get("reason")), "See the region", page)


def _lease_ended(data: EventData) -> Notice:
    site = f" at {data['site']}" if "site" in data else ""
    text = f"The operator has set the lease of {data['channel']}{site} to end on {_when(data['ends_at'])}."
    subject = f"A lease was ended early in {data['round']['region']}"
    return Notice(subject, text + _reason(data["reason"]), "See your leases", "leases")


def _suspended(data: EventData) -> Notice:
    text = (
        f"The operator has suspended '{data['subject']}'. Its standing and open bids and asks "
        "are withdrawn, and it can enter no new ones."
    )
    return Notice("You are suspended from trading", text + _reason(data["reason"]), "Open the console")


def _resumed(data: EventData) -> Notice:
    text = f"'{data['subject']}' is no longer suspended. Enter again any bids and asks that you still want."
    return Notice("You may trade again", text, "Open the console")


def _applied(_data: EventData) -> Notice:
    # What a stranger typed is shown only in the console, where nobody takes it for the market's own words.
    text = "Somebody has applied to join the market, and confirmed their address."
    return Notice("An application waits for approval", text, "Approve or refuse it", "inbox")


def _page(*parts: str) -> str:
    return "/".join(quote(part, safe="") for part in parts)


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + "s" * (number != 1)


def _named(data: EventData, thing: str) -> str:
    """The first few of an event's sites or channels."""
    named = data[f"{thing}s"][:_MOST_NAMED]
    more = data[f"{thing}_count"] - len(named)
    return ", ".join(named) + (f" and {more:,} more" if more else "")


def _reason(reason: str | None) -> str:
    return f"\n\nThe reason: {reason}" if reason else ""


# By type of event. A topic is either the operator's or the participants', which decides who can hear of it.
WORDINGS: dict[str, Wording] = {
    "round.opened": Wording("rounds", _opened),
    "round.extended": Wording("rounds", _extended),
    "round.cancelled": Wording("rounds", _cancelled),
    "round.failed": Wording("failures", _failed),
    "round.cleared": Wording("results", _cleared),
    "order.filled": Wording("results", _ordered),
    "bid.left_out": Wording("standing", _left_out),
    "ask.left_out": Wording("standing", _left_out),
    "invoice.issued": Wording("invoices", _invoiced),
    "lease.ending": Wording("leases", _lease_ending),
    "proposal.submitted": Wording("approvals", _proposed),
    "proposal.decided": Wording("proposals", _proposal_decided),
    "lease.ended": Wording("leases", _lease_ended),
    "participant.suspended": Wording("suspension", _suspended),
    "participant.resumed": Wording("suspension", _resumed),
    "application.received": Wording("approvals", _applied),
}
