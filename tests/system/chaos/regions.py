"""Synthetic regions in a row. Each borders the next, on bands that overlap by half."""

import random

from tests.support.api import ok
from tests.system.chaos.history import OPERATOR

BUYERS = ("north", "south", "east")
SELLERS = ("acme", "bolt")
SUBSCRIBERS = (OPERATOR, "north", "acme")

# A few bids are above this, and one buyer runs out of credit now and then.
MAX_BID, ON_CREDIT, _CREDIT_LIMIT = 146, "east", 9_000
POSTED_PRICE = "12.34"
BUYER_FEE_PERCENT, SELLER_FEE_PERCENT = "2.5", "1.25"

_MECHANISMS = ("tahes", "clock", "vickrey", "vickrey", "packages")
_SITES, _SITES_FOR_PACKAGES, _CHANNELS = 60, 24, 6
_SIDE_DEGREES = 0.04


def draw_regions(seed):
    chance = random.Random(seed)
    return {f"region-{place}": _region(chance, place) for place in range(len(_MECHANISMS))}


def _region(chance, place):
    sites = {
        f"s{number:02}": {
            "buyer": BUYERS[number % len(BUYERS)],
            "lat": round(40 + chance.random() * _SIDE_DEGREES, 6),
            "lon": round(-74 + (place + chance.random()) * _SIDE_DEGREES, 6),
            **({"max_channels": 2} if place == 3 and number % 2 else {}),
        }
        for number in range(_SITES_FOR_PACKAGES if _MECHANISMS[place] == "packages" else _SITES)
    }
    channels = {
        f"c{number}": {
            "seller": SELLERS[number % len(SELLERS)],
            "frequency_mhz": 3555 + 10 * number + 5 * (place % 2),
            "bandwidth_mhz": 10,
            "posted_price": POSTED_PRICE,
            "range_m": chance.randrange(400, 1_200),
        }
        for number in range(_CHANNELS)
    }
    return {"mechanism": _MECHANISMS[place], "sites": sites, "channels": channels}


def set_up(callers, receiver, history):
    def send(service, caller, method, path, body):
        # No fault has begun, but a loaded machine can outlast the services' short time-out.
        while (response := callers.once(service, caller, method, path, body, timeout=90)).status_code == 503:
            callers.pause(0.1)
        return response

    for id_ in (*BUYERS, *SELLERS):
        send("intake", OPERATOR, "POST", "/v1/participants", {"id": id_})
        callers.keys[id_] = ok(send("intake", OPERATOR, "POST", f"/v1/participants/{id_}/key", None))[
            "api_key"
        ]
    for id_ in BUYERS:
        limits = {"max_bid": MAX_BID, "credit_limit": _CREDIT_LIMIT if id_ == ON_CREDIT else None}
        ok(send("results", OPERATOR, "PUT", f"/v1/participants/{id_}/limits/USD", limits))
    for id_, region in history.regions.items():
        rules = {"currency": "USD", "mechanism": region["mechanism"], "issue_invoices": True}
        rules |= {"order_horizon_days": 3_660}
        rules |= {"buyer_fee_percent": BUYER_FEE_PERCENT, "seller_fee_percent": SELLER_FEE_PERCENT}
        ok(send("intake", OPERATOR, "PUT", f"/v1/regions/{id_}", rules))
        catalog = {"sites": region["sites"], "channels": region["channels"]}
        ok(send("intake", OPERATOR, "POST", f"/v1/regions/{id_}/import", catalog))
    for recipient in history.subscribers:
        webhook = ok(
            send("results", recipient, "POST", "/v1/webhooks", {"url": f"{receiver.url}/{recipient}"})
        )
        receiver.secrets[recipient] = webhook["secret"]
