import csv
from collections import Counter
from decimal import Decimal
from itertools import product

import pytest

from tahes.research import synthetic
from tahes_platform.store.ledger import ledger_index
from tests.support.api import in_url, ok
from tests.tahes_worker.ledger.markets import east, every_item, hour, lease, term, winning

FORMULA = '=HYPERLINK("x"), Ö'


def test_leases_and_sales_are_listed_by_owner_region_and_time(api, by_hand):
    first = lease(by_hand, **term(0, 10))
    second = lease(by_hand, region=first["region"], **term(10, 20))
    third = lease(by_hand, winning(east(90_000), buyer="west", seller="cove"), **term(5, 15))
    for (path, owner, other), (query, expected) in product(
        [("/v1/leases", "north", "west"), ("/v1/sales", "acme", "cove")],
        [
            ({}, [third, second, first]),
            ({"region": first["region"]}, [second, first]),
            ({"since": hour(10)}, [third, second]),
            ({"until": hour(10)}, [third, first]),
            ({"since": hour(15), "until": hour(16), "region": first["region"]}, [second]),
            ({"since": hour(20)}, []),
            ({"round": first["id"]}, [first]),
        ],
    ):
        ids = [round_["id"] for round_ in expected]
        assert [row["round"] for row in every_item(api.operator, path, limit=1, **query)] == ids
        own = every_item(api.participant(owner), path, **query)
        assert [row["round"] for row in own] == [id_ for id_ in ids if id_ != third["id"]]
        assert every_item(api.operator, path, participant=owner, **query) == own
        assert api.participant(other).get(path, params={"participant": owner}).status_code == 403


def test_a_long_history_is_walked_without_gaps(by_hand, monkeypatch):
    monkeypatch.setattr(ledger_index, "_ROUNDS_AT_ONCE", 2)
    region = by_hand.api.region(winning())
    ids = [lease(by_hand, region=region, **term(start, start + 1))["id"] for start in range(5)]

    async def walked(store):
        index, everything = ledger_index.LedgerIndex(store.database), ledger_index.TradeFilter()
        since = everything._replace(since=await store.database.now())
        return [
            *[
                [one.id async for one in index.in_force(selection, None)][::-1]
                for selection in (everything, since)
            ],
            [one.id async for some in index.cleared_during(everything) for one in some],
        ]

    assert by_hand.with_store(walked) == [ids] * 3


def test_a_seller_learns_no_buyer_and_nobody_learns_of_anothers_lease(api, by_hand):
    path = f"/v1/rounds/{lease(by_hand)['id']}/leases/"
    seller = api.participant("acme")
    seen = "".join(seller.get(f"/v1/{listed}").text for listed in ("leases", "sales", "statement"))
    assert '"payment":"20.00"' in seen
    assert not any(secret in seen for secret in ("north", "holder", "40.00"))
    assert ok(api.participant("north").get(path + "holder"))["price"] == "40.00"
    for other in (seller, api.participant("south")):
        assert other.get(path + "holder").text == other.get(path + "nobody").text.replace("nobody", "holder")


@pytest.mark.parametrize("path", ["/v1/leases", "/v1/sales", "/v1/statement"])
def test_a_bad_question_is_refused_rather_than_answered_with_nothing(api, path):
    for query, status in [
        ({"region": "nowhere"}, 404),
        ({"participant": "nobody"}, 404),
        ({"since": "yesterday"}, 422),
        ({"since": "2030-01-01T00:00:00"}, 422),
        ({"since": hour(2), "until": hour(2)}, 422),
        ({"format": "pdf", "cursor": "bm9uc2Vuc2U"}, 422),
    ]:
        assert api.operator.get(path, params=query).status_code == status, query


def test_statements_and_lists_equal_the_outcomes_to_the_cent(api, by_hand):
    markets = [
        synthetic.uniform(60, 6),
        synthetic.broadcast(60, 6),
        winning(east(0, 100), buyer=FORMULA, bid="8999999999.99"),
        winning(east(0, 110), buyer="acme", currency="JPY"),
        winning(east(0, 120), bid="40.125", currency="KWD"),
    ]
    expected, surplus, leases = Counter(), Counter(), []
    for number, market in enumerate(markets):
        round_id = api.play(market, **term(number, number + 1))
        outcome = by_hand.outcome(round_id)
        owners = {
            row["id"]: row.get("buyer") or row["seller"] for row in market["sites"] + market["channels"]
        }
        for row in outcome["leases"]:
            expected[owners[row["site"]], market["currency"], "owes"] += Decimal(row["price"])
        for row in outcome["sales"]:
            expected[owners[row["channel"]], market["currency"], "is_owed"] += Decimal(row["payment"])
        surplus[market["currency"]] += Decimal(outcome["surplus"])
        leases = [row | {"round": round_id} for row in outcome["leases"]] + leases

    def amounts(lines):
        sums = Counter()
        for line, side in product(lines, ("owes", "is_owed")):
            sums[line["participant"].removeprefix("'"), line["currency"], side] += Decimal(line[side])
        return sums

    for per_round in (False, True):
        statement = ok(api.operator.get("/v1/statement", params={"per_round": per_round}))
        as_csv = api.operator.get("/v1/statement", params={"per_round": per_round, "format": "csv"})
        rows = list(csv.DictReader(as_csv.content.decode("utf-8-sig").splitlines()))
        assert amounts(statement["lines"]) == amounts(rows) == expected
        assert "'" + FORMULA in [row["participant"] for row in rows]
        assert {total["currency"]: total["balance"] for total in statement["totals"]} == {
            code: str(amount) for code, amount in surplus.items()
        }
    own = ok(api.participant("acme").get("/v1/statement"))
    assert amounts(own["lines"]) == Counter({key: sum_ for key, sum_ in expected.items() if key[0] == "acme"})
    assert ok(api.operator.get(f"/v1/statement?participant={in_url(FORMULA)}"))["totals"][0]["leases"] == 1
    listed = every_item(api.operator, "/v1/leases", limit=7)
    assert [{name: row[name] for name in leases[0]} for row in listed] == leases


def test_a_round_is_billed_in_exactly_one_of_two_periods_that_meet(api, by_hand):
    first, second = lease(by_hand, **term(0, 1)), lease(by_hand, **term(1, 2))
    for query, billed in [
        ({"until": second["finished_at"]}, first),
        ({"since": second["finished_at"]}, second),
        ({"region": second["region"]}, second),
    ]:
        statement = ok(api.participant("north").get("/v1/statement", params=query | {"per_round": True}))
        assert [line["round"] for line in statement["lines"]] == [billed["id"]]
