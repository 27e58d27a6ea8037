from decimal import Decimal

from tests.support.api import ok
from tests.tahes_worker.ledger.markets import east, radio, term, winning


def test_a_statement_adds_up_every_lease_and_sale_of_a_round(api, by_hand):
    market = winning()
    market["channels"].append({"id": "c2", "seller": "acme", "ask": "10", **radio(700)})
    market["sites"] += [
        site | east(90_000) | {"id": f"far {site['id']}", "bids": {"*": bid}}
        for site, bid in zip(market["sites"], ("80", "55"), strict=True)
    ]
    market["sites"].append({"id": "third", "buyer": "north", "bids": {"*": "70"}, **east(0)})
    outcome = by_hand.outcome(api.play(market, api.region(market, mechanism="clock"), **term()))
    buyers = {site["id"]: site["buyer"] for site in market["sites"]}
    prices = [Decimal(one["price"]) for one in outcome["leases"] if buyers[one["site"]] == "north"]
    payments = [Decimal(one["payment"]) for one in outcome["sales"] if one["channel"] != "spare"]
    assert min(len(prices), len(payments)) > 1 and all(prices + payments), outcome

    lines = {line["participant"]: line for line in ok(api.operator.get("/v1/statement"))["lines"]}
    north, acme = lines["north"], lines["acme"]
    assert (north["leases"], north["sales"], north["owes"]) == (len(prices), 0, f"{sum(prices):.2f}")
    assert (acme["leases"], acme["sales"], acme["is_owed"]) == (0, len(payments), f"{sum(payments):.2f}")
