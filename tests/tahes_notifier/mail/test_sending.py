"""Mail servers that are down, slow, refusing or not to be trusted."""

import asyncio
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from tahes.errors import InputError
from tahes_notifier.mail.composing import compose
from tahes_notifier.mail.transport import CONNECTIONS, MailTransport
from tahes_platform.config.mail_settings import mail_settings
from tahes_platform.config.settings import Settings
from tahes_platform.mail.notices import Notice
from tahes_platform.store.mail.queue import ClaimedMail
from tests.support.api import ok, small_market
from tests.support.mailing import new_address
from tests.support.programs import require
from tests.support.smtp import LOGIN, PASSWORD, SENDER, Mail, MailServer
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import Receivers, make_certificate
from tests.tahes_notifier.subscribers import Subscriber

MESSAGE = ClaimedMail(
    "mail_1", "claim", datetime.now(UTC), 0, "ann@example.org", [Notice("Hi", "Hi").stored()], None
)


def settings_for(url, **others):
    return Settings(
        **{"smtp_url": url, "mail_from": SENDER, "public_url": "https://market.example", **others}
    )


def attempt(url, tls=None, **others):
    settings = settings_for(url, **others)
    mail = mail_settings(settings)
    mail = replace(mail, server=replace(mail.server, tls=tls)) if tls else mail
    return asyncio.run(MailTransport(None, settings, mail).attempt(MESSAGE))


def invite(mailing, count):
    mailing.api.participant("north")
    addresses = [new_address() for _ in range(count)]
    for address in addresses:
        plan = {"name": "Ann", "role": "viewer", "email": address}
        ok(mailing.api.operator.post("/v1/participants/north/mailed-invitations", json=plan))
    return addresses


def test_mail_waits_under_seal_for_a_server_that_is_down_and_is_erased_once_sent(mailing):
    mailing.server.stop()
    addresses = invite(mailing, 6)
    eventually(lambda: mailing.health()["state"] == "failing", what="a failed attempt")
    assert (mailing.health()["waiting"], mailing.health()["failed"]) == (6, 0)
    redis = mailing.by_hand.redis
    redis.zincrby("tahes:mail:waited", -901e6, mailing.queue()[0]["id"])
    assert ok(mailing.api.anyone.get("/v1/public/front-door"))["mail"] == "stuck"
    assert "\ntahes_mail_waited_seconds 9" in mailing.api.anyone.get("/metrics").text

    mailing.server.start()
    tokens = [mailing.server.wait_for(address).token("invitation") for address in addresses]
    mailing.settle()
    assert (mailing.health()["state"], mailing.health()["attempts"]["sent"]) == ("working", 6)
    assert redis.keys("tahes:mail:*") == [b"tahes:mail:state"]
    stored = mailing.everything_stored() + mailing.by_hand.deployment.log("notifier").encode()
    assert addresses[0].encode() in stored
    assert not [secret for secret in (*tokens, PASSWORD, LOGIN) if secret.encode() in stored]


def test_a_server_that_hangs_delays_no_webhook(mailing):
    api, server = mailing.api, mailing.server
    region = api.region(small_market())
    reader = mailing.subscribe(api.participant("north"))
    server.hangs = True
    addresses = invite(mailing, CONNECTIONS + 1)
    eventually(lambda: server.hanging == CONNECTIONS, what="every connection to hang")
    with Receivers() as receivers:
        subscriber = Subscriber(api.participant("north"), receivers.add())
        api.open(region)
        assert subscriber.events(1)[0]["type"] == "round.opened"
    assert server.hanging == CONNECTIONS
    server.hangs = False
    assert "A round is open" in mailing.told(reader)
    assert [len(server.to(address)) for address in addresses] == [1] * len(addresses)


@pytest.mark.parametrize("answer", ["451 try later", "550 no such user"])
def test_a_refused_message_holds_up_no_other_and_is_kept_to_be_sent_again(mailing, answer):
    server, operator = mailing.server, mailing.api.operator
    server.hangs = True
    refused, dropped, fine = invite(mailing, 3)
    server.refusals, server.hangs = dict.fromkeys([refused, dropped], f"{answer} {'a' * 48}"), False
    server.wait_for(fine)
    eventually(lambda: mailing.health()["failed"] == 2, what="the retries to run out")
    assert mailing.health()["state"] == "refusing"
    queue = {one["to"]: one for one in mailing.queue()}
    assert (queue[refused]["attempts"], queue[refused]["last_error"]) == (
        3,
        f"the server refused it: {answer} ...",
    )

    server.refusals.clear()
    ok(operator.delete(f"/v1/mail/messages/{queue[dropped]['id']}"))
    assert ok(operator.post("/v1/mail/retry")) == {"messages": 1}
    mailing.settle()
    assert (len(server.to(refused)), server.to(dropped), mailing.queue()) == (1, [], [])


