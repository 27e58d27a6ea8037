"""The auditor's checks of orders. They use none of the product."""

import dataclasses
from collections import Counter
from datetime import datetime
from decimal import Decimal
from functools import wraps

from tests.system.chaos.regions import POSTED_PRICE


def each_order_is_filled_once(history):
    """One that was acknowledged is there as it was told, one that was refused is not, and none is twice."""
    counts = Counter(order["request_id"] for order in history.orders)
    yield from (f"order {id_} is there {count} times" for id_, count in counts.items() if count > 1)
    filled = {order["request_id"]: order for order in history.orders}
    for sent in history.orders_sent:
        order, name = filled.pop(sent.body["request_id"], None), f"order {sent.body['request_id']}"
        if any(reply != order for reply in sent.replies):
            yield f"{name} was acknowledged, and is lost or changed"
        elif order and set(sent.statuses) == {409}:
            yield f"{name} was refused, and is there"
        elif order and (order["sites"], Decimal(order["price"])) != (
            sent.body["sites"],
            Decimal(POSTED_PRICE) * sent.body["bandwidth_mhz"] / 10,
        ):
            yield f"{name} is not as it was sent"
        if odd := {status for status in sent.statuses if status not in (None, 201, 409, 503)}:
            yield f"{name} was answered with {odd}"
    yield from (f"order {id_} was never sent" for id_ in filled)


def no_order_jumps_an_auction(history):
    """Within a region, whose rounds all offer the same channels at the same sites."""
    rounds = [one for one in history.rounds.values() if one["lease_ends_at"]]
    filled_at = {lease["round"]: _time(lease["cleared_at"]) for lease in history.ledger}
    for order in history.orders:
        for round_ in (one for one in rounds if one["region"] == order["region"] and one["finished_at"]):
            if (
                _time(round_["opens_at"])
                < filled_at.get(order["id"], _time(order["ordered_at"]))
                < _time(round_["finished_at"])
                and _time(round_["lease_starts_at"]) < _time(order["ends_at"])
                and _time(order["starts_at"]) < _time(round_["lease_ends_at"])
            ):
                yield f"{order['id']} was filled before {round_['id']} had finished"


CHECKS = (each_order_is_filled_once, no_order_jumps_an_auction)


def with_orders(history):
    """The same history, in which each order is also a round that has cleared."""
    filled_at = {lease["round"]: lease["cleared_at"] for lease in history.ledger}
    rounds, outcomes = dict(history.rounds), dict(history.outcomes)
    for order in history.orders:
        term = {"lease_starts_at": order["starts_at"], "lease_ends_at": order["ends_at"]}
        finished_at = filled_at.get(order["id"], order["ordered_at"])
        rounds[order["id"]] = {"region": order["region"], "finished_at": finished_at, **term}
        sales = [{"channel": lease["channel"], "payment": lease["price"]} for lease in order["leases"]]
        outcomes[order["id"]] = {"leases": order["leases"], "sales": sales}
    return dataclasses.replace(history, rounds=rounds, outcomes=outcomes)


def counting_orders(check):
    """For a check of what rounds leave behind, since an order leaves the same."""
    return wraps(check)(lambda history: check(with_orders(history)))


def _time(text):
    return datetime.fromisoformat(text)
