"""`tahes mail` and `tahes applications`, and with them the client's calls."""

import io
import re
import shlex

import pytest

from tahes_api.client import Client
from tests.support.mailing import new_address
from tests.support.project import PROJECT

PAGE = (PROJECT / "docs/how-to/front-door.md").read_text()


@pytest.fixture
def deployment(mailing):
    return mailing.by_hand.deployment


@pytest.fixture
def paste(monkeypatch):
    return lambda text: monkeypatch.setattr("sys.stdin", io.StringIO(f"{text}\n"))


def test_the_manuals_commands_take_an_applicant_to_a_key_and_its_choices(mailing, tahes, paste):
    blocks = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    commands = [shlex.split(line, comments=True) for line in "".join(blocks).splitlines()]
    server, key, printed = mailing.server, {}, ""
    for words in (words[1:] for words in commands if words[0] == "tahes"):
        if words[1] == "confirm":
            paste(server.wait_for("ann@example.org", "Confirm").link("application"))
        elif words[1] == "accept":
            paste(server.wait_for("ann@example.org", "approved").link("invitation"))
        words = [re.search(r"app_\w+", printed)[0] if word == "app_..." else word for word in words]
        printed = tahes(*words, **key).ok()
        if words[1] == "accept":
            key = {"api_key": printed.strip()}
    assert re.search(r"ann@example.org \(confirmed\)\s+rounds +off .*\nreminders +on", printed)
    assert re.search(r"Max bid: +5,000.00", tahes("limits", **key).ok())
    assert server.wait_for("bo@example.org", "invited") and server.wait_for("you@example.org", "test")
    assert "Lee Radio" in tahes("applications", "list", "--all").ok()


def test_an_application_is_shown_and_refused_and_needs_both_limits(mailing, tahes, paste):
    address = new_address()
    tahes("regions", "set", "demo", "--currency", "USD", "--public").ok()
    assert "one e-mail address" in tahes("applications", "send", "Ann", "ann").refusal()
    tahes("applications", "send", "Ann", address, "--address", "1 Mast Row", "--address", "Leeds").ok()
    paste(mailing.server.wait_for(address).token("application"))
    tahes("applications", "confirm").ok()
    (found,) = tahes("applications", "list", "--json").json()
    assert "1 Mast Row, Leeds" in tahes("applications", "show", found["id"]).ok()
    assert (
        "--credit-limit" in tahes("applications", "approve", found["id"], "ann", "--max-bid", "5").refusal()
    )
    assert "refused" in tahes("applications", "refuse", found["id"], "--reason", "No licence").ok()
    waived = ("--max-bid", "none", "--credit-limit", "none")
    assert "already been refused" in tahes("applications", "approve", found["id"], "ann", *waived).refusal()


def test_an_address_is_set_confirmed_and_stopped(mailing, tahes, paste):
    address = new_address()
    assert "follow the link" in tahes("mail", "set", address).ok()
    paste(mailing.server.wait_for(address).link("address"))
    tahes("mail", "confirm").ok()
    assert tahes("mail", "show", "--json").json()["confirmed_at"]
    assert "yours are approvals, failures" in tahes("mail", "choose", "--off", "rounds").refusal()
    tahes("mail", "stop").ok()
    assert "no e-mail address" in tahes("mail", "show").err


def test_the_operator_sees_why_mail_does_not_go_out(mailing, tahes, monkeypatch):
    monkeypatch.setattr(Client, "check_ready", Client.check_alive)  # No worker runs here.
    assert re.search("Mail: +going out", tahes("status").ok())
    mailing.server.stop()
    failed = tahes("mail", "test", new_address())
    assert (failed.code, str(mailing.server.port) in failed.err) == (1, True)
    assert "not going out" in tahes("status").ok()
    assert str(mailing.server.port) in tahes("mail", "health").ok()

    tahes("mail", "set", new_address()).ok()
    (message,) = tahes("mail", "queue", "--json").json()
    assert "1 message" in tahes("mail", "retry").err
    tahes("mail", "drop", message["id"]).ok()
    assert "There is no message" in tahes("mail", "drop", message["id"]).refusal()
