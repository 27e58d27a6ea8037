"""One of everything that a route can name, all of it owned by one participant."""

from tahes_api.models.applications import NewApplication
from tahes_platform.mail import letters
from tahes_platform.store.base.paging import Window
from tests.support.api import in_seconds, ok, small_market

OWNER = "north"


def build_world(by_hand, receiver_url):
    """Returns a value for each path parameter. `round` is open, and `cleared` has cleared."""
    api, market = by_hand.api, small_market()
    market["channels"][0]["seller"] = OWNER
    region, owner = (
        api.region(market, disclose_parties=True, issue_invoices=True, public=True),
        api.participant(OWNER),
    )
    cleared = api.play(market, region, lease_ends_at=in_seconds(3_600))
    assert "depot" in {lease["site"] for lease in by_hand.outcome(cleared)["leases"]}
    ok(owner.put(f"/v1/regions/{region}/standing-bids/depot", json={"bids": {"*": "1"}}))
    ok(owner.put(f"/v1/regions/{region}/standing-asks/c1", json={"ask": "1"}))
    ok(api.operator.put(f"/v1/regions/{region}/schedule", json={"cron": "0 9 * * *", "bidding_seconds": 60}))
    webhook = ok(owner.post("/v1/webhooks", json={"url": receiver_url}))["id"]
    message = ok(owner.post(f"/v1/webhooks/{webhook}/test"))["id"]
    ok(owner.put(f"/v1/regions/{region}/channels/c1/posted-price", json={"posted_price": "1"}))
    order = {
        "sites": ["hill"],
        "bandwidth_mhz": 10,
        "starts_at": in_seconds(7_200),
        "ends_at": in_seconds(9_000),
    }
    placed = owner.post(f"/v1/regions/{region}/orders", json=order | {"max_price": "1", "request_id": "r"})
    return {
        "order": ok(placed)["id"],
        "region": region,
        "round": api.open(region),
        "cleared": cleared,
        "contract": ok(owner.get("/v1/contracts"))["items"][0]["id"],
        "invoice": ok(owner.get("/v1/invoices"))["items"][0]["number"],
        "line": "1",
        "site": "depot",
        "package": "wide",
        "channel": "c1",
        "participant": OWNER,
        "webhook": webhook,
        "message": message,
        "proposal": ok(owner.post(f"/v1/regions/{region}/proposals", json={"sites": {"hill": None}}))["id"],
        "key": "0" * 16,
        "currency": "USD",
        "path": "icon.svg",
        **by_hand.with_store(_front_door),
    }


async def _front_door(store):
    """Straight in the store, because this deployment sends no mail."""
    mail, token = letters.trial("ann@example.org"), "tahes_leave_" + "0" * 48
    await store.applications.add(NewApplication(name="Ann", email=mail.to), token, mail._replace(seconds=600))
    await store.applications.confirm(token)
    (application,) = (await store.applications.page(None, Window(None, 1))).items
    return {"application": application.id, "mail": (await store.mail.add_test(mail)).id, "token": token}


def needs_cleared_round(path):
    return any(
        word in path
        for word in (
            "/result",
            "/interference",
            "/audit",
            "/commitments",
            "/leases/",
            "/view",
            "/rivals",
            "/report",
        )
    )


def query_for(path):
    """The parameters that a route cannot do without."""
    if path.endswith("/rivals"):
        return "?channel=c1"
    return "?lat=40&lon=-74" if "/public/" in path and path.endswith("/availability") else ""
