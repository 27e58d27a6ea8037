import io
import random
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from importlib.resources import files
from math import ceil

import openpyxl
import pytest

from tests.support.api import ok
from tests.system.money.accounts import account, post, refusal
from tests.tahes_worker.ledger.markets import end_lease, every_item, hour, lease, term, winning


def amounts(found):
    return [(line["kind"], line["amount"], line["balance"]) for line in reversed(found["items"])]


def test_a_binding_round_and_each_posting_add_a_line(api, by_hand):
    round_ = lease(by_hand)
    by_hand.outcome(api.play(winning()))
    for kind, amount in (("payment", "50"), ("payout", "7.5"), ("charge", "0.01"), ("credit", "1")):
        ok(post(api, kind, amount))

    found = account(api)
    assert amounts(found) == [
        ("round", "40.00", "40.00"),
        ("payment", "-50.00", "-10.00"),
        ("payout", "7.50", "-2.50"),
        ("charge", "0.01", "-2.49"),
        ("credit", "-1.00", "-3.49"),
    ]
    assert found["balance"] == "-3.49"
    assert (found["items"][-1]["round"], found["items"][-1]["at"]) == (round_["id"], round_["finished_at"])
    assert account(api, "acme")["balance"] == "-20.00"
    assert (account(api, currency="JPY")["balance"], account(api, "south")["items"]) == ("0", [])


def test_a_posting_that_is_sent_again_counts_once(api):
    api.participant("north")
    first = ok(post(api, "payment", "5", request_id="a"))
    ok(post(api, "payment", "5"))
    assert ok(post(api, "payment", "5.00", request_id="a")) == first
    for other in ({"amount": "6"}, {"kind": "credit"}, {"currency": "EUR"}, {"reference": "Bank 18"}):
        again = post(api, **{"kind": "payment", "amount": "5", "request_id": "a"} | other)
        assert refusal(again) == (409, "request_id_reused")
    assert account(api)["balance"] == "-10.00"
    api.participant("south")
    assert ok(post(api, "payment", "6", "south", request_id="a"))["balance"] == "-6.00"


@pytest.mark.parametrize("amount", ["0", "-1", "1.001", "1" + "0" * 19])
def test_a_posting_of_an_amount_that_cannot_be_is_refused(api, amount):
    api.participant("north")
    assert post(api, "payment", amount).json()["errors"][0]["place"] == "amount"
    assert account(api)["items"] == []


def test_a_participant_reads_only_its_own_accounts_in_pages(api):
    for who in ("nor", "north", "north 2"):
        api.participant(who)
        for code in ("EUR", "USD"):
            ok(post(api, "charge", "1", who, currency=code))
    for _ in range(4):
        ok(post(api, "charge", "1"))
    north = api.participant("north")

    for limit in (1, 2, 5, 6):
        lines = every_item(north, "/v1/participants/north/accounts/USD", limit=limit)
        assert [line["number"] for line in lines] == [5, 4, 3, 2, 1]
        own = every_item(north, "/v1/accounts", limit=limit)
        assert [(one["participant"], one["balance"]) for one in own] == [("north", "1.00"), ("north", "5.00")]
    assert len(every_item(api.operator, "/v1/accounts", limit=4)) == 6
    assert north.get("/v1/participants/nor/accounts/USD").status_code == 403
    assert north.get("/v1/accounts", params={"participant": "nor"}).status_code == 403
    assert post(api, "charge", "1", "nobody").status_code == 404


def test_a_balance_and_the_prices_outlive_the_round(api, by_hand):
    round_ = lease(by_hand)
    ok(end_lease(api, round_["id"]))
    before = account(api), ok(api.operator.get(f"/v1/regions/{round_['region']}/prices"))
    by_hand.redis.delete("tahes:events")
    assert by_hand.with_store(lambda store: store.retention.remove(round_["id"])) == "ok"
    assert (account(api), ok(api.operator.get(f"/v1/regions/{round_['region']}/prices"))) == before


