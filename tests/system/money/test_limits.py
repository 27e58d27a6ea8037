from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest

from tests.support.api import Api, ok
from tests.support.deployment import free_port
from tests.support.waiting import eventually
from tests.system.money.accounts import account, post, refusal
from tests.tahes_worker.ledger.markets import east, every_item, radio, term, winning

OVER_CREDIT = (409, "over_credit_limit")


def towns(count=5, **facts):
    sites = [{"id": f"s{at}", "buyer": "north", **east(at * 10_000), **facts} for at in range(count)]
    return {"currency": "USD", "channels": [{"id": "c1", "seller": "acme", **radio()}], "sites": sites}


def limit(api, caller=None, currency="USD", **limits):
    api.participant("north")
    return (caller or api.operator).put(f"/v1/participants/north/limits/{currency}", json=limits)


def bid(api, round_id, *sites, amount="5", route="bids", **more):
    body = {"sites": {site: {"*": amount} for site in sites}, **more}
    return api.participant("north").post(f"/v1/rounds/{round_id}/{route}", json=body)


def stand(api, region, *sites, amount="5"):
    body = {"sites": {site: {"c1": amount} for site in sites}}
    return api.participant("north").post(f"/v1/regions/{region}/standing-bids", json=body)


def live(api, round_id):
    return [entry["id"] for entry in every_item(api.participant("north"), f"/v1/rounds/{round_id}/bids")]


def exposure(api):
    return account(api)["exposure"]


@pytest.fixture
def region(api):
    return api.region(towns())


@pytest.fixture
def binding(api, region):
    return api.open(region, **term())


def test_a_bid_above_the_limit_in_force_is_refused_and_its_amount_is_not_repeated(api, region, binding):
    north = api.participant("north")
    ok(limit(api, max_bid="100"))
    first = ok(bid(api, binding, "s0", amount="100", sequence=1))
    for refused in (
        bid(api, binding, "s1", amount="100.01"),
        bid(api, binding, "s1", amount="100.01", route="bid-trials"),
        bid(api, api.open(region), "s1", amount="100.01"),
        stand(api, region, "s1", amount="100.01"),
        north.put(f"/v1/rounds/{binding}/bids/s1", json={"bids": {"*": "1", "c1": "100.01"}}),
    ):
        assert refusal(refused) == (422, "over_max_bid")
        assert "100.00 USD" in refused.text and "100.01" not in refused.text
    assert live(api, binding) == ["s0"]

    assert ok(limit(api, north, max_bid="60"))["max_bid"] == "60.00"
    assert refusal(bid(api, binding, "s1", amount="61")) == (422, "over_max_bid")
    assert ok(bid(api, binding, "s0", amount="100", sequence=1)) == first
    ok(limit(api, max_bid="50"))
    assert refusal(bid(api, binding, "s1", amount="51")) == (422, "over_max_bid")
    ok(limit(api))
    assert refusal(bid(api, binding, "s1", amount="61")) == (422, "over_max_bid")
    ok(limit(api, north))
    ok(limit(api, currency="EUR", max_bid="1"))
    ok(bid(api, binding, "s1", amount="5000"))


def test_a_participant_can_only_tighten_its_own_limit(api):
    ok(limit(api, max_bid="100", credit_limit="500"))
    north = api.participant("north")
    assert refusal(limit(api, north, max_bid="100.01")) == (422, "invalid")
    assert refusal(limit(api, north, max_bid="1", credit_limit="900")) == (403, "not_allowed")
    assert refusal(limit(api, api.participant("south"), max_bid="1")) == (403, "not_yours")
    assert refusal(limit(api, credit_limit="900")) == refusal(limit(api, max_bid="0.001")) == (422, "invalid")
    assert refusal(limit(api, max_bid=str(10**12))) == (422, "invalid")
    ok(limit(api, north, max_bid="100"))
    found = ok(limit(api, north))
    assert (found["max_bid"], found["credit_limit"]) == ("100.00", "500.00")


