"""Applying, confirming and deciding, and all that a stranger must not be able to do."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

import tahes_intake.app
import tahes_results.app
from tahes_api.models.applications import NewApplication
from tahes_platform.http.strangers import PublicCall
from tahes_platform.store.access.applications import MAX_UNDECIDED
from tahes_platform.store.mail.queue import MailReport
from tests.support.api import in_seconds, ok, small_market
from tests.support.deployment import Deployment
from tests.support.mailing import new_address, new_visitor
from tests.support.waiting import eventually

LIMITS = {"currency": "USD", "max_bid": "500.50", "credit_limit": "2000"}


@pytest.fixture
def api(mailing):
    mailing.api.region(small_market(), public=True)
    return mailing.api


def apply(api, email, headers=None, **fields):
    body = {"name": "Ann Lee", "email": email, **fields}
    return api.anyone.post("/v1/applications", json=body, headers=headers or new_visitor())


def confirm(api, token):
    return api.anyone.post("/v1/public/applications/confirm", json={"token": token}).status_code


def listed(api, **query):
    return ok(api.operator.get("/v1/applications", params=query))["items"]


def waiting(mailing, address, /, **fields):
    """Applies and confirms. Returns the application's path."""
    count = len(mailing.server.to(address, "Confirm")) + 1
    ok(apply(mailing.api, address, **fields))
    assert (
        confirm(mailing.api, mailing.server.wait_for(address, "Confirm", count).token("application")) == 204
    )
    return f"/v1/applications/{listed(mailing.api)[0]['id']}"


def test_an_approval_makes_the_participant_with_its_details_and_limits_and_invites_it(api, mailing):
    address, staff = new_address(), mailing.subscribe(api.operator)
    path = waiting(mailing, address, legal_name="Lee Radio", address="1 Mast Row\nLeeds")
    assert "An application waits" in mailing.told(staff) and "Lee" not in mailing.told(staff)

    assert api.operator.post(f"{path}/approve", json={"participant": "north", **LIMITS}).status_code == 409
    approved, again = (
        ok(api.operator.post(f"{path}/approve", json={"participant": "lee", **LIMITS})) for _ in "12"
    )
    assert (approved["state"], approved["participant"], again) == ("approved", "lee", approved)
    for other in ({"participant": "li"}, {"participant": "lee", "credit_limit": "1"}):
        assert (
            api.operator.post(f"{path}/approve", json=LIMITS | other).json()["code"] == "application_decided"
        )
    assert api.operator.post(f"{path}/refuse", json={"reason": "no"}).status_code == 409
    mailing.settle()
    (mail,) = mailing.server.to(address, "approved")

    made = ok(api.anyone.post("/v1/invitations/accept", json={"token": mail.token("invitation")}))
    assert (made["participant"], made["name"], made["role"]) == ("lee", "Ann Lee", "admin")
    lee = api.with_key(made["api_key"])
    details = ok(lee.get("/v1/participants/lee/details"))
    assert details == {"legal_name": "Lee Radio", "address": "1 Mast Row\nLeeds", "email": address}
    (account,) = ok(lee.get("/v1/accounts"))["items"]
    assert (account["max_bid"], account["credit_limit"]) == ("500.50", "2000.00")
    assert listed(api, state="waiting") == []

    api.keys["lee"] = made["api_key"]
    region = api.region(
        {**small_market(), "sites": [{"id": s, "buyer": "lee", "lat": 0, "lon": 0} for s in "abcd"]}
    )
    round_id = api.open(region, lease_ends_at=in_seconds(3_600))
    bids = [lee.put(f"/v1/rounds/{round_id}/bids/{site}", json={"bids": {"*": "1"}}) for site in "abcd"]
    assert [reply.json().get("code") for reply in bids] == [None, None, None, "over_credit_limit"]


