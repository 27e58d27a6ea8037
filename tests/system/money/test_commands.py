from contextlib import closing
from decimal import Decimal

import pytest

from tests.support.proxy import Proxy, Reply
from tests.tahes_worker.ledger.markets import hour, lease


@pytest.fixture
def tahes(run_tahes, by_hand):
    def run(*arguments, who=None):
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
