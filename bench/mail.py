"""From a round's opening to the last e-mail about it, through a real mail server with TLS and a login."""

import logging
import os
import smtplib
import ssl
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench.report import Row
from tests.support.api import Api, ok
from tests.support.deployment import Deployment
from tests.support.smtp import PASSWORD, SENDER, USER, MailServer
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import Receivers, make_certificate
from tests.tahes_notifier.subscribers import Subscriber

READERS = 1_000
REGION = "bench"


def run(readers: int = READERS) -> Iterator[Row]:
    logging.getLogger("mail.log").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        certificate = make_certificate("openssl", Path(folder))
        os.environ["SSL_CERT_FILE"] = str(certificate)
        settings = {"mail_from": SENDER, "mail_gather_seconds": 0, "public_url": "https://market.example"}
        with (
            MailServer(certificate) as server,
            Deployment(Path(folder), smtp_url=server.url, **settings) as deployment,
        ):
            api = deployment.start(services=("notifier",)).api
            _add_readers(api, server, readers)
            started = time.perf_counter()
            api.open(REGION)
            eventually(lambda: len(server.received) == 2 * readers, 600, "every notice")
            seconds = time.perf_counter() - started
            yield Row(
                f"A round's opening, mailed to {readers:,} addresses",
                f"{seconds:.1f} s, {readers / seconds:,.0f} a second",
                f"smtplib in a loop: {_plain_rate(server):,.0f} a second",
            )
            working = _webhook_seconds(api)
            server.hangs = True
            api.open(REGION)
            eventually(lambda: server.hanging, what="the mail server to hang")
            yield Row(
                "From an opening to its webhook, while the mail server hangs",
                f"{_webhook_seconds(api):.2f} s",
                f"while it works: {working:.2f} s",
            )
            server.hangs = False


def _add_readers(api: Api, server: MailServer, count: int) -> None:
    """Each has a site in the region, and has accepted a mailed invitation."""
    sites = [{"id": f"s{n}", "buyer": f"buyer-{n}", "lat": n / 20, "lon": 0} for n in range(count)]
    for site in sites:
        ok(api.operator.post("/v1/participants", json={"id": site["buyer"], "with_key": False}))
        plan = {"name": "Ann", "role": "viewer", "email": f"{site['buyer']}@example.org"}
        ok(api.operator.post(f"/v1/participants/{site['buyer']}/mailed-invitations", json=plan))
    ok(api.operator.put(f"/v1/regions/{REGION}", json={"currency": "USD"}))
    rows = {site.pop("id"): site for site in sites}
    ok(api.operator.post(f"/v1/regions/{REGION}/import", json={"sites": rows}))
    eventually(lambda: len(server.received) == count, 600, "the invitations")
    for mail in server.received:
        ok(api.anyone.post("/v1/invitations/accept", json={"token": mail.token("invitation")}))


def _plain_rate(server: MailServer, count: int = 50) -> float:
    """With a connection for each message, as the notifier makes."""
    tls, content, started = ssl.create_default_context(), server.received[-1].raw, time.perf_counter()
    for _ in range(count):
        with smtplib.SMTP("127.0.0.1", server.port, "market.example") as client:
            client.starttls(context=tls)
            client.login(USER, PASSWORD)
            client.sendmail(USER, ["ann@example.org"], content)
    return count / (time.perf_counter() - started)


def _webhook_seconds(api: Api) -> float:
    eventually(
        lambda: not ok(api.operator.get("/v1/webhook-health"))["backlog"]["events"], what="the notifier"
    )
    with Receivers() as receivers:
        subscriber, started = Subscriber(api.operator, receivers.add()), time.time()
        api.open(REGION)
        (request, *_) = eventually(lambda: subscriber.endpoint.requests, what="the webhook")
        ok(api.operator.delete(subscriber.path))
        return request.at - started
