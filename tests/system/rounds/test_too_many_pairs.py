"""A region past the limit on conflicting pairs is told so while something can still be done."""

from tests.support.api import in_seconds, ok
from tests.tahes_worker.ledger.markets import east


def test_the_operator_is_warned_in_time_and_advised_well_afterwards(by_hand):
    api = by_hand.api
    market = {
        "currency": "USD",
        "channels": [
            {"id": id_, "seller": "acme", "ask": "1", "range_m": range_m}
            for id_, range_m in (("far", 1_000_000), ("near", 1))
        ],
        "sites": [{"id": f"s{n}", "buyer": "north", **east(10 * n)} for n in range(9_200)],
    }
    region = api.region(market)
    opened = ok(api.operator.post(f"/v1/regions/{region}/rounds", json={"closes_at": in_seconds(600)}))
    (warning,) = opened.get("warnings", [])
    assert "channels.far" in warning
    assert "40,000,000 pairs" in warning
    schedule = {"cron": "0 9 * * *", "bidding_seconds": 60}
    assert ok(api.operator.put(f"/v1/regions/{region}/schedule", json=schedule))["warnings"] == [warning]
    assert "warnings" not in ok(api.participant("north").get(f"/v1/rounds/{opened['id']}"))

    ok(api.operator.delete(f"/v1/rounds/{opened['id']}/channels/far"))
    assert "warnings" not in api.round(opened["id"])

    failure = by_hand.work(api.play(market, region))["failure"]
    assert "a retry would fail too: cancel it" in failure
