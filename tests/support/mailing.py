"""A deployment that sends its mail to a real server, for the tests of mail and of applications."""

import itertools

import pytest

from tests.support.api import ok, unique
from tests.support.waiting import eventually

_visitors = itertools.count(1)


def new_address():
    return f"{unique('ann')}@example.org"


def new_visitor():
    """Headers that make a request come from an address of its own, as the proxy would say."""
    return {"X-Forwarded-For": "192.0.{}.{}".format(*divmod(next(_visitors), 256))}


class Mailing:
    """The test takes the worker's steps, through `by_hand`."""

    def __init__(self, by_hand, server):
        self.by_hand, self.server, self.api = by_hand, server, by_hand.api

    def subscribe(self, client):
        """Gives the client's API key a new address, and confirms it."""
        address = new_address()
        ok(client.put("/v1/mail/address", json={"email": address}))
        token = self.server.wait_for(address, "Confirm").token("address")
        ok(self.api.anyone.post("/v1/public/mail/confirm", json={"token": token}))
        return address

    def queue(self):
        return ok(self.api.operator.get("/v1/mail/messages", params={"limit": 1_000}))["items"]

    def health(self):
        return ok(self.api.operator.get("/v1/mail/health"))

    def wait_for_events(self):
        backlog = "/v1/webhook-health"
        eventually(lambda: not ok(self.api.operator.get(backlog))["backlog"]["events"], what="the notifier")

    def settle(self):
        """From then on, mail that has not come never will."""
        self.wait_for_events()
        eventually(lambda: not self.health()["waiting"], what="the queue of mail to empty")

    def told(self, address):
        """All the text that the address has had since it was confirmed."""
        self.settle()
        return "\n".join(f"{one.subject}\n{one.text}" for one in self.server.to(address)[1:])

    def everything_stored(self):
        """Redis's file of every write that it has had."""
        files = (self.by_hand.deployment.folder / "redis").rglob("*.aof")
        return b"".join(path.read_bytes() for path in files)


@pytest.fixture(scope="session")
def _mailing(tmp_path_factory):
    from tests.support.by_hand import ByHand
    from tests.support.deployment import Deployment
    from tests.support.programs import require
    from tests.support.smtp import SENDER, MailServer
    from tests.tahes_notifier.receivers import make_certificate

    folder = tmp_path_factory.mktemp("mailing")
    certificate = make_certificate(require("openssl"), folder)
    settings = {"mail_from": SENDER, "mail_gather_seconds": 0.05, "webhook_retry_seconds": "0.05, 0.05"}
    with MailServer(certificate) as server, Deployment(folder, claim_seconds=60, **settings) as deployment:
        deployment.values |= {"smtp_url": server.url, "public_url": deployment.url}
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SSL_CERT_FILE", str(certificate))
            deployment.start(services=("notifier",)).without_flushing()
        yield Mailing(ByHand(deployment), server)


@pytest.fixture
def mailing(_mailing):
    """Its server insists on TLS and a login. Each test starts with an empty Redis."""
    server = _mailing.server.start()
    server.hangs, server.refusals = False, {}
    _mailing.by_hand.emptied()
    return _mailing
