"""The smallest markets that win a lease, or that show where one is in the way."""

from datetime import UTC, datetime, timedelta
from math import degrees

from tests.support.api import ok

_EARTH_RADIUS_M = 6_371_008.8


def hour(number):
    """Far enough ahead that no test sees it come."""
    return (datetime(2100, 1, 1, tzinfo=UTC) + timedelta(hours=number)).isoformat().replace("+00:00", "Z")


def term(start=0, end=10):
    return {"lease_starts_at": hour(start), "lease_ends_at": hour(end)}


def east(metres, lon=0.0):
    """A place on the equator."""
    return {"lat": 0.0, "lon": (lon + degrees(metres / _EARTH_RADIUS_M) + 180) % 360 - 180}


def radio(frequency_mhz=3555, range_m=1_000):
    return {"frequency_mhz": frequency_mhz, "bandwidth_mhz": 10, "range_m": range_m}


def winning(place=None, channel=None, *, buyer="north", seller="acme", bid="40", **rules):
    """The site "holder" wins "c1" at the price `bid`. A second site and channel set the prices."""
    place, channel = east(0) if place is None else place, channel or radio()
    spare = {"conflict_graph": channel["conflict_graph"]} if "conflict_graph" in channel else {"range_m": 1}
    return {
        "currency": "USD",
        "channels": [
            {"id": "c1", "seller": seller, "ask": "10", **channel},
            {"id": "spare", "seller": "bolt", "ask": "20", **spare},
        ],
        "sites": [
            {"id": "holder", "buyer": buyer, "bids": {"*": "9000000000"}, **place},
            {"id": "runner-up", "buyer": "south", "bids": {"*": bid}, **place},
        ],
        **rules,
    }


def three_channels():
    """Under `vickrey`, "holder" wins them all, and "holder 2", far away, wins "c1"."""
    channels = [
        {
            "id": f"c{n}",
            "seller": "acme",
            "ask": "1",
            "guide_price": 10 * n,
            **radio(3545 + 10 * n, 1_000 * n),
        }
        for n in (1, 2, 3)
    ]
    sites = [
        {"id": "holder", "name": "Town Hall", "max_channels": 3, **east(0)},
        {"id": "holder 2", **east(50_000)},
    ]
    return {
        "currency": "USD",
        "channels": channels,
        "sites": [site | {"buyer": "north", "bids": {"*": "90"}} for site in sites],
    }


def asking(places, channel=None, channel_id="c1", **rules):
    """Sites that bid on one channel. Nothing trades, so the ledger stays as it is."""
    return {
        "currency": "USD",
        "channels": [{"id": channel_id, "seller": "acme", "ask": "10", **(channel or radio())}],
        "sites": [
            {"id": id_, "buyer": "south", "bids": {"*": "1"}, **place} for id_, place in places.items()
        ],
        **rules,
    }


def lease(by_hand, market=None, region=None, **times):
    """Returns the round in which "holder" has won "c1"."""
    round_id = by_hand.api.play(market or winning(), region, **(times or term()))
    assert [(won["site"], won["channel"]) for won in by_hand.outcome(round_id)["leases"]] == [
        ("holder", "c1")
    ]
    return by_hand.api.round(round_id)


def backdated(by_hand, round_id):
    """The round, as if its term had been January 2020. No round can open or clear with such a term."""
    starts, ends = (int(datetime(2020, month, 1, tzinfo=UTC).timestamp()) * 10**6 for month in (1, 2))
    by_hand.redis.hset(f"tahes:round:{round_id}", mapping={"lease_starts_at": starts, "lease_ends_at": ends})
    by_hand.redis.zadd("tahes:ledger", {round_id: ends}, xx=True)
    return by_hand.api.round(round_id)


def past_lease(by_hand):
    return backdated(by_hand, lease(by_hand)["id"])


def blocked(outcome):
    """The sites that were told of a lease in their way."""
    return {row["site"] for row in outcome["ignored_bids"] if row["code"] == "leased"}


def blocked_in(by_hand, market, region=None, **times):
    return blocked(by_hand.outcome(by_hand.api.play(market, region, **(times or term()))))


def remake(api, region, market):
    """Give the region this market's sites, channels and rules in place of its own."""
    for table in ("sites", "channels"):
        for row in ok(api.operator.get(f"/v1/regions/{region}/{table}"))["items"]:
            ok(api.operator.delete(f"/v1/regions/{region}/{table}/{row['id']}"))
    return api.region(market, id_=region)


def every_item(client, path, **query):
    items, cursor = [], ""
    while cursor is not None:
        page = ok(client.get(path, params=query | {"cursor": cursor}))
        items, cursor = items + page["items"], page["next_cursor"]
    return items


def end_lease(api, round_id, site="holder", reason="The mast was taken down.", **more):
    return api.operator.post(f"/v1/rounds/{round_id}/leases/{site}/end", json={"reason": reason, **more})