def test_an_export_has_every_line_and_keeps_text_as_text(api):
    api.participant("north")
    ok(post(api, "charge", "12.30", reference="=1+1"))
    ok(post(api, "payment", "2"))
    path = "/v1/participants/north/accounts/USD"

    _, first, second = api.operator.get(path, params={"format": "csv", "limit": 1}).text.splitlines()
    assert ",charge,12.30,12.30,,,,'=1+1," in first
    assert ",payment,-2.00,10.30," in second
    sheet = openpyxl.load_workbook(
        io.BytesIO(api.operator.get(path, params={"format": "xlsx"}).content)
    ).active
    cells = {title.value: cell for title, cell in zip(sheet[1], sheet[2], strict=True)}
    assert (cells["reference"].value, cells["reference"].data_type) == ("=1+1", "s")
    assert (cells["amount"].value, sheet.max_row) == (12.3, 3)


def test_a_refund_is_rounded_for_the_buyer_made_once_and_never_passes_the_price(api, by_hand):
    round_id = lease(by_hand, **term(0, 9))["id"]
    for _ in range(2):
        ok(end_lease(api, round_id, ends_at=hour(6), refund="pro_rata"))
    ok(end_lease(api, round_id, ends_at=hour(3)))
    assert account(api)["balance"] == "26.66"
    # One that was forgotten can be asked for later.
    ok(end_lease(api, round_id, ends_at=hour(3), refund="pro_rata"))
    ok(end_lease(api, round_id, refund="pro_rata"))

    assert amounts(account(api))[1:] == [
        ("refund", "-13.34", "26.66"),
        ("refund", "-13.33", "13.33"),
        ("refund", "-13.33", "0.00"),
    ]
    assert account(api, "acme")["balance"] == "-20.00"


def test_each_round_is_billed_and_refunded_in_its_own_currency(api, by_hand):
    for start, (code, balance) in enumerate((("KWD", "26.666"), ("JPY", "26"))):
        round_id = lease(by_hand, winning(currency=code), **term(9 * start, 9 * start + 9))["id"]
        ok(end_lease(api, round_id, ends_at=hour(9 * start + 6), refund="pro_rata"))
        assert account(api, currency=code)["balance"] == balance


@pytest.mark.parametrize("is_asked_later", [False, True])
def test_a_refund_of_a_lease_in_force_runs_from_its_end(api, by_hand, is_asked_later):
    starts_at, bid = "2020-01-01T00:00:00Z", "8999999999.99"
    round_id = lease(by_hand, winning(bid=bid), lease_starts_at=starts_at, lease_ends_at=hour(0))["id"]
    if is_asked_later:
        ok(end_lease(api, round_id))
    ended = ok(end_lease(api, round_id, refund="pro_rata"))
    start, early, end = map(datetime.fromisoformat, (starts_at, ended["ends_at"], hour(0)))
    micro = timedelta(microseconds=1)
    due = ceil(Fraction(bid) * 100 * Fraction((end - early) // micro, (end - start) // micro))
    assert Decimal(account(api)["items"][0]["amount"]) == Decimal(-due) / 100


def test_the_scripts_arithmetic_is_exact(by_hand):
    library = files("tahes_platform.store").joinpath("lua/money.lua").read_text()
    program = """
        local a, b = money(ARGV[1]), money(ARGV[2])
        local share = share_rounded_up(tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5]))
        return {money_text(plus(a, b)), money_text(minus(a, b)), money_text(times(a, 1000)),
          is_positive(a) and 1 or 0, string.format('%.0f', share)}
    """
    draw = random.Random(1)
    for _ in range(500):
        edges = (0, 10**9, 2**53, draw.randrange(10 ** draw.randint(1, 20)))
        a, b = (draw.choice((-1, 1)) * draw.choice(edges) + draw.randint(-1, 1) for _ in range(2))
        amount, whole = (
            draw.randint(0, 10 ** draw.randint(0, 13)),
            draw.randint(1, draw.choice((9, 2**53 - 1))),
        )
        part = draw.choice((0, whole, draw.randint(0, whole)))
        found = by_hand.redis.eval(library + program, 0, a, b, amount, part, whole)
        assert [int(one) for one in found] == [a + b, a - b, a * 1000, a > 0, -(-amount * part // whole)]
