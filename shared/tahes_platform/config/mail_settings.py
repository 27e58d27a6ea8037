"""Reads the settings of e-mail, and says what is wrong with them before a notifier starts."""

from contextlib import suppress
from dataclasses import dataclass, field
from email.errors import MessageError
from email.headerregistry import Address
from email.policy import default
from ipaddress import ip_address
from typing import Literal
from urllib.parse import unquote, urlsplit

from tahes.errors import InputError, Problem
from tahes_platform.config.settings import Settings, unset

_PORTS = {
    "smtp": 587,  # With STARTTLS.
    "smtps": 465,
}
_SHAPE = (
    "write it as smtp://USER:PASSWORD@HOST:587, or with smtps:// for port 465, and percent-encode "
    "any of / ? # @ : in the login"
)


@dataclass(frozen=True)
class SmtpServer:
    host: str
    port: int
    tls: Literal["from_the_start", "required", "if_offered", "off"]
    user: str | None
    password: str = field(repr=False)


@dataclass(frozen=True)
class MailSettings:
    sender: Address
    # With no slash at its end.
    console_url: str
    # None: messages go to the outbox folder.
    server: SmtpServer | None


def mail_settings(settings: Settings) -> MailSettings | None:
    """None if no mail is sent."""
    if not settings.sends_mail:
        return None
    if not (settings.smtp_url or settings.mail_outbox):
        raise unset("smtp_url", "the mail server, or leave out TAHES_MAIL_FROM to send no mail")
    server = _server(settings.smtp_url.get_secret_value().strip()) if settings.smtp_url else None
    if server and not settings.mail_from:
        raise unset("mail_from", "the sender of the market's mail, such as `Market <market@example.org>`")
    if not (console_url := settings.console_url or settings.public_url):
        raise unset("public_url", "the market's address, which links in its mail lead to")
    return MailSettings(
        _sender(settings.mail_from or "TAHES <tahes@localhost>"), str(console_url).rstrip("/"), server
    )


def _server(text: str) -> SmtpServer:
    """No message repeats the URL, which may hold a password."""
    try:
        url = urlsplit(text)
        host, port = url.hostname, url.port or _PORTS[url.scheme]
    except (ValueError, KeyError):
        raise _bad_url(_SHAPE) from None
    queries = ("", "tls=off") if url.scheme == "smtp" else ("",)
    if (
        url.scheme not in _PORTS
        or not host
        or url.path.strip("/")
        or url.fragment
        or url.query not in queries
    ):
        raise _bad_url(_SHAPE)
    login = (unquote(url.username) if url.username else None, unquote(url.password or ""))
    if url.scheme == "smtps":
        return SmtpServer(host, port, "from_the_start", *login)
    if url.query and url.username and not _is_loopback(host):
        raise _bad_url("with tls=off the password would cross the network unencrypted: drop one or the other")
    return SmtpServer(
        host, port, "off" if url.query else "if_offered" if _is_loopback(host) else "required", *login
    )


def _bad_url(cause: str) -> InputError:
    return InputError(Problem("TAHES_SMTP_URL", cause))


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def _sender(text: str) -> Address:
    # The parser raises more than its own errors on text that is cut short.
    with suppress(ValueError, IndexError, AttributeError, MessageError):
        header = default.header_store_parse("From", text.strip())[1]
        addresses: tuple[Address, ...] = header.addresses
        (sender,) = addresses
        if sender.username and sender.domain and sender.addr_spec.isascii() and not header.defects:
            return sender
    cause = 'give one address, such as market@example.org or "Spectrum Market, Inc." <market@example.org>'
    raise InputError(Problem("TAHES_MAIL_FROM", cause))
