from datetime import datetime, timedelta
from decimal import Decimal

from tahes_platform.store.base import names
from tahes_platform.store.base.times import to_micros
from tests.support.api import ok
from tests.tahes_worker.ledger.markets import (
    asking,
    blocked_in,
    east,
    every_item,
    hour,
    lease,
    radio,
    term,
    winning,
)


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


def test_each_lease_keeps_its_own_sites_range(by_hand):
    # Free space at 3,555 MHz loses 103.46 dB over a kilometre.
    market = winning(
        None, {"frequency_mhz": 3555}, propagation={"model": "free_space", "threshold_dbm": -73.46}
    )
    strong = east(90_000) | {"eirp_dbm": 50}
    market["sites"] += [site | strong | {"id": f"strong {site['id']}"} for site in market["sites"]]
    assert len(by_hand.outcome(by_hand.api.play(market, **term()))["leases"]) == 2
    places = {"by the weak": east(5_000), "by the strong": east(95_000)}
    assert blocked_in(by_hand, asking(places)) == {"by the strong"}


def test_a_lease_and_its_sale_are_not_in_force_at_the_end_of_their_term(api, by_hand):
    round_id = lease(by_hand, **term(0, 10))["id"]
    for path in ("/v1/leases", "/v1/sales"):
        for since, count in ((9, 1), (10, 0)):
            assert len(every_item(api.operator, path, round=round_id, since=hour(since))) == count


def test_a_statement_is_refused_for_exactly_the_periods_that_lost_a_round(api, by_hand):
    at = datetime.fromisoformat(hour(1))
    by_hand.redis.hset(names.archived_of(None), "gone", f"{to_micros(at)} {to_micros(at)}")
    next_instant = (at + timedelta(microseconds=1)).isoformat()
    periods = [{"since": hour(1)}, {"until": next_instant}, {"since": next_instant}, {"until": hour(1)}]
    replies = [api.operator.get("/v1/statement", params=period) for period in periods]
    assert [reply.status_code for reply in replies] == [409, 409, 200, 200]
