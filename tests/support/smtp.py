"""A real mail server on loopback, which keeps what it is sent and can be told to misbehave."""

import asyncio
import re
import ssl
from email import message_from_bytes
from email.policy import default

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.deployment import free_port
from tests.support.waiting import eventually

SENDER = "Spectrum Market <market@market.example>"
USER, PASSWORD = "market@market.example", "p/ss w:rd#1"
LOGIN = "market%40market.example:p%2Fss%20w%3Ard%231"


class Mail:
    def __init__(self, recipients, raw):
        self.recipients, self.raw = recipients, raw
        self.headers = message_from_bytes(raw, policy=default)
        self.subject, self.text = str(self.headers["Subject"]), self.headers.get_content()

    def link(self, page):
        """The first link to this page of the console."""
        return re.search(rf"https?://\S+/#/{page}\S*", self.text)[0]

    def token(self, page):
        return self.link(page).rpartition("/")[2]


class MailServer:
    """With a certificate, it insists on TLS and checks the login."""

    def __init__(self, certificate=None, starts_with_tls=False):
        self.port, self.received = free_port(), []
        # By address, what to answer in place of taking it.
        self.refusals = {}
        self.hangs, self.hanging = False, 0
        self._controller, self._options = None, {}
        self.url = f"smtp://127.0.0.1:{self.port}"
        if certificate:
            tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            tls.load_cert_chain(certificate, f"{certificate}.key")
            self._options = {"authenticator": _check_login}
            if starts_with_tls:
                self._options |= {"ssl_context": tls, "auth_require_tls": False}
            else:
                self._options |= {"tls_context": tls, "require_starttls": True, "auth_required": True}
            self.url = f"smtp{'s' * starts_with_tls}://{LOGIN}@127.0.0.1:{self.port}"

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if self._controller is None:
            where = {"hostname": "127.0.0.1", "port": self.port, "server_hostname": "mail.example"}
            self._controller = Controller(self, ready_timeout=60, **where, **self._options)
            self._controller.start()
        return self

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def to(self, address, subject=""):
        return [one for one in self.received if address in one.recipients and subject in one.subject]

    def wait_for(self, address, subject="", count=1):
        """The `count`th message to the address with these words in its subject."""
        eventually(lambda: len(self.to(address, subject)) >= count, what=f"'{subject}' to {address}")
        return self.to(address, subject)[count - 1]

    async def handle_RCPT(self, _server, _session, envelope, address, _options):  # noqa: N802
        self.hanging += 1
        try:
            while self.hangs:
                await asyncio.sleep(0.02)
        finally:
            self.hanging -= 1
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        self.received.append(Mail(envelope.rcpt_tos, envelope.original_content))
        return "250 OK"


def _check_login(_server, _session, _envelope, _mechanism, given):
    return AuthResult(
        success=(given.login.decode(), given.password.decode()) == (USER, PASSWORD), handled=False
    )