def test_a_message_that_a_dead_notifier_held_is_sent_by_another(mailing):
    mailing.server.stop()
    (address,) = invite(mailing, 1)
    redis = mailing.by_hand.redis

    def claim():
        redis.hdel("tahes:mail:state", "paused_until")
        return mailing.by_hand.with_store(lambda store: store.mail.claim(1))

    (held,) = eventually(claim, what="a claim")
    mailing.server.start()
    redis.zadd("tahes:mail:due", {held.id: 0})
    assert held.id in mailing.server.wait_for(address).headers["Message-ID"]
    assert mailing.by_hand.with_store(lambda store: store.mail.renew([held])) == [held]


@pytest.mark.parametrize("starts_with_tls", [False, True])
def test_the_server_must_be_trusted_and_take_the_login(tmp_path, monkeypatch, starts_with_tls):
    certificate = make_certificate(require("openssl"), tmp_path)
    with MailServer(certificate, starts_with_tls) as server:
        assert "certificate" in attempt(server.url).error
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        wrong = attempt(server.url.replace("%231", ""))
        assert (wrong.result, "refused the login" in wrong.error, server.received) == (
            "unreachable",
            True,
            [],
        )
        assert attempt(server.url).result == "sent"
        assert server.received[0].headers["From"] == SENDER


def test_nothing_is_sent_in_the_clear_to_a_server_that_should_have_tls():
    with MailServer() as server:
        report = attempt(server.url, tls="required")
        assert (report.result, "STARTTLS" in report.error, server.received) == ("unreachable", True, [])
        server.hangs = True
        assert "within 0.1 s" in attempt(server.url, mail_timeout_seconds=0.1).error


@pytest.mark.parametrize(
    ("url", "port", "tls"),
    [
        ("smtp://a:b@mail.example", 587, "required"),
        ("smtps://mail.example/", 465, "from_the_start"),
        ("smtp://[::1]:2525", 2525, "if_offered"),
        ("smtp://relay:25?tls=off", 25, "off"),
    ],
)
def test_the_url_says_how_tls_is_used(url, port, tls):
    server = mail_settings(settings_for(url)).server
    assert (server.port, server.tls) == (port, tls)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(
            ("smtp_url", url)
            for url in (
                None,
                "mail.example:587",
                "https://u:secret@mail.example:1",
                "smtp://u:secret/1@mail.example",
                "smtp://u:secret@mail.example?tls=off",
            )
        ),
        *(
            ("mail_from", text)
            for text in (None, "market", "a@b.example, c@d.example", "M <m@", "a@b.c\nBcc: d@e.f")
        ),
        ("public_url", None),
    ],
)
def test_a_bad_setting_is_named_without_the_password(name, value):
    with pytest.raises(InputError, match=f"TAHES_{name.upper()}") as raised:
        mail_settings(settings_for("smtp://mail.example", **{name: value}))
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize(
    "text", ["a\r\nBcc: x@example.org", "=?utf-8?q?a=0D=0ABcc:_x@example.org?=", "é" * 2_000]
)
def test_anybodys_text_stays_text_in_a_message(text):
    raw = compose(MESSAGE, [Notice(text, text)], mail_settings(settings_for("smtp://mail.example")))
    mail = Mail([], raw)
    assert mail.headers["Bcc"] is None and "\n" not in mail.subject
    assert mail.text.strip() == text
    assert raw.isascii() and max(map(len, raw.splitlines())) <= 998


def test_like_notices_share_their_heading_and_keep_their_own_reason():
    texts = ["a\n\nradar", "b\n\nradar", "b\n\nradar", "c\n\nunpaid"]
    raw = compose(MESSAGE, [Notice("Ended", text) for text in texts], mail_settings(settings_for("smtp://x")))
    assert Mail([], raw).text.split() == ["*", "Ended", "a", "b", "radar", "*", "Ended", "c", "unpaid"]


def test_a_link_can_be_copied_from_a_file_in_the_outbox_whatever_the_language(tmp_path):
    notice = Notice("Für Zoë", "Grüße", "Go", "a" * 90)
    raw = compose(MESSAGE, [notice], mail_settings(settings_for(None, mail_outbox=tmp_path)))
    assert f"https://market.example/#/{notice.page}\r\n".encode() in raw
    assert Mail([], raw).text.startswith("Grüße")
