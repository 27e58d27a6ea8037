"""A region with four adjacent channels at posted prices. Its bids and prices are synthetic."""

from datetime import UTC, datetime, timedelta

from tests.support.api import in_url, ok, unique

_TOMORROW = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=1)


def day(number):
    return (_TOMORROW + timedelta(days=number)).isoformat().replace("+00:00", "Z")


def market(prices=("10.00", "10.00", "4.00", "4.00"), **channel):
    """`stadium`, `gate` and `port` conflict. The first two are one network, and `farm` is far from all."""
    channels = [
        {"id": f"c{n}", "seller": "acme" if n < 3 else "bolt", "ask": "1.00", "posted_price": price}
        | {"frequency_mhz": 3545 + 10 * n, "bandwidth_mhz": 10, "range_m": 500, **channel}
        for n, price in enumerate(prices, 1)
    ]
    sites = [
        {"id": "stadium", "buyer": "north", "lat": 40, "lon": -74, "network": "lte"},
        {"id": "gate", "buyer": "north", "lat": 40.001, "lon": -74, "network": "lte"},
        {"id": "port", "buyer": "south", "lat": 40.002, "lon": -74},
        {"id": "farm", "buyer": "south", "lat": 41, "lon": -74},
    ]
    return {"currency": "USD", "channels": channels, "sites": sites}


class Shop:
    def __init__(self, api, made=None, **settings):
        self.api, self.market = api, made or market()
        self.region = api.region(self.market, **settings)
        self.url, self._buyer_of = (
            f"/v1/regions/{self.region}",
            {s["id"]: s["buyer"] for s in self.market["sites"]},
        )

    def wish(self, *sites, mhz=20, days=(0, 2), **more):
        term = {"starts_at": day(days[0]), "ends_at": day(days[1])}
        return {"sites": list(sites or ["stadium"]), "bandwidth_mhz": mhz, **term, **more}

    def buyer(self, body):
        return self.api.participant(self._buyer_of[body["sites"][0]])

    def quote(self, *sites, **wish):
        body = self.wish(*sites, **wish)
        return ok(self.buyer(body).post(f"{self.url}/quotes", json=body))

    def order(self, *sites, **wish):
        body = {"max_price": "1000", "request_id": unique("order"), **self.wish(*sites, **wish)}
        return self.buyer(body).post(f"{self.url}/orders", json=body)

    def post_price(self, who, channel, price):
        return who.put(f"{self.url}/channels/{in_url(channel)}/posted-price", json={"posted_price": price})

    def change(self, **settings):
        ok(self.api.operator.patch(self.url, json=settings))

    def listed(self, what, who=None):
        client = self.api.participant(who) if who else self.api.operator
        return ok(client.get(f"/v1/{what}", params={"region": self.region, "limit": 1_000}))["items"]


def refusal(reply):
    return reply.status_code, reply.json().get("code")
