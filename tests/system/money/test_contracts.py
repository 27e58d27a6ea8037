"""Contracts, who may read what of them, a channel's dates, and the notice before a lease ends."""

import csv
import io
import random
import re
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest

from tahes_platform.store.base.scripts import _text
from tahes_platform.store.base.times import from_micros, rfc3339
from tahes_platform.store.upkeep.migrations import migrate
from tests.support.api import in_seconds, ok
from tests.system.money.accounts import refusal
from tests.system.money.trading import EVERYTHING, PRICES, change, documents, market, region_with, trade
from tests.tahes_worker.ledger.markets import end_lease, every_item, hour, term

DETAILS = {
    "legal_name": "=North <script>",
    "address": "1 Quay\nOslo",
    "email": "desk@north.example",
    "phone": "+47 555",
    "registration_id": "0012345678",
    "real_party": "North Holding",
    "real_party_registration_id": "0087654321",
}


def contracts(api, participant=None, **query):
    return every_item(api.participant(participant) if participant else api.operator, "/v1/contracts", **query)


def pairs(found):
    return [(one["buyer"]["id"], one["seller"]["id"]) for one in found]


def all_that_it_can_read(api, participant):
    """Every reply about trades, as text. It also asks for everybody else's documents."""
    paths = ["/v1/contracts", "/v1/contracts?format=csv", "/v1/invoices", "/v1/sales", "/v1/statement"]
    paths += [
        f"/v1/participants/{participant}/accounts/USD",
        "/v1/events?type=invoice.issued&type=lease.ended",
    ]
    for other in ("north", "south", "acme", "bolt", "loser"):
        paths += [f"/v1/{one}?participant={other}" for one in ("contracts", "invoices")]
        paths.append(f"/v1/participants/{other}/details")
    for one in contracts(api):
        paths += [f"/v1/contracts/{one['id']}?format={format_}" for format_ in ("json", "csv", "html")]
        paths += [f"/v1/contracts/{one['id']}?side={side}" for side in ("buyer", "seller")]
    paths += [
        f"/v1/invoices/{one['number']}?format={format_}"
        for one in documents(api)
        for format_ in ("json", "html")
    ]
    replies = [api.participant(participant).get(path) for path in paths]
    assert {reply.status_code for reply in replies} <= {200, 403, 404}
    return "\n".join(reply.text for reply in replies if reply.is_success)


@pytest.mark.parametrize("discloses", [True, False])
def test_no_reply_holds_a_loser_or_anothers_contract_or_price(api, by_hand, discloses):
    region = region_with(api, **EVERYTHING | {"disclose_parties": discloses})
    parties = ("north", "south", "acme", "bolt", "loser")
    for one in parties:
        ok(api.participant(one).put(f"/v1/participants/{one}/details", json={"legal_name": f"{one} Ltd"}))
    round_id = trade(by_hand, region)
    ok(end_lease(api, round_id, "north a", ends_at=hour(5), refund="pro_rata"))
    # Too late for this round.
    change(api, region, disclose_parties=not discloses)

    facts = {*PRICES, *PRICES.values(), "7.01", "9.02", "20.59", "lost 0", *(f"{one} Ltd" for one in parties)}
    own = {
        "north": {"41.17", "53.29", "20.59", "north a"},
        "south": {"67.43"},
        "acme": {"7.01"},
        "bolt": {"9.02"},
    }
    disclosed = {
        "north": {"north b", "acme Ltd", "bolt Ltd"},
        "south": {"south a", "acme Ltd"},
        "acme": {"north a", "south a", "north Ltd", "south Ltd"},
        "bolt": {"north b", "north Ltd"},
    }
    for one in parties:
        # A time can look like an amount.
        text = re.sub(r"T[\d:.]+Z", "", all_that_it_can_read(api, one))
        expected = {f"{one} Ltd", *own.get(one, ()), *(disclosed.get(one, ()) if discloses else ())}
        assert {fact for fact in facts if fact in text} == expected, one
        if not discloses and one in ("acme", "bolt"):
            assert not re.search("north|south", text)


def test_a_contract_keeps_the_details_of_its_day_and_shows_an_early_end(api, by_hand):
    region = region_with(api, **EVERYTHING, lease_terms="1. No <i>subletting</i>.\r\n2. Be kind.")
    ok(api.operator.put("/v1/participants/north/details", json=DETAILS))
    round_id = trade(by_hand, region)
    ok(api.operator.put("/v1/participants/north/details", json={"legal_name": "Renamed"}))
    ok(api.operator.put(f"/v1/regions/{region}/sites/north a", json={"buyer": "south", "lat": 5, "lon": 5}))
    ok(end_lease(api, round_id, "north a", ends_at=hour(5)))

    acme = api.participant("acme")
    first, second = contracts(api, "acme")
    assert first["buyer"] == {"id": "north", **DETAILS}
    assert (first["notice_lacks"], len(second["notice_lacks"])) == (["the licence's area"], 8)
    assert [(one["site"], one["lat"], one["ends_at"]) for one in first["leases"]] == [("north a", 0, hour(5))]
    assert ok(acme.get(f"/v1/contracts/{first['id']}")) == first
    assert ok(api.operator.get(f"/v1/contracts/{first['id']}?side=seller")) == first

    page = acme.get(f"/v1/contracts/{first['id']}?format=html").text
    for text in (
        "=North &lt;script&gt;",
        "&lt;i&gt;subletting&lt;/i&gt;.\n2.",
        "WRLD101",
        "3550 to 3560 MHz",
    ):
        assert text in page
    row, _ = csv.DictReader(io.StringIO(acme.get("/v1/contracts?format=csv").content.decode("utf-8-sig")))
    assert (row["lessee_legal_name"], row["licence"], row["ends_at"]) == (
        "'=North <script>",
        "WRLD101",
        hour(5),
    )
    sheet = openpyxl.load_workbook(
        io.BytesIO(acme.get(f"/v1/contracts/{first['id']}?format=xlsx").content)
    ).active
    cells = {head.value: (cell.value, cell.data_type) for head, cell in sheet.columns}
    assert cells["lessee_legal_name"] == ("=North <script>", "s")
    assert (cells["lessee_registration_id"], cells["bandwidth_mhz"]) == (("0012345678", "s"), (10, "n"))


