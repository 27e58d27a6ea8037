"""Delivers a message to the SMTP server or, if there is none, to a file in the outbox."""

import asyncio
import re
import ssl
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import aiosmtplib

from tahes_api.models.mail import MailResult
from tahes_notifier.mail.composing import compose
from tahes_notifier.retries import retry_seconds
from tahes_platform.config.logs import log
from tahes_platform.config.mail_settings import MailSettings, SmtpServer
from tahes_platform.config.settings import Settings
from tahes_platform.config.writing import write_whole
from tahes_platform.mail.notices import read_notice
from tahes_platform.store.mail.queue import ClaimedMail, MailQueue, MailReport

# Mail servers limit the connections of one client.
CONNECTIONS = 4

# "Closing down" and "log in first" may come in answer to a recipient, but are about the server.
_ABOUT_THE_SERVER = (421, 530)
_GOODBYE_SECONDS = 1
_LONGEST_ERROR = 300
_START_TLS = {"from_the_start": False, "required": True, "if_offered": None, "off": False}


class MailTransport:
    def __init__(self, queue: MailQueue, settings: Settings, mail: MailSettings) -> None:
        self._queue, self._settings, self._mail = queue, settings, mail
        self._tls = ssl.create_default_context()

    async def claim(self, limit: int) -> list[ClaimedMail]:
        return await self._queue.claim(limit)

    async def renew(self, held: Sequence[ClaimedMail]) -> list[ClaimedMail]:
        return await self._queue.renew(held)

    async def record(self, reports: Sequence[MailReport]) -> list[None]:
        return await self._queue.record(reports)

    async def attempt(self, message: ClaimedMail) -> MailReport:
        try:
            notices = [read_notice(stored, self._settings) for stored in message.notices]
            content = compose(message, notices, self._mail)
        except Exception as error:
            log.exception("a message cannot be written", message=message.id)
            return self._failure(message, "refused", f"the notifier cannot write it: {error!r}")
        try:
            if self._mail.server:
                async with asyncio.timeout(self._settings.mail_timeout_seconds):
                    await self._send(self._mail.server, message.to, content)
            elif self._settings.mail_outbox:
                await asyncio.to_thread(_write, self._settings.mail_outbox, message, content)
        except (aiosmtplib.SMTPException, OSError, ValueError) as error:
            return self._failure(message, *self._cause_of(error))
        return MailReport(message, "sent")

    async def _send(self, server: SmtpServer, to: str, content: bytes) -> None:
        client = aiosmtplib.SMTP(
            hostname=server.host,
            port=server.port,
            username=server.user,
            password=server.password,
            # Or the library would look up this machine's name, which can take seconds.
            local_hostname=_greeting_name(self._mail),
            use_tls=server.tls == "from_the_start",
            start_tls=_START_TLS[server.tls],
            tls_context=self._tls,
            timeout=None,
        )
        try:
            await client.connect()
            await client.sendmail(self._mail.sender.addr_spec, [to], content)
            # The server has the message, whatever happens now.
            with suppress(aiosmtplib.SMTPException, OSError):
                await client.quit(timeout=_GOODBYE_SECONDS)
        finally:
            client.close()

    def _cause_of(self, error: Exception) -> tuple[MailResult, str]:
        if isinstance(error, aiosmtplib.SMTPRecipientsRefused):
            error = error.recipients[0]
        match error:
            case TimeoutError():
                return (
                    "unreachable",
                    f"the server did not finish within {self._settings.mail_timeout_seconds:g} s",
                )
            case aiosmtplib.SMTPAuthenticationError():
                return "unreachable", f"the server refused the login: {error.code} {error.message}"
            case aiosmtplib.SMTPSenderRefused():
                return "unreachable", f"the server refused the sender: {error.code} {error.message}"
            case aiosmtplib.SMTPRecipientRefused() | aiosmtplib.SMTPDataError() if (
                error.code not in _ABOUT_THE_SERVER
            ):
                return "refused", f"the server refused it: {error.code} {error.message}"
            case aiosmtplib.SMTPResponseException():
                return "unreachable", f"the server answered {error.code} {error.message}"
        return "unreachable", str(error) or type(error).__name__

    def _failure(self, message: ClaimedMail, result: MailResult, cause: str) -> MailReport:
        # A spam filter may quote the link that it objects to.
        cause = re.sub(r"[0-9a-f]{48}", "...", " ".join(cause.split()))[:_LONGEST_ERROR]
        cause = cause.encode(errors="replace").decode()
        log.warning("a message was not sent", message=message.id, cause=cause)
        retry = retry_seconds(self._settings.webhook_retry_seconds, message.failures, None)
        return MailReport(message, result, cause, retry)


def _greeting_name(mail: MailSettings) -> str:
    """A bare IP address is not allowed in a greeting."""
    host = urlsplit(mail.console_url).hostname or ""
    return host if re.fullmatch(r"[^:]*[a-z]", host) else mail.sender.domain


def _write(folder: Path, message: ClaimedMail, content: bytes) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_whole(folder / f"{message.created_at:%Y%m%dT%H%M%S.%f}-{message.id}.eml", content, is_private=True)
