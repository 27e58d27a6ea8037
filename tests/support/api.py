"""Plays markets over plain HTTP, without the product's own client."""

import secrets
import ssl
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import httpx

from tests.support.waiting import eventually

# Loading the trusted certificates takes longer than most tests.
_NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def in_seconds(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


def in_url(id_):
    return quote(id_, safe="")


def unique(prefix):
    return f"{prefix}-{secrets.token_hex(4)}"


def ok(response):
    assert response.is_success, f"{response.status_code} {response.text}"
    return response.json() if response.content else None


def small_market(**rules):
    """Four sites far apart and two channels. Both mechanisms trade on it."""
    return {
        "currency": "USD",
        "channels": [
            {
                "id": "c1",
                "seller": "acme",
                "ask": "10.00",
                "range_m": 500,
                "frequency_mhz": 3555,
                "bandwidth_mhz": 10,
            },
            {
                "id": "c2",
                "seller": "bolt",
                "ask": "20.00",
                "range_m": 500,
                "frequency_mhz": 3565,
                "bandwidth_mhz": 10,
            },
        ],
        "sites": [
            {"id": id_, "buyer": buyer, "lat": lat, "lon": -74.0, "bids": {"*": bid}}
            for id_, buyer, lat, bid in [
                ("depot", "north", 40.0, "70.00"),
                ("dock", "south", 40.001, "40.00"),
                ("hill", "north", 41.0, "60.00"),
                ("pier", "south", 41.001, "30.00"),
            ]
        ],
        **rules,
    }


class Api:
    """Participants are made when they are first named, and shared by all the tests of a deployment."""

    def __init__(self, url, operator_key):
        self.url, self._clients, self.keys = url, {}, {}
        self.operator = self.with_key(operator_key)
        self.anyone = self.with_key(None)

    def with_key(self, key):
        if key not in self._clients:
            headers = {"Authorization": f"Bearer {key}"} if key else {}
            self._clients[key] = httpx.Client(
                base_url=self.url, headers=headers, timeout=90, trust_env=False, verify=_NO_TLS
            )
        return self._clients[key]

    def participant(self, id_):
        if id_ not in self.keys:
            self.keys[id_] = ok(self.operator.post("/v1/participants", json={"id": id_}))["api_key"]
        return self.with_key(self.keys[id_])

    def new_key(self, participant, role, name=None, by=None):
        """A client for a new named key, whose id is its `key_id`. None means the operator's staff."""
        owner = "operator" if participant is None else f"participants/{in_url(participant)}"
        made = ok((by or self.operator).post(f"/v1/{owner}/keys", json={"name": name or role, "role": role}))
        client = self.with_key(made["api_key"])
        client.key_id = made["id"]
        return client

    def close(self):
        for client in self._clients.values():
            client.close()

    def region(self, market, id_=None, **settings):
        """A new region with the market's rules, sites and channels. Returns its id."""
        id_ = id_ or unique("region")
        not_rules = ("sites", "channels", "packages", "budgets")
        rules = {name: value for name, value in market.items() if name not in not_rules}
        ok(self.operator.put(f"/v1/regions/{id_}", json=rules | settings))
        catalog = {}
        for table, owner, amount in (("sites", "buyer", "bids"), ("channels", "seller", "ask")):
            for row in market[table]:
                self.participant(row[owner])
            catalog[table] = {
                row["id"]: {name: value for name, value in row.items() if name not in ("id", amount)}
                for row in market[table]
            }
        ok(self.operator.post(f"/v1/regions/{id_}/import", json=catalog))
        return id_

    def open(self, region, seconds=600, **term):
        plan = {"closes_at": in_seconds(seconds), **term}
        return ok(self.operator.post(f"/v1/regions/{region}/rounds", json=plan))["id"]

    def enter(self, round_id, market):
        """Send every bid, package and ask of the market. Returns the receipts."""
        receipts, by_buyer = [], {}
        for site in market["sites"]:
            if site.get("bids") or "packages" not in market:
                by_buyer.setdefault(site["buyer"], {})[site["id"]] = site.get("bids", {})
        offers = {}
        for package in market.get("packages", ()):
            row = {name: value for name, value in package.items() if name != "buyer"}
            offers.setdefault(package["buyer"], []).append(row)
        for buyer, packages in offers.items():
            offer = {"packages": packages, "budget": market.get("budgets", {}).get(buyer)}
            receipts.append(ok(self.participant(buyer).put(f"/v1/rounds/{round_id}/packages", json=offer)))
        for buyer, sites in by_buyer.items():
            receipts.append(
                ok(self.participant(buyer).post(f"/v1/rounds/{round_id}/bids", json={"sites": sites}))
            )
        for channel in market["channels"]:
            path = f"/v1/rounds/{round_id}/asks/{in_url(channel['id'])}"
            receipts.append(ok(self.participant(channel["seller"]).put(path, json={"ask": channel["ask"]})))
        return receipts

    def round(self, round_id):
        return ok(self.operator.get(f"/v1/rounds/{round_id}"))

    def finished(self, round_id):
        def probe():
            found = self.round(round_id)
            return found if found["state"] in ("cleared", "failed", "cancelled") else None

        return eventually(probe, what=f"round {round_id} to finish")

    def outcome(self, round_id):
        found = self.finished(round_id)
        assert found["state"] == "cleared", found
        return ok(self.operator.get(f"/v1/rounds/{round_id}/result"))

    def close_round(self, round_id):
        return ok(self.operator.post(f"/v1/rounds/{round_id}/close"))

    def play(self, market, region=None, **term):
        """Open, bid and close. Returns the round's id; `outcome` waits for its result."""
        round_id = self.open(region or self.region(market), **term)
        self.enter(round_id, market)
        self.close_round(round_id)
        return round_id