def test_limits_are_set_or_expressly_waived(api, mailing):
    path = waiting(mailing, new_address()) + "/approve"
    for limits, place in [
        ({}, "max_bid"),
        ({"currency": "USD", "max_bid": "5"}, "credit_limit"),
        ({"max_bid": "5", "credit_limit": None}, "currency"),
        (LIMITS | {"max_bid": None}, "max_bid"),
        (LIMITS | {"max_bid": "0.001"}, "max_bid"),
    ]:
        assert (
            api.operator.post(path, json={"participant": "lee", **limits}).json()["errors"][0]["place"]
            == place
        )
    ok(api.operator.post(path, json={"participant": "lee", "max_bid": None, "credit_limit": None}))
    assert ok(api.operator.get("/v1/participants/lee/accounts/USD"))["max_bid"] is None


def test_a_second_application_replaces_the_first_and_a_refusal_is_mailed_with_its_reason(api, mailing):
    address = new_address()
    first, second = (waiting(mailing, address, name=name) for name in ("Ann", "Anne"))
    assert [one["name"] for one in listed(api)] == ["Anne"]
    assert api.operator.post(f"{first}/refuse", json={"reason": "No licence"}).status_code == 404
    assert ok(api.operator.post(f"{second}/refuse", json={"reason": "No licence"}))["state"] == "refused"
    assert "No licence" in mailing.server.wait_for(address, "refused").text

    waiting(mailing, address)
    mailing.by_hand.redis.zadd("tahes:applications:decided", {second.rpartition("/")[2]: 0})
    mailing.by_hand.with_store(lambda store: store.applications.prune())
    assert [one["state"] for one in listed(api)] == ["waiting"]


def test_nobody_can_apply_until_a_region_is_public(mailing):
    api = mailing.api
    region = api.region(small_market())
    assert apply(api, new_address()).status_code == 404
    assert ok(api.anyone.get("/v1/public/front-door")) == {"takes_applications": False, "mail": "working"}
    ok(api.operator.patch(f"/v1/regions/{region}", json={"public": True}))
    assert apply(api, new_address()).status_code == 202


def test_the_answer_is_the_same_for_any_address_and_one_mailbox_gets_three_requests_a_day(api, mailing):
    member, applicant, pestered = mailing.subscribe(api.participant("north")), new_address(), new_address()
    waiting(mailing, applicant)
    spellings = [
        pestered,
        pestered.upper(),
        *(pestered.replace("@", f"+{n}@") for n in range(2)),
        f"a.{pestered[1:]}",
    ]
    mailing.settle()
    before = len(mailing.server.received)
    replies = [apply(api, one, name="north") for one in (new_address(), member, applicant, *spellings)]
    assert len({(one.status_code, one.text, tuple(one.headers)) for one in replies}) == 1
    mailing.settle()
    assert len(mailing.server.received) - before == 3 + 3


def test_applications_are_capped_for_one_visitor_and_in_all(api, mailing):
    visitor, address = new_visitor(), new_address()
    statuses = [apply(api, address, visitor).status_code for _ in range(21)]
    assert statuses == [202] * 20 + [429]

    redis, later = mailing.by_hand.redis, (time.time() + 600) * 1e6
    redis.zadd("tahes:applications:unconfirmed", {str(n): later for n in range(MAX_UNDECIDED - 3)})
    assert apply(api, address).json() == apply(api, new_address()).json()
    assert apply(api, new_address()).json()["code"] == "too_much_mail"
    redis.zadd("tahes:applications:unconfirmed", {"0": 0})
    assert apply(api, new_address()).status_code == 202


def test_the_request_to_confirm_holds_nothing_that_the_stranger_sent(api, mailing):
    address, forged = new_address(), {"Host": "evil.example", "X-Forwarded-Host": "evil.example"}
    typed = dict.fromkeys(("name", "legal_name", "address", "phone", "real_party"), "See evil.example")
    ok(apply(api, address, new_visitor() | forged, **typed))
    mail = mailing.server.wait_for(address)
    assert b"evil" not in mail.raw and mail.recipients == [address]
    assert mail.link("application").startswith(f"{api.url}/#/")


