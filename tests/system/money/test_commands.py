from contextlib import closing
from decimal import Decimal

import pytest

from tests.support.api import ok
from tests.support.proxy import Proxy, Reply
from tests.system.money.trading import region_with, trade
from tests.tahes_worker.ledger.markets import hour, lease, term, winning


@pytest.fixture
def tahes(run_tahes, by_hand, capsys):
    def run(*arguments, who=None):
        # The worker's steps, taken in this process, have logged there.
        capsys.readouterr()
        key = by_hand.api.keys[who] if who else by_hand.deployment.operator_key
        variables = {"TAHES_URL": by_hand.api.url, "TAHES_API_KEY" if who else "TAHES_OPERATOR_KEY": key}
        return run_tahes(arguments, variables)

    return run


def test_a_lease_is_billed_refunded_and_paid_for(tahes, by_hand, tmp_path):
    round_id = lease(by_hand)["id"]
    tahes("leases", "end", round_id, "holder", "--reason", "Storm", "--at", hour(5), "--refund").ok()
    for _ in range(2):
        tahes("accounts", "post", "north", "payment", "15", "--reference", "Bank", "--request-id", "a").ok()

    account = tahes("accounts", "show", "--json", "--output", "north.csv", who="north").json()
    assert (account["balance"], [line["amount"] for line in account["items"]]) == (
        "5.00",
        ["-15.00", "-20.00", "40.00"],
    )
    assert account["items"][0]["posted_by"] == account["items"][1]["posted_by"] != ""
    assert len((tmp_path / "north.csv").read_text().splitlines()) == 4
    _, acme, north = tahes("accounts", "list").ok().splitlines()
    assert (acme.split(), north.split()) == (
        ["acme", "USD", "-", "20.00", "0.00"],
        ["north", "USD", "5.00", "-", "0.00"],
    )
    assert "Name the participant" in tahes("accounts", "show").refusal()
    assert ".csv or .xlsx" in tahes("accounts", "show", "north", "--output", "north.pdf").refusal()


def test_a_posting_that_looks_like_an_earlier_one_gets_a_warning(tahes, api):
    api.participant("north")

    def warning(reference, *more):
        posting = ("north", "payment", "15", "--currency", "USD", "--reference", reference, *more)
        done = tahes("accounts", "post", *posting)
        done.ok()
        return done.err

    assert warning("First") == warning("Second", "--request-id", "a") == ""
    assert warning("Second", "--request-id", "a") == ""
    assert "line 1 is the same" in warning("First")


def test_a_posting_that_counted_succeeds_though_the_earlier_lines_cannot_be_read(tahes, by_hand):
    by_hand.api.participant("north")
    posting = ("north", "payment", "15", "--currency", "USD", "--reference", "Bank")
    with closing(Proxy(by_hand.deployment.port)) as proxy:
        proxy.once("GET", "/accounts/USD", lambda _: Reply(500))
        done = tahes("accounts", "post", *posting, "--url", proxy.url)
    assert "-15.00" in done.ok()
    assert "it is posted, but" in done.err


def test_a_limit_that_is_not_given_stays(tahes, api):
    def limits(*arguments, who=None):
        found = tahes("limits", *arguments, "--json", who=who).json()
        return [
            found[name] and Decimal(found[name])
            for name in ("operator_max_bid", "own_max_bid", "credit_limit")
        ]

    api.participant("north")
    assert "--currency" in tahes("limits", "north", "--max-bid", "5").refusal()
    assert limits("north", "--currency", "eur", "--max-bid", "50", "--credit-limit", "900") == [50, None, 900]
    assert limits("--max-bid", "20", who="north") == [50, 20, 900]
    assert limits("north", "--max-bid", "60") == [60, 20, 900]
    assert "needs a max_bid" in tahes("limits", "north", "--max-bid", "none").refusal()
    assert limits("north", "--credit-limit", "none") == limits("north") == [60, 20, None]


def test_prices_are_printed_and_plotted(tahes, by_hand, tmp_path):
    region = lease(by_hand)["region"]
    assert "40.00" in tahes("prices", region, "--plot", "prices.svg").ok()
    assert f"Prices in {region}" in (tmp_path / "prices.svg").read_text()
    assert tahes("regions", "set", region, "--publish-prices", "--json").json()["publish_prices"]
    assert "five or more" in tahes("prices", region, who="north").err


def test_a_forgotten_refund_never_ends_the_sites_next_lease(tahes, api, by_hand):
    first = lease(by_hand)
    end = ("leases", "end", first["region"], "holder", "--reason", "Storm")
    tahes(*end).ok()
    second = lease(by_hand, region=first["region"], **term(10, 20))
    refusal = tahes(*end, "--refund").refusal()
    assert first["id"] in refusal
    assert second["id"] in refusal

    refunded = tahes("leases", "refund", first["region"], "holder", "--json").json()
    assert (refunded["round"], refunded["refunded"]) == (first["id"], "40.00")
    assert ok(api.operator.get(f"/v1/rounds/{second['id']}/leases/holder"))["early_end"] is None
    assert tahes(*end, "--refund", "--json").json()["round"] == second["id"]


def test_the_same_end_again_adds_the_refund_where_no_other_lease_could_be_meant(tahes, by_hand):
    end = ("leases", "end", lease(by_hand)["region"], "holder", "--reason", "Storm", "--json")
    assert tahes(*end).json()["refunded"] == "0.00"
    assert tahes(*end, "--refund").json()["refunded"] == "40.00"


