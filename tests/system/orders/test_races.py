"""An order against another, against itself, and against an auction."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import httpx
import pytest

from tahes_api.models.orders import NewOrder
from tahes_platform.http.service import Service
from tahes_platform.orders.filling import Filler
from tahes_platform.store.base.errors import ConflictError
from tests.support.api import Api, ok
from tests.support.deployment import free_port
from tests.support.waiting import eventually
from tests.system.orders.shop import Shop, day, market, refusal


def test_fifty_racing_orders_through_two_intakes_lease_each_block_once(by_hand):
    sites = [{"id": f"s{n}", "buyer": f"b{n % 10}", "lat": 40 + n / 1e5, "lon": -74} for n in range(25)]
    shop = Shop(by_hand.api, market(["1.00"] * 14) | {"sites": sites}, issue_invoices=True)
    deployment, port = by_hand.deployment, free_port()
    deployment.serve("intake", "--port", str(port), name="second")
    second = Api(f"http://127.0.0.1:{port}", deployment.operator_key)
    second.keys = shop.api.keys

    def send(number):
        """Each request goes to both."""
        site, api = sites[number // 2], (shop.api, second)[number % 2]
        body = shop.wish(site["id"], max_price="4", request_id=site["id"])
        return api.participant(site["buyer"]).post(f"{shop.url}/orders", json=body)

    try:
        eventually(lambda: answers(second), what="the second intake")
        for api in shop.api, second:
            [api.participant(site["buyer"]) for site in sites]
        with ThreadPoolExecutor(50) as pool:
            replies = list(pool.map(send, range(50)))
    finally:
        second.close()
        deployment.kill("second")
    filled = [reply.json() for reply in replies if reply.is_success]
    assert {refusal(reply) for reply in replies if not reply.is_success} == {(409, "no_free_block")}
    assert filled[::2] == filled[1::2]
    every_channel = sorted(f"c{n}" for n in range(1, 15))
    assert sorted(channel for order in filled[::2] for channel in order["channels"]) == every_channel
    assert sorted(lease["channel"] for lease in shop.listed("leases")) == every_channel
    assert [one["kind"] for one in shop.listed("invoices")].count("invoice") == 7


def answers(api):
    try:
        return api.anyone.get("/healthz").is_success
    except httpx.TransportError:
        return False


def test_an_order_that_is_sent_again_gives_the_first_even_if_another_block_is_free(shop):
    first = ok(shop.order(request_id="once"))
    assert ok(shop.order(request_id="once", max_price="1000.00")) == first
    assert refusal(shop.order(request_id="once", mhz=10)) == (409, "request_id_reused")
    assert ok(shop.order("port", request_id="once"))["channels"] == ["c1", "c2"]
    assert ok(shop.order(request_id="once")) == first
    assert len(shop.listed("leases")) == 4


def open_round(shop, days=(1, 30)):
    return shop.api.open(shop.region, lease_starts_at=day(days[0]), lease_ends_at=day(days[1]))


_MEANWHILE = {
    "a rival orders": (lambda shop: ok(shop.order("port", mhz=40)), "no_free_block"),
    "a round opens": (open_round, "no_free_block"),
    "a round opens next door": (lambda shop: open_round(Shop(shop.api)), "no_free_block"),
    "the price rises": (lambda shop: ok(shop.post_price(shop.api.operator, "c3", "9.00")), "over_max_price"),
    "the seller is suspended": (
        lambda shop: ok(shop.api.operator.post("/v1/participants/bolt/suspend", json={"reason": "Unpaid."})),
        "over_max_price",
    ),
}


@pytest.mark.parametrize("change", _MEANWHILE)
def test_an_order_is_judged_again_if_anything_changes_before_it_is_stored(shop, by_hand, change):
    act, code = _MEANWHILE[change]
    acts = [act]

    async def order():
        service = Service(by_hand.deployment.settings())
        store = service.store.orders.store

        async def store_late(*arguments):
            while acts:
                acts.pop()(shop)
            return await store(*arguments)

        service.store.orders.store = store_late
        try:
            await Filler(service).fill(
                shop.region, "north", NewOrder(**shop.wish(max_price="16", request_id="r"))
            )
        finally:
            await service.store.close()

    with pytest.raises(ConflictError) as refused:
        asyncio.run(order())
    assert refused.value.code == code
    assert shop.listed("leases", "north") == []
    assert list(by_hand.redis.scan_iter("tahes:staged:*")) == []


def test_no_order_gets_ahead_of_a_binding_round_until_it_has_finished_whoever_has_bid(shop, by_hand):
    api = shop.api
    api.open(shop.region)
    assert shop.quote()["channels"]
    round_id = open_round(shop)
    quote = shop.quote()
    assert (quote["code"], quote["free_from"]) == ("in_auction", day(30))
    assert shop.quote(days=(0, 1))["channels"]
    api.close_round(round_id)
    assert refusal(shop.order()) == (409, "no_free_block")

    async def fail(store):
        await store.work.fail(await store.work.claim(round_id, "grouping", "token"), "On purpose.")

    by_hand.with_store(fail)
    assert api.round(round_id)["state"] == "failed"
    assert refusal(shop.order()) == (409, "no_free_block")
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    assert ok(shop.order())


def test_a_neighbours_round_closes_only_its_frequencies_and_only_if_it_is_near(shop):
    far = market()
    for site in far["sites"]:
        site["lon"] = 0
    open_round(Shop(shop.api, far))
    assert shop.quote()["channels"] == ["c3", "c4"]
    near = market()
    open_round(Shop(shop.api, near | {"channels": near["channels"][3:]}))
    assert shop.quote()["channels"] == ["c2", "c3"]


@pytest.mark.parametrize("is_paused", [False, True])
@pytest.mark.parametrize("is_ours", [True, False])
def test_no_order_gets_ahead_of_a_round_that_a_schedule_has_yet_to_open(shop, is_ours, is_paused):
    url, opens = (shop if is_ours else Shop(shop.api)).url, datetime.fromisoformat(day(10))
    schedule = {
        "cron": f"0 0 {opens.day} {opens.month} *",
        "bidding_seconds": 86_400,
        "lease_seconds": 5 * 86_400,
    }
    ok(shop.api.operator.put(f"{url}/schedule", json=schedule))
    if is_paused:
        ok(shop.api.operator.post(f"{url}/schedule/pause"))
    terms = {(9, 11): None, (10, 11.01): "in_auction", (15.99, 17): "in_auction", (16, 17): None}
    assert {days: shop.quote(days=days)["code"] for days in terms} == terms