def test_lists_are_paged_and_filtered(api, by_hand):
    region = region_with(api, disclose_parties=True)
    first, _ = trade(by_hand, region), trade(by_hand, region, (10, 20))
    each_round = [("north", "acme"), ("north", "bolt"), ("south", "acme")]
    assert pairs(contracts(api, limit=1)) == each_round * 2
    assert pairs(contracts(api, "north", limit=1, round=first)) == each_round[:2]
    (brief,) = every_item(api.operator, "/v1/contracts", participant="bolt", since=hour(10), brief=True)
    assert (brief["leases"], brief["lease_count"], brief["price"]) == ([], 1, "53.29")


@pytest.mark.parametrize(
    ("dates", "is_offered"),
    [
        ({"available_from": hour(0), "available_until": hour(10)}, True),
        ({"available_from": hour(1e-9 / 3.6)}, False),
        ({"available_until": hour(9.99)}, False),
    ],
)
def test_a_channel_is_not_offered_for_a_term_outside_its_dates(api, dates, is_offered):
    dated = market()
    dated["channels"][0] |= dates
    region, acme = api.region(dated), api.participant("acme")
    ok(acme.put(f"/v1/regions/{region}/standing-asks/c1", json={"ask": "1"}))
    path = f"/v1/rounds/{api.open(region, **term())}"
    assert bool(ok(acme.get(f"{path}/asks"))["items"]) == is_offered
    asked = acme.put(f"{path}/asks/c1", json={"ask": "2"})
    assert asked.is_success if is_offered else refusal(asked) == (409, "not_available")
    (site,) = ok(api.participant("south").get(f"{path}/availability"))["items"]
    assert ("not_available" not in [one["code"] for one in site["closed"]]) == is_offered


def test_redis_reads_a_channels_dates_as_python_writes_them(by_hand):
    draw = random.Random(1)
    times = [
        draw.randrange(230 * 365 * 86_400) * 10**6 + draw.choice([0, draw.randrange(10**6)])
        for _ in range(2_000)
    ]
    source = (
        _text("prelude", set())
        + _text("trade_terms", set())
        + """
        local times = {}
        for i = 2, #ARGV do times[i - 1] = digits(micros_of(ARGV[i])) end
        return times"""
    )
    found = by_hand.redis.eval(source, 0, "{}", *(rfc3339(from_micros(time)) for time in times))
    assert list(map(int, found)) == times


@pytest.mark.parametrize(
    ("term_days", "days_left", "is_told"), [(365, 31, False), (365, 29, True), (40, 11, False), (40, 9, True)]
)
def test_a_buyer_is_told_once_before_its_leases_end(api, by_hand, term_days, days_left, is_told):
    ends_at = datetime.now(UTC) + timedelta(days=days_left)
    times = {
        "lease_starts_at": rfc3339(ends_at - timedelta(days=term_days)),
        "lease_ends_at": rfc3339(ends_at),
    }
    round_id = api.play(market(), region_with(api), **times)
    by_hand.outcome(round_id)
    for site in ("north b", "south a"):
        ok(end_lease(api, round_id, site))
    for _ in range(2):
        by_hand.with_store(lambda store: store.lease_notices.give_due())

    def told(participant):
        events = ok(api.participant(participant).get("/v1/events?type=lease.ending"))["items"]
        return [(one["data"]["subject"], one["data"]["sites"], one["data"]["ends_at"]) for one in events]

    assert told("north") == [(round_id, ["north a"], times["lease_ends_at"])] * is_told
    assert told("south") == told("acme") == []


def test_leases_from_before_the_upgrade_get_their_notice_too(api, by_hand):
    times = {"lease_starts_at": in_seconds(-9_000), "lease_ends_at": in_seconds(900)}
    by_hand.outcome(api.play(market(), region_with(api), **times))
    by_hand.redis.delete("tahes:ledger:notices")
    by_hand.redis.set("tahes:format", 2)
    by_hand.with_store(lambda store: migrate(store.database))
    by_hand.with_store(lambda store: store.lease_notices.give_due())
    assert len(by_hand.events("lease.ending")) == 2
