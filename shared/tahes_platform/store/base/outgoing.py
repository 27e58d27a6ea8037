"""An e-mail that a script queues in the same step as the change that it belongs to."""

import hashlib
import secrets
from typing import Any, NamedTuple

from tahes_platform.store.base.errors import NotFoundError


class Asker(NamedTuple):
    """Who wants a message sent to an address that nobody has confirmed, and how many it may send a day."""

    name: str
    most: int


class Outgoing(NamedTuple):
    to: str
    kind: str
    # Sealed, if it holds a token.
    notice: str
    # For how long its token works.
    seconds: int | None = None
    asker: Asker | None = None

    def for_script(self) -> dict[str, Any]:
        """As `lua/mail.lua` takes it."""
        mail: dict[str, Any] = {
            "id": new_message_id(),
            "to": self.to,
            "kind": self.kind,
            "notice": self.notice,
        }
        if self.seconds:
            mail["seconds"] = self.seconds
        if self.asker:
            mail["asker"] = {"tag": _tag(f"asker {self.asker.name}"), "most": self.asker.most}
            mail["mailbox"] = _tag(f"mailbox {_mailbox_of(self.to)}")
        return mail


class MailCapError(Exception):
    """The message would pass a daily cap on mail to addresses that nobody has confirmed."""


def raise_if_capped(verdict: bytes) -> None:
    if verdict == b"asked_too_often":
        raise MailCapError("You have had as many messages sent as one day allows. Try again tomorrow.")
    if verdict == b"address_asked_too_often":
        raise MailCapError("That address has been sent three links in a day. Use one, or try again tomorrow.")


def no_link() -> NotFoundError:
    return NotFoundError("This link has been used, or has expired.")


def new_message_id() -> str:
    return f"mail_{secrets.token_hex(12)}"


def _mailbox_of(address: str) -> str:
    """Many servers deliver `A.nn+x@` to `ann@`, so the cap counts them as one."""
    name, _, domain = address.lower().partition("@")
    return f"{name.partition('+')[0].replace('.', '')}@{domain}"


def _tag(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
