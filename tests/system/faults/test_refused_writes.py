"""An output that Redis will never take fails its round once, and holds up no other."""

import pytest

from tests.tahes_worker.ledger.markets import east, term, winning


def with_a_large_outcome():
    """Over a megabyte, of bids on channels whose coverage lies elsewhere."""
    market = winning()
    elsewhere = {"type": "Polygon", "coordinates": [[[50, 50], [51, 50], [51, 51], [50, 50]]]}
    market["channels"] += [
        {"id": f"{n:0128}", "seller": "acme", "ask": "1", "range_m": 1, "coverage": elsewhere}
        for n in range(20)
    ]
    market["sites"] += [
        {"id": f"s{n}", "buyer": "north", "bids": {"*": "1"}, **east(5_000 * n)} for n in range(1, 500)
    ]
    return market


@pytest.mark.parametrize("limit", ["proto-max-bulk-len", "client-query-buffer-limit"])
def test_an_output_past_a_limit_of_redis_fails_the_round_with_the_cause(by_hand, limit):
    api = by_hand.api
    large, behind = api.play(with_a_large_outcome(), **term()), api.play(winning(), **term())
    before = by_hand.redis.config_get(limit)[limit]
    by_hand.redis.config_set(limit, "1mb")
    try:
        found = by_hand.work(large)
    finally:
        by_hand.redis.config_set(limit, before)
    assert found["state"] == "failed", found["waiting"]
    assert "Redis refuses the 3 MB that the clearing stage" in found["failure"]
    assert limit in found["failure"]
    assert by_hand.outcome(behind)["leases"]
    api.operator.post(f"/v1/rounds/{large}/retry")
    assert by_hand.outcome(large)["ignored_bids"]