def test_the_balance_and_the_exposure_in_every_region_share_one_limit(api, by_hand, region, binding):
    other = api.open(api.region(towns(max_channels=2)), **term())
    ok(limit(api, max_bid="100", credit_limit="450"))
    ok(limit(api, api.participant("north"), max_bid="10"))
    ok(post(api, "charge", "50"))
    ok(bid(api, other, "s0"))
    assert refusal(bid(api, binding, "s0", "s1", "s2")) == OVER_CREDIT
    assert refusal(bid(api, binding, "s0", "s1", "s2", route="bid-trials")) == OVER_CREDIT
    ok(bid(api, binding, "s0", "s1", route="bid-trials"))
    assert (live(api, binding), exposure(api)) == ([], "200.00")

    ok(bid(api, binding, "s0", "s1"))
    ok(bid(api, api.open(region), "s0", "s1", "s2"))
    ok(post(api, "charge", "0.01"))
    ok(bid(api, binding, "s1", amount="7"))
    ok(api.participant("north").delete(f"/v1/rounds/{binding}/bids/s1"))
    assert refusal(bid(api, binding, "s1")) == OVER_CREDIT
    ok(post(api, "payment", "0.01"))
    ok(bid(api, binding, "s1"))
    assert exposure(api) == "400.00"


def test_a_bid_counts_at_the_limit_under_which_it_came_or_the_first_one_since(api, by_hand, region):
    ok(stand(api, region, "s3", "s4"))
    rounds = [api.open(region, **term()) for _ in range(3)]
    ok(api.operator.put(f"/v1/regions/{region}/sites/new", json={"buyer": "north", **east(-10_000)}))
    ok(api.participant("north").delete(f"/v1/rounds/{rounds[0]}/bids/s4"))
    ok(bid(api, rounds[0], "s0", "s3"))
    api.open(region)
    ok(api.operator.post(f"/v1/rounds/{api.open(region, **term())}/cancel"))
    api.close_round(rounds[1])
    fail(api, by_hand, rounds[2])

    assert ok(limit(api, max_bid="10"))["exposure"] == "60.00"
    assert ok(limit(api, max_bid="1000"))["exposure"] == "60.00"
    ok(bid(api, rounds[0], "s3"))
    assert exposure(api) == "1050.00"
    ok(limit(api))
    ok(bid(api, rounds[0], "s3"))
    assert ok(limit(api, max_bid="7"))["exposure"] == "57.00"
    api.open(region, **term())
    assert exposure(api) == "77.00"


def test_each_currency_has_its_own_limits_and_exposure(api):
    in_yen = api.region(towns() | {"currency": "JPY"})
    ok(stand(api, in_yen, "s0"))
    round_id = api.open(in_yen, **term())
    assert ok(limit(api, max_bid="3"))["exposure"] == "0.00"
    assert ok(limit(api, currency="JPY", max_bid="100"))["exposure"] == "100"
    ok(bid(api, round_id, "s1", amount="100"))
    api.open(in_yen, **term())
    assert (exposure(api), account(api, currency="JPY")["exposure"]) == ("0.00", "300")


def test_a_trial_does_not_free_a_standing_bid_from_the_limit(api, region):
    ok(limit(api, max_bid="100", credit_limit="0"))
    ok(stand(api, region, "s0"))
    trial = {"sites": {"s0": {"c1": "6"}}}
    ok(api.participant("north").post(f"/v1/regions/{region}/standing-bid-trials", json=trial))
    assert live(api, api.open(region, **term())) == []


def test_an_ask_neither_counts_nor_frees_the_site_that_has_its_channels_id(api):
    round_id = api.open(
        api.region(towns() | {"channels": [{"id": "s0", "seller": "acme", **radio()}]}), **term()
    )
    ok(limit(api, max_bid="100"))
    ok(api.operator.put("/v1/participants/acme/limits/USD", json={"max_bid": "1", "credit_limit": "0"}))
    ok(bid(api, round_id, "s0"))
    ok(api.participant("acme").put(f"/v1/rounds/{round_id}/asks/s0", json={"ask": "5"}))
    ok(api.operator.post("/v1/participants/acme/suspend", json={"reason": "Unpaid."}))
    ok(api.operator.delete(f"/v1/rounds/{round_id}/channels/s0"))
    assert (exposure(api), account(api, "acme")["exposure"]) == ("100.00", "0.00")


def fail(api, by_hand, round_id):
    async def give_up(store):
        return await store.work.fail(await store.work.claim(round_id, "grouping", "token"), "On purpose.")

    api.close_round(round_id)
    assert by_hand.with_store(give_up) == "ok"


