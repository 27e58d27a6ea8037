"""A round with several parties on each side, in a region that charges fees and issues papers."""

from tests.support.api import ok
from tests.tahes_worker.ledger.markets import east, every_item, radio, term

EVERYTHING = {
    "buyer_fee_percent": "2.5",
    "seller_fee_percent": "1.25",
    "disclose_parties": True,
    "issue_invoices": True,
}
# What `vickrey` charges each site. No two amounts in the round are alike, so a leaked one can be found.
PRICES = {"north a": "41.17", "north b": "53.29", "south a": "67.43"}


def market():
    """North leases from acme and from bolt, and south from acme. A site of "loser" sets each price."""
    channels = [
        {
            "id": "c1",
            "seller": "acme",
            "ask": "1",
            "guide_price": "7.01",
            "licence": "WRLD101",
            **radio(3555),
        },
        {"id": "c2", "seller": "bolt", "ask": "1", "guide_price": "9.02", **radio(3565)},
    ]
    sites = []
    for number, (id_, channel) in enumerate((("north a", "c1"), ("north b", "c2"), ("south a", "c1"))):
        place = {"channels": [channel], **east(50_000 * number)}
        sites.append({"id": id_, "buyer": id_.split()[0], "bids": {"*": "90"}, **place})
        sites.append({"id": f"lost {number}", "buyer": "loser", "bids": {"*": PRICES[id_]}, **place})
    return {"currency": "USD", "channels": channels, "sites": sites}


def region_with(api, **settings):
    return api.region(market(), mechanism="vickrey", **settings)


def trade(by_hand, region, hours=(0, 10)):
    round_id = by_hand.api.play(market(), region, **term(*hours))
    assert {lease["site"]: lease["price"] for lease in by_hand.outcome(round_id)["leases"]} == PRICES
    return round_id


def documents(api, participant=None, **query):
    """Oldest first."""
    caller = api.participant(participant) if participant else api.operator
    return every_item(caller, "/v1/invoices", **query)[::-1]


def change(api, region, **settings):
    return ok(api.operator.patch(f"/v1/regions/{region}", json=settings))