@pytest.mark.parametrize(
    "email",
    [
        "a@example.org\r\nBcc: b@example.org",
        "a@example.org, b@example.org",
        "Visit evil.example <a@example.org>",
        '"visit evil.example"@example.org',
        "b%example.net@example.org",
        "=?utf-8?q?b=40example.net=2C?=@example.org",
        "a@[127.0.0.1]",
        "a@127.0.0.1",
        "a@localhost",
        "a@straße.example",
        "a@" + "b" * 64 + ".example",
        "",
    ],
)
def test_only_one_plain_address_is_taken(email):
    with pytest.raises(ValidationError, match="one e-mail address"):
        NewApplication(name="Ann", email=email)


def test_an_address_is_taken_as_people_write_it():
    assert (
        NewApplication(name=" Ann ", email=" O'Neil+x@Bücher.Example ").email
        == "O'Neil+x@xn--bcher-kva.example"
    )


def test_a_token_works_once_expires_is_not_stored_and_is_not_used_by_fetching_its_link(api, mailing):
    addresses, redis = [new_address(), new_address()], mailing.by_hand.redis
    for address in addresses:
        ok(apply(api, address))
    used, late = (mailing.server.wait_for(address) for address in addresses)
    assert api.anyone.get(used.link("application")).status_code == 200
    assert api.anyone.get("/v1/public/applications/confirm").status_code == 405
    assert listed(api) == []
    assert [confirm(api, used.token("application")) for _ in range(2)] == [204, 404]

    (key,) = redis.keys("tahes:applications:token:*")
    assert 86_400 < redis.ttl(key) <= 2 * 86_400
    redis.expire(key, 0)
    assert confirm(api, late.token("application")) == 404
    assert [one["email"] for one in listed(api)] == addresses[:1]
    assert used.token("application").encode() not in mailing.everything_stored()


def test_an_address_that_does_not_exist_cannot_make_mail_look_stuck(api, mailing):
    address = new_address()
    mailing.server.hangs = True
    ok(apply(api, address))
    eventually(lambda: mailing.server.hanging, what="an attempt")
    (message,) = mailing.queue()
    claim = json.loads(mailing.by_hand.redis.hget("tahes:mail:messages", message["id"]))["claim"]
    assert mailing.health()["waited_seconds"] > 0
    report = MailReport(SimpleNamespace(id=message["id"], claim=claim), "refused", "550 no such user", 600)
    mailing.by_hand.with_store(lambda store: store.mail.record([report]))
    assert (mailing.health()["waiting"], mailing.health()["waited_seconds"]) == (1, 0)


def test_every_route_for_strangers_is_limited_and_kept_away_from_the_bids():
    def for_strangers(app):
        routes = [route for router in app.ROUTERS for route in router.routes]
        return [one for one in routes if one.path.startswith("/v1/public/") or one.name == "apply"]

    assert for_strangers(tahes_intake.app) == []
    assert {issubclass(route.call_type, PublicCall) for route in for_strangers(tahes_results.app)} == {True}


def test_a_strangers_size_and_rate_are_limited_and_nobody_elses(tmp_path):
    # One request for each address, and ten for all together.
    with Deployment(tmp_path, public_rate_limit_per_second=0.001) as deployment:
        api = deployment.start(services=()).api
        assert apply(api, new_address(), legal_name="x" * 2**14).status_code == 413

        def look(visitor):
            return api.anyone.get("/v1/public/front-door", headers={"X-Forwarded-For": visitor})

        assert ok(look("2001:db8::1")) == {"takes_applications": False, "mail": "off"}
        with ThreadPoolExecutor(12) as pool:
            neighbour, *crowd = pool.map(look, ["2001:db8::2", *(f"192.0.2.{n}" for n in range(11))])
        assert (neighbour.status_code, int(neighbour.headers["retry-after"]) > 0) == (429, True)
        assert sorted(reply.status_code for reply in crowd) == [200] * 9 + [429] * 2
        assert apply(api, new_address()).status_code == 404
        refused = api.participant("north").put("/v1/mail/address", json={"email": new_address()})
        assert refused.json()["code"] == "mail_off"
