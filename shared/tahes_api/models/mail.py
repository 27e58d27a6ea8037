"""E-mail: the address of an API key, what it hears of, and the messages on their way."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field

from tahes.market.fields import Document
from tahes_api.models.base import Reply
from tahes_api.models.keys import NewInvitation

# Narrower than the standard. Quotes, comments, `%`, `!` and `=?` are all ways to reach a second address.
_WORD, _LABEL = r"[A-Za-z0-9_+'&#=-]+", r"[a-z0-9]([a-z0-9-]*[a-z0-9])?"
_is_address = re.compile(rf"(?!-){_WORD}(\.{_WORD})*@({_LABEL}\.)+(?=[a-z]){_LABEL}").fullmatch
_LONGEST_ADDRESS = 254

Topic = Literal[
    "rounds",
    "reminders",
    "results",
    "invoices",
    "leases",
    "standing",
    "proposals",
    "suspension",
    "approvals",
    "failures",
]
PARTICIPANT_TOPICS: dict[Topic, str] = {
    "rounds": "A round opens, gets a later deadline or is cancelled, where you have sites or channels",
    "reminders": "A round is about to close, and you have entered nothing",
    "results": "A round that you entered has cleared, or you buy or sell at a posted price",
    "invoices": "An invoice, a remittance advice or a credit note is issued",
    "leases": "A lease is about to end, or was ended early",
    "standing": "Your standing bids or asks stay out of a round",
    "proposals": "Sites or channels that you proposed are approved or refused",
    "suspension": "You are suspended, or may trade again",
}
OPERATOR_TOPICS: dict[Topic, str] = {
    "approvals": "An application or a proposal waits for approval",
    "failures": "A round could not be cleared",
}

# `refused` concerns one message. `unreachable` is any trouble that holds up them all, such as a wrong login.
MailResult = Literal["sent", "refused", "unreachable"]
MAIL_RESULTS: tuple[MailResult, ...] = get_args(MailResult)

MailState = Literal["off", "outbox", "working", "refusing", "failing", "stuck"]


def _check_address(text: str) -> str:
    name, _, domain = text.strip().rpartition("@")
    with suppress(UnicodeError):
        address = f"{name}@{domain.encode('idna').decode().lower()}"
        # Python's IDNA would turn these letters into others, and so name somebody else's domain.
        if len(address) <= _LONGEST_ADDRESS and _is_address(address) and not {"ß", "ς"} & set(domain):
            return address
    raise ValueError("give one e-mail address, such as name@example.org")


Email = Annotated[
    str,
    Field(strict=True, max_length=_LONGEST_ADDRESS, examples=["name@example.org"]),
    AfterValidator(_check_address),
]


class Addressee(Document):
    email: Email


class MailChoices(Document):
    topics: Annotated[list[Topic], Field(max_length=50, description="All that you want to hear of.")]


class MailedInvitation(NewInvitation):
    email: Email


class LinkToken(Document):
    token: Annotated[str, Field(strict=True, max_length=200, repr=False, description="From the mailed link.")]


class MailAddress(Reply):
    """Where one API key's mail goes."""

    email: str | None = Field(description="Null if it has none.")
    confirmed_at: datetime | None = Field(description="Until then, no notice is sent.")
    topics: list[str] = Field(description="What it hears of.")
    choices: dict[str, str] = Field(description="Every topic that it could hear of, with its meaning.")


class MailMessage(Reply):
    """A message on its way, without its text."""

    id: str
    to: str
    kind: str = Field(description="`notices`, `confirmation`, `invitation`, `decision` or `test`.")
    state: Literal["waiting", "failed", "sent"] = Field(description="Only a test is kept once it is `sent`.")
    created_at: datetime
    attempts: int
    last_error: str | None = None


class MailHealth(Reply):
    state: MailState = Field(
        description="`outbox`: it is written to files. `failing`: the mail server cannot be used just now. "
        "`refusing`: it refused the last message that was tried. "
        "`stuck`: a message has waited for a quarter of an hour."
    )
    addresses: int
    waiting: int
    failed: int = Field(description="Messages that were refused at every retry. They can be sent again.")
    waited_seconds: float = Field(
        description="Of the oldest waiting message, other than those that unconfirmed addresses refused."
    )
    last_sent_at: datetime | None
    last_error: str | None = Field(description="Why the mail server cannot be used, while it cannot.")
    attempts: dict[str, int] = Field(description="How many there have ever been, by result.")
