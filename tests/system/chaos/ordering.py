"""Buyers who order at posted prices: before, during and after the rounds whose terms theirs overlap."""

import itertools
import random
from datetime import timedelta

from tests.system.chaos.history import Order

_PAUSE_SECONDS = 0.25
_IMPATIENT_SHARE = 0.2
_REPEATED_SHARE = 0.2


class Orderer:
    def __init__(self, callers, history, operator, seed):
        self._callers, self._history, self._operator = callers, history, operator
        self._chance = random.Random(seed)

    def work(self, enough):
        orders = self._history.orders_sent
        for number in itertools.count():
            if not orders or self._chance.random() > _REPEATED_SHARE:
                orders.append(self._draw(str(number)))
                self._send(orders[-1])
            else:
                self._send(self._chance.choice(orders))
            if enough.wait(_PAUSE_SECONDS):
                return

    def _draw(self, request_id):
        chance = self._chance
        region = chance.choice(sorted(self._history.regions))
        site, facts = chance.choice(sorted(self._history.regions[region]["sites"].items()))
        starts_at = self._operator.latest_start + timedelta(hours=chance.randrange(-20, 15))
        body = {"sites": [site], "bandwidth_mhz": chance.choice((10, 20)), "max_price": "1000"}
        body |= {"starts_at": starts_at.isoformat(), "ends_at": (starts_at + timedelta(hours=2)).isoformat()}
        return Order(region, facts["buyer"], body | {"request_id": request_id})

    def _send(self, order):
        request = (order.buyer, "POST", f"/v1/regions/{order.region}/orders", order.body)
        while True:
            response = self._callers.once("intake", *request)
            order.statuses.append(None if response is None else response.status_code)
            if response is not None and response.is_success:
                order.replies.append(response.json())
            if (
                response is not None and not response.is_server_error
            ) or self._chance.random() < _IMPATIENT_SHARE:
                return
            self._callers.pause(0.1)