@pytest.mark.parametrize("way", ["cancel", "withdraw all", "suspend", "take out"])
def test_a_bid_that_can_no_longer_win_counts_no_more(api, region, way):
    ok(limit(api, max_bid="100"))
    ok(stand(api, region, "s0"))
    round_id = api.open(region, **term())
    ok(bid(api, round_id, "s1"))
    assert exposure(api) == "200.00"
    if way == "cancel":
        ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    elif way == "withdraw all":
        ok(api.participant("north").delete(f"/v1/rounds/{round_id}/entries"))
    elif way == "suspend":
        ok(api.operator.post("/v1/participants/north/suspend", json={"reason": "Unpaid."}))
    else:
        for site in ("s0", "s1", "s1"):
            ok(api.operator.delete(f"/v1/rounds/{round_id}/sites/{site}"))
    assert exposure(api) == "0.00"
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    assert exposure(api) == "0.00"


def test_a_failed_round_counts_until_its_retry_turns_exposure_into_balance(api, by_hand):
    ok(limit(api, max_bid="9000000000"))
    api.participant("south")
    ok(api.operator.put("/v1/participants/south/limits/USD", json={"max_bid": "40"}))
    round_id = api.open(api.region(winning()), **term())
    api.enter(round_id, winning())
    fail(api, by_hand, round_id)
    assert exposure(api) == "9000000000.00"
    ok(api.operator.post(f"/v1/rounds/{round_id}/retry"))
    by_hand.outcome(round_id)
    assert (exposure(api), account(api)["balance"]) == ("0.00", "40.00")
    assert account(api, "south")["exposure"] == "0.00"


def test_a_standing_bid_past_the_limit_stays_out_of_that_round_and_only_its_owner_hears(api, region):
    ok(limit(api, max_bid="100", credit_limit="250"))
    receipt = ok(stand(api, region, "s3", "s4"))
    ok(stand(api, region, "s0", "s1", "s2"))
    ok(api.participant("north").delete(f"/v1/regions/{region}/standing-bids/s0"))
    round_id = api.open(region, **term())
    assert (live(api, round_id), exposure(api)) == (["s1", "s2"], "200.00")
    assert live(api, api.open(region)) == ["s1", "s2", "s3", "s4"]

    def heard(who):
        events = every_item(api.participant(who), "/v1/events")
        return [event["data"] for event in events if event["type"] == "bid.left_out"]

    (told,) = heard("north")
    assert (told["round"]["id"], told["sites"], told["site_count"]) == (round_id, ["s3", "s4"], 2)
    assert heard("acme") == []
    api.close_round(round_id)
    listed = ok(api.participant("north").get(f"/v1/rounds/{round_id}/commitments"))
    assert listed["removed"][receipt["commitments"]["s3"]] == "over_credit_limit"


def test_a_site_that_changes_hands_brings_no_limit_with_it(api, region):
    ok(limit(api, max_bid="100", credit_limit="0"))
    ok(stand(api, region, "s0"))
    south = api.participant("south")
    ok(api.operator.put(f"/v1/regions/{region}/sites/s0", json={"buyer": "south", **east(0)}))
    ok(south.put(f"/v1/regions/{region}/standing-bids/s0", json={"bids": {"*": "500"}}))
    api.open(region, **term())
    assert (exposure(api), account(api, "south")["exposure"]) == ("0.00", "0.00")


def test_fifty_racing_bids_through_two_intakes_never_pass_the_limit(api, by_hand):
    port, deployment = free_port(), by_hand.deployment
    deployment.serve("intake", "--port", str(port))
    second = Api(f"http://127.0.0.1:{port}", deployment.operator_key)
    try:
        rounds = [api.open(api.region(towns(25)), **term()) for _ in range(2)]
        ok(limit(api, max_bid="100", credit_limit="1799.99"))
        second.keys = api.keys
        eventually(lambda: is_up(second), what="the second intake")

        def send(at):
            return bid((api, second)[at % 2], rounds[at // 25], f"s{at % 25}").status_code

        with ThreadPoolExecutor(50) as threads:
            statuses = list(threads.map(send, range(50)))
    finally:
        second.close()
        deployment.kill("intake")
    assert sorted(statuses) == [200] * 17 + [409] * 33
    assert (len(live(api, rounds[0]) + live(api, rounds[1])), exposure(api)) == (17, "1700.00")


def is_up(api):
    with suppress(httpx.TransportError):
        return api.anyone.get("/healthz").is_success
