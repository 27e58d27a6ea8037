"""A seller posts a price, and a buyer on a phone leases at it."""

from playwright.sync_api import expect

from tests.support.api import ok, unique
from tests.system.orders.shop import Shop, market
from tests.tahes_results.console.browsing import PHONE


def test_from_a_posted_price_to_one_order_though_a_reply_is_lost(api, signed_in):
    made, north, bolt = market((None, None, None, "4.00")), unique("north"), unique("bolt")
    for site in made["sites"]:
        site |= {"lon": 121.5, "buyer": north if site["buyer"] == "north" else site["buyer"]}
    made["channels"][2]["seller"] = bolt
    shop = Shop(api, made, buyer_fee_percent="10")
    seller = signed_in(bolt, f"regions/{shop.region}")
    seller.page.get_by_role("link", name="Lease now").click()
    seller.press("Post a price: c3")
    seller.fill("Price for one site", "6")
    seller.press("Save")
    expect(seller.rows("Posted prices")).to_contain_text(["6.00", "4.00"])

    buyer = signed_in(north, f"lease/{shop.region}", **PHONE)
    buyer.press("All")
    buyer.page.get_by_label("Width").fill("30")
    buyer.press("Show the price")
    buyer.sees("30 MHz is not free")
    buyer.press("Try 20 MHz")
    expect(buyer.figure("Total")).to_have_text("22.00 USD")
    assert buyer.page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]

    buyer.page.route("**/orders", lambda route: (route.fetch(), route.abort()), times=1)
    buyer.press("Order it", "Lease it")
    buyer.sees("may or may not have gone through")
    buyer.press("Lease it")
    buyer.sees("3570–3590 MHz")  # noqa: RUF001
    expect(buyer.rows("Leases")).to_have_count(4)
    (order,) = ok(api.operator.get(f"{shop.url}/orders"))["items"]
    assert order["total"] == "22.00"

    seller.go(f"rounds/{order['id']}")
    seller.sees("It is not yours to see")
    for tab in buyer, seller:
        tab.expect_failed_requests()
