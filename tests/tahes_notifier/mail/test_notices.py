"""Who is mailed about what."""

import pytest

from tahes_api.models.mail import OPERATOR_TOPICS, PARTICIPANT_TOPICS
from tahes_notifier.mail.announcer import Announcer
from tahes_notifier.mail.wording import WORDINGS
from tahes_platform.mail.notices import Notice
from tests.support.api import in_seconds, ok, small_market
from tests.support.mailing import new_address
from tests.support.waiting import eventually


def suspend(api, participant="north", reason="unpaid"):
    ok(api.operator.post(f"/v1/participants/{participant}/suspend", json={"reason": reason}))


def test_a_round_is_told_to_those_in_its_region_and_each_result_to_its_owner(mailing):
    api, market = mailing.api, small_market()
    market["sites"][0]["bids"] = {"*": "7654.32"}
    market["channels"][0]["ask"] = "9.87"
    region = api.region(
        {**market, "sites": [*market["sites"], {"id": "x", "buyer": "idle", "lat": 0, "lon": 0}]}
    )
    north, south, acme, idle, outsider = (
        mailing.subscribe(api.participant(id_)) for id_ in ("north", "south", "acme", "idle", "outsider")
    )
    operator = mailing.subscribe(api.operator)
    round_id = api.play(market, region, lease_ends_at=in_seconds(3_600))
    outcome = mailing.by_hand.outcome(round_id)

    for address, sites in ((north, {"depot", "hill"}), (south, {"dock", "pier"})):
        won = sum(lease["site"] in sites for lease in outcome["leases"])
        assert (f"You won {won} lease" if won else "You did not trade") in mailing.told(address)
    assert "You sold 1 channel" in mailing.told(acme)
    assert f"{api.url}/#/rounds/{round_id}" in mailing.told(north)
    assert "A round is open" in mailing.told(idle) and "result" not in mailing.told(idle)
    assert mailing.told(outsider) == mailing.told(operator) == ""
    everything = "".join(mail.text for mail in mailing.server.received)
    assert not [secret for secret in ("654.32", "9.87", *api.keys.values()) if secret in everything]

    site = next(lease["site"] for lease in outcome["leases"] if lease["channel"] == "c1")
    ok(api.operator.post(f"/v1/rounds/{round_id}/leases/{site}/end", json={"reason": "radar"}))
    assert f"c1 at {site}" in mailing.told(north if site in ("depot", "hill") else south)
    assert "radar" in mailing.told(acme) and site not in mailing.told(acme)


def test_the_operator_hears_of_a_failure_and_a_buyer_of_bids_left_out(mailing):
    api, market = mailing.api, small_market()
    region = api.region(market)
    staff, north = mailing.subscribe(api.new_key(None, "viewer")), mailing.subscribe(api.participant("north"))
    failed = api.play(market, region)
    mailing.by_hand.redis.delete(f"tahes:round:{failed}:bid:sealed")
    assert mailing.by_hand.work(failed)["state"] == "failed"
    assert "A round failed" in mailing.told(staff) and "failed" not in mailing.told(north)

    ok(api.operator.post(f"/v1/rounds/{failed}/cancel"))
    ok(api.operator.put("/v1/participants/north/limits/USD", json={"max_bid": "100", "credit_limit": "0"}))
    ok(api.participant("north").put(f"/v1/regions/{region}/standing-bids/depot", json={"bids": {"*": "1"}}))
    later = api.open(region, lease_ends_at=in_seconds(3_600))
    ok(api.operator.post(f"/v1/rounds/{later}/extend", json={"closes_at": in_seconds(900)}))
    for words in ("was cancelled", "standing bids for depot stayed out", "now closes on"):
        assert words in mailing.told(north)


