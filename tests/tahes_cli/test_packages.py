import json
import re
from pathlib import Path

from tests.support.api import ok
from tests.system.manual.test_daily_work import blocks, follow, page
from tests.system.packages.county import PACKAGES, county, county_region, enter, fates, send
from tests.tahes_worker.ledger.markets import term


def test_a_buyer_previews_bids_and_checks_and_the_operator_verifies_and_ends(api, tahes):
    market = county()
    for site in market["sites"]:
        site["lat"] = -33.0  # Away from the leases of other tests.
    region = api.region(market, mechanism="packages")
    round_id = api.open(region, **term())
    enter(api, round_id, ["port"])
    shown = tahes("packages", "preview", region, "30", "25", who="isp").ok()
    assert "3560 to 3590  c2, c3, c4  Yes" in shown and "no adjacent channels" in shown
    assert "as in 40=1500" in tahes("packages", "bid", region, "40", who="isp").refusal()
    assert "choose from 10, 20" in tahes("packages", "bid", region, "25=9", who="isp").refusal()
    assert (
        "2 packages would pass"
        in tahes("packages", "bid", region, "40=1", "20=1", "--dry-run", who="isp").ok()
    )
    assert "no bid or ask" in tahes("entries", region, who="isp").err

    warned = tahes("packages", "bid", region, "20=5", "--site", "hill", "--channel", "c1", who="isp")
    assert warned.code == 0 and "package '20 MHz' cannot win" in warned.err
    assert "Withdrew the packages" in tahes("packages", "withdraw", region, who="isp").ok()
    tahes("packages", "bid", region, "40=$1500", "20=1000", "--budget", "1500", who="isp").ok()
    assert "1500.00" in tahes("entries", region, who="isp").ok()
    assert "Widest" in tahes("entries", region, "--receipts", "elsewhere", who="isp").ok()
    Path("packages.csv").write_text("Package,Sites,MHz,Amount\ncampus,all,20,300\n")
    tahes("packages", "bid", region, "--file", "packages.csv", "--receipts", "college", who="college").ok()

    api.close_round(round_id)
    assert fates(api.outcome(round_id))["20 MHz"] == "180.00"
    assert "as your receipts say: 1 package bid" in tahes("receipts", region, who="isp").ok()
    assert "isp at 2 sites" in tahes("band-plan", region, who="isp").ok()
    tahes("audit", region, "-o", "audit.json").ok()
    kept = [word for path in Path("tahes-receipts").rglob("packages-*") for word in ("--receipt", path)]
    assert len(kept) == 6 and "verifies" in tahes("verify", "audit.json", *kept).ok()
    ended = tahes(
        "leases", "end-package", round_id, "isp", "20 MHz", "--reason", "Asked for.", "--json"
    ).json()
    assert len(ended) == 4


def test_a_market_of_packages_can_be_submitted(tahes):
    packages = [one | {"buyer": buyer} for buyer, own in PACKAGES.items() for one in own]
    Path("market.json").write_text(json.dumps(county() | {"packages": packages, "budgets": {"isp": "1000"}}))
    offline = tahes("clear", "market.json", "-m", "packages", "--json").json()
    del offline["search"]
    assert tahes("submit", "market.json", "-m", "packages", "--json").json() == offline


def test_the_consoles_blank_table_reads_back_once_it_is_filled_in(api):
    path, isp = f"/v1/console/regions/{county_region(api)}/files/packages", api.participant("isp")
    filled = isp.get(path).content.replace(b",,,,", b",20,1000,,900")
    read = ok(isp.post(path, params={"name": "packages.csv"}, content=filled))
    sent = {
        "id": "first",
        "sites": ["hill", "town"],
        "bandwidth_mhz": 20,
        "channels": None,
        "amount": "1000.00",
    }
    assert (read["packages"], read["budget"]) == ([sent], "900.00")


def test_the_manuals_page(api, deployment, run_tahes):
    market, text = county(), page("how-to/packages")
    for site in market["sites"]:
        site["lat"] = -34.0
    round_id = api.open(api.region(market, "county", mechanism="packages"), **term())
    enter(api, round_id, buyers=())
    Path("packages.csv").write_text(*blocks(text, "csv"))
    while_open, results, for_the_operator = re.split("## Read the result|## For the operator", text)
    as_buyer = {"TAHES_URL": deployment.url, "TAHES_API_KEY": api.keys["isp"]}
    assert blocks(text, "text")[0] in follow(while_open, run_tahes, as_buyer)
    api.close_round(round_id)
    assert "isp at 2 sites" in follow(results, run_tahes, as_buyer)
    as_operator = {
        "TAHES_URL": deployment.url,
        "TAHES_OPERATOR_KEY": deployment.operator_key,
        "ROUND": round_id,
    }
    assert follow(for_the_operator, run_tahes, as_operator).count("The provider has closed.") == 8
    ok(send(api, api.open("county"), **json.loads(*blocks(text, "json"))))