def test_cancel_and_retry_never_choose_among_a_regions_rounds(tahes, api, by_hand):
    region = api.region(winning())
    failed = [api.play(winning(), region) for _ in range(2)]
    for round_id in failed:
        claim = by_hand.with_store(lambda store, id_=round_id: store.work.claim(id_, "grouping", "token"))
        by_hand.with_store(lambda store, claim=claim: store.work.fail(claim, "It broke."))
    opened = api.open(region)
    assert "2 rounds that failed" in tahes("rounds", "retry", region).refusal()
    assert "3 rounds that could be cancelled" in tahes("rounds", "cancel", region).refusal()
    tahes("rounds", "cancel", failed[1]).ok()
    assert tahes("rounds", "retry", region, "--json").json()["id"] == failed[0]
    assert api.round(opened)["state"] == "open"


@pytest.mark.parametrize("own_limits", [{}, {"max_bid": "7"}])
def test_a_participant_cannot_pick_the_currency_of_the_operators_commands(tahes, api, own_limits):
    api.region(winning())
    ok(api.participant("north").put("/v1/participants/north/limits/VND", json=own_limits))
    assert tahes("limits", "north", "--max-bid", "5", "--json").json()["currency"] == "USD"
    assert "USD" in tahes("accounts", "post", "north", "payment", "5", "--reference", "Bank").ok()


def test_an_account_in_one_currency_does_not_hide_a_region_in_another(tahes, api, by_hand):
    lease(by_hand)
    api.region(winning(currency="EUR"))
    assert "EUR, USD" in tahes("limits", "north", "--max-bid", "5").refusal()


def test_an_amount_may_be_written_as_a_bank_writes_it(tahes, api):
    api.region(winning())

    def post(amount):
        return tahes("accounts", "post", "north", "charge", amount, "--reference", "Bank", "--json")

    for typed, amount in {"$20.00": "20.00", "1,250.50 USD": "1250.50", "1.250,50": "1250.50"}.items():
        assert post(typed).json()["amount"] == amount
    for typed, cause in {"€20": "in USD", "20k": "in USD", "$1,250": "12.50", "($5)": "negative"}.items():
        assert cause in post(typed).refusal()
    assert tahes("limits", "north", "--max-bid", "$5", "--json").json()["max_bid"] == "5.00"


def test_a_refused_bid_for_any_channel_is_named_in_words(tahes, api):
    round_id = api.open(api.region(winning()))
    tahes("limits", "north", "--max-bid", "5").ok()
    refusal = tahes("bid", round_id, "holder", "6", who="north").refusal()
    assert "the bid of site 'holder' for any channel is above your max_bid of 5.00 USD" in refusal
    assert "*" not in refusal


def test_details_are_set_kept_and_cleared(tahes, api):
    api.participant("north")
    tahes(
        "details", "--legal-name", " North\tLtd ", "--address", "1 Quay", "--address", "Oslo", who="north"
    ).ok()
    changed = tahes("details", "north", "--email", "a@north.example", "--address", "", "--json").json()
    assert changed == {"legal_name": "North Ltd", "email": "a@north.example"}
    assert "e-mail address" in tahes("details", "--email", "north", who="north").refusal()
    assert "control" in tahes("details", "--legal-name", "A\u202eB", who="north").refusal()
    assert tahes("details", "--payment-days", "0", "--json").json() == {"payment_days": 0}


def test_from_setting_the_fees_to_a_paid_invoice_and_a_lease_notice(tahes, api, by_hand, tmp_path):
    region = region_with(api)
    (tmp_path / "terms.txt").write_bytes("§ 1\r\n§ 2".encode("utf-16"))
    settings = (
        "--buyer-fee-percent",
        "2.5%",
        "--disclose-parties",
        "--issue-invoices",
        "--lease-terms",
        "terms.txt",
    )
    tahes("regions", "set", region, *settings).ok()
    tahes("channels", "set", region, "c2", "--licence", "WRLD202", "--available-until", "2101-01-01").ok()
    trade(by_hand, region)
    assert tahes("contracts", "terms", region, who="north").ok() == "§ 1\n§ 2\n"

    (contract,) = tahes("contracts", "list", "--json", who="bolt").json()
    assert "WRLD202" in tahes("contracts", "show", contract["id"], who="bolt").ok()
    tahes("contracts", "show", contract["id"], "--side", "buyer", "--output", "a.html").ok()
    assert ("53.29" in (page := (tmp_path / "a.html").read_text()), "9.02" in page) == (True, False)
    assert (
        "for south, a CBRS lease notice also needs"
        in tahes("contracts", "notice", "--output", "n.csv", who="acme").err
    )
    assert len((tmp_path / "n.csv").read_text().splitlines()) == 3

    (invoice,) = tahes("invoices", "list", "--status", "open", "--json", who="north").json()
    paid = tahes(
        "accounts", "post", "north", "payment", "96.82", "--reference", "Bank", "--invoice", invoice["number"]
    )
    assert invoice["number"] in paid.ok()
    assert "paid" in tahes("invoices", "show", invoice["number"], "--output", "i.html").ok()
    assert "96.82 USD" in (tmp_path / "i.html").read_text()
    assert (
        tahes("accounts", "reverse", "north", 3, "--reference", "Bounced", "--json").json()["balance"]
        == "96.82"
    )