def test_invoices_ending_leases_and_new_terms_are_told_to_their_owners(mailing):
    api, by_hand, market = mailing.api, mailing.by_hand, small_market()
    region = api.region(market, issue_invoices=True)
    north, acme = (mailing.subscribe(api.participant(one)) for one in ("north", "acme"))
    term = {"lease_starts_at": in_seconds(-9_000), "lease_ends_at": in_seconds(900)}
    by_hand.outcome(api.play(market, region, **term))
    for address, owner, title in ((north, "north", "Invoice"), (acme, "acme", "Remittance advice")):
        (document,) = ok(api.participant(owner).get("/v1/invoices"))["items"]
        assert f"{title} {document['number']} is for {document['total']} USD" in mailing.told(address)
    assert "Invoice" not in mailing.told(acme)

    by_hand.with_store(lambda store: store.lease_notices.give_due())
    assert "Your leases at " in mailing.told(north) and "Your leases at " not in mailing.told(acme)

    ok(api.participant("acme").put(f"/v1/regions/{region}/standing-asks/c1", json={"ask": "1"}))
    ok(api.operator.patch(f"/v1/regions/{region}", json={"seller_fee_percent": "2"}))
    api.open(region, lease_ends_at=in_seconds(3_600))
    assert "standing asks for c1 stayed out" in mailing.told(acme) and "new terms" in mailing.told(acme)


def test_an_order_is_told_to_its_buyer_and_its_seller_alone(mailing):
    api, market = mailing.api, small_market()
    market["channels"][0]["posted_price"] = "4.00"
    region = api.region(market)
    north, acme, bolt = (mailing.subscribe(api.participant(one)) for one in ("north", "acme", "bolt"))
    order = {"sites": ["hill"], "bandwidth_mhz": 10, "max_price": "4", "request_id": "1"}
    order |= {"starts_at": in_seconds(600), "ends_at": in_seconds(900)}
    ok(api.participant("north").post(f"/v1/regions/{region}/orders", json=order))
    assert "You have leased c1" in mailing.told(north)
    assert "A buyer has leased c1" in mailing.told(acme) and "north" not in mailing.told(acme)
    assert mailing.told(bolt) == ""


def test_a_reminder_goes_once_and_only_to_those_who_have_entered_nothing(mailing):
    api, by_hand = mailing.api, mailing.by_hand
    round_id = api.open(api.region(small_market()))
    north, south, acme, bolt = (
        mailing.subscribe(api.participant(one)) for one in ("north", "south", "acme", "bolt")
    )
    ok(api.participant("north").put(f"/v1/rounds/{round_id}/bids/depot", json={"bids": {"*": "1"}}))
    suspend(api, "bolt")

    def remind():
        by_hand.with_store(lambda store: Announcer(store, None).remind())

    remind()
    assert mailing.told(south) == ""
    by_hand.redis.hincrby(f"tahes:round:{round_id}", "opens_at", -3_600_000_000)
    remind()
    remind()
    counts = [mailing.told(one).count("entered no bid") for one in (north, south, acme, bolt)]
    assert counts == [0, 1, 1, 0]


def test_notices_that_come_together_are_one_message_and_none_is_repeated(mailing):
    address = mailing.subscribe(mailing.api.participant("north"))

    async def add(store):
        (reader,) = await store.mail_addresses.readers()
        for number in (0, 1, 2, 1):
            notice = Notice(f"Round {number}", f"Text {number}.").stored()
            await store.mail.add_notices(f"cause-{number}", [(reader, notice)])

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(mailing.by_hand.deployment.values, "mail_gather_seconds", 600)
        mailing.by_hand.with_store(add)
    ok(mailing.api.operator.post("/v1/mail/retry"))
    mail = mailing.server.wait_for(address, "Round 0, and 2 more")
    assert [mail.text.count(f"Text {number}.") for number in range(3)] == [1, 1, 1]


def test_an_address_gets_nothing_but_its_request_until_it_confirms(mailing):
    api, first, second = mailing.api, new_address(), new_address()
    api.participant("north")
    north = api.new_key("north", "viewer")
    for address in (first, second):
        assert ok(north.put("/v1/mail/address", json={"email": address}))["confirmed_at"] is None
    suspend(api)
    assert mailing.told(first) == mailing.told(second) == ""

    def confirm(address):
        token = mailing.server.wait_for(address).token("address")
        return api.anyone.post("/v1/public/mail/confirm", json={"token": token}).status_code

    assert [confirm(first), confirm(second), confirm(second)] == [404, 204, 404]
    ok(api.operator.post("/v1/participants/north/resume"))
    assert "You may trade again" in mailing.told(second) and "You are suspended" not in mailing.told(second)


