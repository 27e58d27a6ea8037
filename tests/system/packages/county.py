"""A county with four adjacent licences, and three buyers whose outcome can be worked out by hand.

The provider and the college share c1 and c2, for 180 and 100. The port, which conflicts with the provider's
`town`, takes c3 and c4 for 500.
"""

from tests.support.api import ok
from tests.tahes_worker.ledger.markets import east


def package(id_, sites, mhz, amount, **more):
    return {"id": id_, "sites": sites.split(), "bandwidth_mhz": mhz, "amount": str(amount), **more}


PACKAGES = {
    "isp": [package("wide", "town hill", 40, 1500), package("narrow", "town hill", 20, 1000)],
    "port": [package("quay", "quay", 20, 800, channels=["c3", "c4"])],
    "college": [package("campus", "campus", 20, 300)],
}


def county():
    asks = (("acme", "100"), ("acme", "100"), ("bolt", "120"), ("bolt", "120"))
    places = (
        ("town", "isp", 0),
        ("hill", "isp", 9_000),
        ("quay", "port", 300),
        ("campus", "college", 30_000),
    )
    radio = {"bandwidth_mhz": 10, "range_m": 1_000}
    return {
        "currency": "USD",
        "channels": [
            {"id": f"c{n}", "seller": seller, "ask": ask, "frequency_mhz": 3545 + 10 * n, **radio}
            for n, (seller, ask) in enumerate(asks, 1)
        ],
        "sites": [{"id": id_, "buyer": buyer, **east(metres)} for id_, buyer, metres in places],
    }


def county_region(api, **settings):
    return api.region(county(), mechanism="packages", **settings)


def send(api, round_id, buyer="isp", packages=None, route="packages", **more):
    body = {"packages": PACKAGES[buyer] if packages is None else packages, **more}
    method = "PUT" if route == "packages" else "POST"
    return api.participant(buyer).request(method, f"/v1/rounds/{round_id}/{route}", json=body)


def stand(api, region, buyer="isp", packages=None):
    body = {"packages": packages or PACKAGES[buyer]}
    return api.participant(buyer).put(f"/v1/regions/{region}/standing-packages", json=body)


def enter(api, round_id, buyers=tuple(PACKAGES)):
    """Every ask, and these buyers' packages. Returns the receipts."""
    asks = api.enter(round_id, county() | {"sites": []})
    return [*asks, *(ok(send(api, round_id, buyer)) for buyer in buyers)]


def fates(result):
    return {row["id"]: row.get("price") or row["code"] for row in result.get("packages", ())}
