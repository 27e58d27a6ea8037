import orjson
import pytest

from tahes_platform.store.ledger import prices
from tests.support.api import ok, small_market
from tests.tahes_worker.ledger.markets import east, every_item, lease, radio, term, winning


def crowd(buyers):
    """Each buyer wins "c1" at a place of its own, at the bid of its rival there."""
    sites = [
        {"id": f"{role}{place}", "buyer": owner, "bids": {"*": bid}, **east(place * 10_000)}
        for place, buyer in enumerate(buyers)
        for role, owner, bid in (("win", buyer, "9000"), ("lose", "rival", f"{1234 + 100 * place}.56"))
    ]
    return {
        "currency": "USD",
        "channels": [{"id": "c1", "seller": "acme", "ask": "1", **radio()}],
        "sites": sites,
    }


def test_the_operator_sees_all_and_a_participant_only_what_is_published(api, by_hand):
    market = crowd("abcde")
    region = api.region(market, mechanism="clock")
    outcome = by_hand.outcome(api.play(market, region, **term(0, 10)))
    by_hand.outcome(api.play(market, region))
    path, paid = f"/v1/regions/{region}/prices", sorted(lease["price"] for lease in outcome["leases"])
    assert paid == ["1234.56", "1334.56", "1434.56", "1534.56", "1634.56"]

    (row,) = every_item(api.operator, path)
    assert [row[f"{name}_price"] for name in ("lower_quartile", "median", "upper_quartile")] == paid[1:4]
    assert (row["leases"], row["price_per_mhz_hour"]) == (5, "14.3456")
    assert row["payment"] == outcome["sales"][0]["payment"]
    assert every_item(api.participant("a"), path) == []

    ok(api.operator.patch(f"/v1/regions/{region}", json={"publish_prices": True}))
    (seen,) = every_item(api.participant("a"), path)
    facts = {
        name: row[name] for name in ("round", "channel", "currency", "cleared_at", "starts_at", "ends_at")
    }
    assert {name: value for name, value in seen.items() if value is not None} == facts | {
        "leases": 5,
        "median_price": "1400.00",
    }


def test_a_channel_with_few_buyers_stays_hidden(api, by_hand):
    region = lease(by_hand, region=api.region(winning(), publish_prices=True))["region"]
    assert len(every_item(api.operator, f"/v1/regions/{region}/prices")) == 1
    assert every_item(api.participant("north"), f"/v1/regions/{region}/prices") == []


@pytest.mark.parametrize(
    ("buyers", "is_published"), [("abcd", False), ("abcde", True), ("aaabcde", True), ("aaaabcde", False)]
)
def test_publishing_needs_five_buyers_and_none_with_half(buyers, is_published):
    leases = [{"channel": "c1", "buyer": buyer, "price": f"{8 + at}"} for at, buyer in enumerate(buyers)]
    (row,) = orjson.loads(prices.price_rows(leases, [{"channel": "c1", "payment": "1"}]))
    assert row["may_be_published"] is is_published
    assert row["median_price"] == str(8 + (len(buyers) - 1) // 2)


def test_pages_run_from_the_last_round_and_can_keep_to_one_channel(api, by_hand):
    market = small_market()
    for channel in market["channels"]:
        channel["ask"] = "1"
    region, expected = api.region(market, mechanism="clock"), []
    for start in (0, 10):
        round_id = api.play(market, region, **term(start, start + 10))
        expected[:0] = [(round_id, sale["channel"]) for sale in by_hand.outcome(round_id)["sales"]]
    assert len(expected) == 4
    for query, rows in (
        ({"limit": 1}, expected),
        ({"limit": 3}, expected),
        ({"channel": "c2"}, expected[1::2]),
    ):
        found = every_item(api.operator, f"/v1/regions/{region}/prices", **query)
        assert [(row["round"], row["channel"]) for row in found] == rows