def test_its_owner_chooses_what_an_address_hears_of(mailing):
    north = mailing.api.participant("north")
    assert north.patch("/v1/mail/address", json={"topics": []}).json()["code"] == "no_address"
    address = mailing.subscribe(north)
    assert north.patch("/v1/mail/address", json={"topics": ["failures"]}).status_code == 422
    assert ok(north.patch("/v1/mail/address", json={"topics": ["results"]}))["topics"] == ["results"]
    suspend(mailing.api)
    assert mailing.told(address) == ""


@pytest.mark.parametrize("ending", ["/keys/{}", "/key", ""])
def test_an_address_outlasts_a_rotation_and_ends_with_its_key(mailing, ending):
    api, server = mailing.api, mailing.server
    api.participant("north")
    key = api.new_key("north", "trader")
    address = mailing.subscribe(key)
    new_id = ok(api.operator.post(f"/v1/participants/north/keys/{key.key_id}/rotate"))["id"]
    server.refusals[address] = "550 not now"
    suspend(api)
    eventually(lambda: mailing.health()["failed"], what="a message for the rotated key")

    ok(api.operator.delete("/v1/participants/north" + ending.format(new_id)))
    server.refusals.clear()
    ok(api.operator.post("/v1/mail/retry"))
    assert (mailing.told(address), mailing.health()["addresses"], mailing.queue()) == ("", 0, [])


def test_one_click_leaves_and_fetching_the_link_does_not(mailing):
    api, north = mailing.api, mailing.api.participant("north")
    address = mailing.subscribe(north)
    suspend(api, reason="Ünpaid " * 60)
    mail = mailing.server.wait_for(address, "suspended")
    url = f"{api.url}/v1/public/mail/leave/{mail.token('leave')}"
    assert f"\r\nList-Unsubscribe: <{url}>\r\n".encode() in mail.raw
    assert mail.headers["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    assert mail.raw.isascii() and "Ünpaid" in mail.text

    assert api.anyone.get(url).headers["location"] == f"/#/leave/{mail.token('leave')}"
    assert api.anyone.post("/v1/public/mail/confirm", json={"token": mail.token("leave")}).status_code == 404
    assert ok(north.get("/v1/mail/address"))["email"] == address
    clicks = [api.anyone.post(url, data={"List-Unsubscribe": "One-Click"}).status_code for _ in range(2)]
    assert (clicks, ok(north.get("/v1/mail/address"))["email"]) == ([200, 404], None)
    assert mail.token("leave").encode() not in mailing.everything_stored()


def test_a_mailed_invitation_repeats_nothing_typed_and_accepting_it_confirms_the_address(mailing):
    api, address = mailing.api, new_address()
    plan = {"name": "Visit evil.example", "role": "trader", "email": address}
    made = api.participant("north").post("/v1/participants/north/mailed-invitations", json=plan)
    mail = mailing.server.wait_for(address, "invited to act for north")
    assert "evil" not in mail.text and mail.token("invitation") not in made.text
    key = api.with_key(
        ok(api.anyone.post("/v1/invitations/accept", json={"token": mail.token("invitation")}))["api_key"]
    )
    found = ok(key.get("/v1/mail/address"))
    assert (found["email"], bool(found["confirmed_at"])) == (address, True)

    again = [
        key.put("/v1/mail/address", json={"email": f"{address.replace('@', f'+{n}@')}"}) for n in range(3)
    ]
    assert [reply.status_code for reply in again] == [200, 200, 429]


def test_every_topic_has_notices_and_every_notice_a_topic():
    assert {one.topic for one in WORDINGS.values()} | {"reminders"} == {*PARTICIPANT_TOPICS, *OPERATOR_TOPICS}
