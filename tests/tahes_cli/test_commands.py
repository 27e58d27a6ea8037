"""The daily commands, as an operator and a bidder use them."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

from tahes_cli.commands import COMMANDS
from tahes_cli.main import build_app
from tahes_cli.remote.receiver import Receiver
from tests.support.api import small_market, unique


def test_help_loads_nothing_heavy():
    program = "import sys; from tahes_cli.main import build_app; build_app(''); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"httpx", "numpy", "pydantic", "redis", "rich", "tahes"} & set(loaded)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_that_help_names_is_there(name):
    assert name in typer.main.get_command(build_app(name)).commands


@pytest.mark.parametrize("name", ["0E0", "-5", "=AT&T a/b %2F?# [bold]東京[/bold]"])
def test_an_awkward_id_goes_through_a_whole_day(tahes, name):
    region, owner = unique("day"), f"{name} {unique('owner')}"

    def run(command, *ids, **key):
        return tahes(*command.split(), "--", *ids, **key)

    own = {"api_key": run("participants add", owner).ok().strip()}
    run("regions set --currency USD --mechanism clock", region).ok()
    tahes("channels", "set", "--seller", owner, "--range-m", 500, "--", region, name).ok()
    for site in (name, "rival"):
        tahes("sites", "set", "--buyer", owner, "--lat", 10, "--lon", 10, "--", region, site).ok()
    assert name in run("sites list", region, **own).ok()
    round_id = run("rounds open --closes 1h --lease 1d", region).ok().strip()
    assert {tuple(one["channels"]) for one in run("availability --json", region, **own).json()} == {(name,)}

    run("ask", region, name, "1", **own).ok()
    assert f"Accepted the bid for {name}." in run("bid", region, name, f"{name}=70", **own).ok()
    run("bid", region, "rival", "40", **own).ok()
    run("rounds close", region).ok()
    assert run("rounds watch --timeout 2m", region).ok().split()[-1] == "cleared"
    run("receipts", region, **own).ok()
    result = run("result --json -o result.csv", region, **own).json()
    assert result["leases"] == [{"site": name, "channel": name, "price": "40.00"}]

    (line,) = run(f"statement --json --csv owed.csv --region {region}", **own).json()["lines"]
    assert (line["participant"], line["owes"]) == (owner, "40.00")
    for path in ("result.csv", "owed.csv"):
        cells = [cell for row in csv.reader(io.StringIO(Path(path).read_text("utf-8-sig"))) for cell in row]
        assert any(name in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)
    assert name in run("leases end --reason moved", round_id, name).ok()
    assert "moved" in run("leases list", **own).ok()
    run("sites retire", region, name).ok()
    run("channels retire", region, name).ok()
    run("participants retire", owner).ok()
    assert "TAHES_API_KEY" in run("whoami", **own).refusal()


def test_a_participant_reads_only_of_its_own_side(tahes, api):
    round_id = api.play(small_market(), api.region(small_market(), mechanism="clock"))
    bought = tahes("result", round_id, "--wait", "-o", "map.geojson", who="north").ok()
    assert bought.startswith("Mechanism clock: 1 of 2 sites won a lease.\nPrices ")
    assert "How the prices arose:" in bought
    assert "dock" not in bought
    assert len(json.loads(Path("map.geojson").read_text())["features"]) == 2
    assert tahes("result", round_id, who="acme").ok().startswith("Mechanism clock: 1 of 1 channel sold.\nPay")
    api.participant("bystander")
    assert tahes("result", round_id, who="bystander").ok() == "Mechanism clock: you took no part.\n"


def test_set_keeps_what_it_is_not_told_to_change(tahes, api):
    region = api.region(small_market(), timezone="Asia/Tokyo", mechanism_options={"grouping": "paper"})
    changed = tahes("regions", "set", region, "--option", "independent_set=gmax", "--json").json()
    assert changed["timezone"] == "Asia/Tokyo"
    assert changed["mechanism_options"].items() >= {("grouping", "paper"), ("independent_set", "gmax")}

    Path("graphs.json").write_text('{"conflict_graphs": {"uhf": [["depot", "pier"]]}}', "utf-16")
    changed = tahes("regions", "set", region, "--file", "graphs.json", "--json").json()
    assert (changed["timezone"], changed["conflict_graphs"]) == ("Asia/Tokyo", {"uhf": [["depot", "pier"]]})

    site = tahes("sites", "set", region, "depot", "--channel", "c2", "--json").json()
    assert (site["buyer"], site["lat"], site["channels"]) == ("north", 40, ["c2"])
    assert tahes("sites", "set", region, "depot", "--unset", "channels", "--json").json()["channels"] is None

    tahes("schedules", "set", region, "--cron", "0 0 29 2 *", "--bidding", "1h", "--lease", "7d").ok()
    schedule = tahes("schedules", "set", region, "--bidding", "90m", "--json").json()["schedule"]
    assert (schedule["bidding_seconds"], schedule["lease_seconds"]) == (5_400, 604_800)
    assert "-02-29T00:00:00+09:00" in tahes("schedules", "show", region).ok()
    tahes("schedules", "remove", region).ok()


def test_a_table_of_bids_is_all_or_none(tahes, venue):
    def entered():
        return [one["id"] for one in tahes("entries", venue.round, "--json", who="north").json()["bids"]]

    Path("bids.csv").write_text("site;c1;*\ndepot;70,50;60,00\nhill;;abc\ndock;1,00;\n")
    refusal = tahes("bid", venue.round, "--file", "bids.csv", who="north").refusal()
    assert "bids.csv, row 3, column *" in refusal
    assert "bids.csv, row 4, column site" in refusal
    assert entered() == []
    Path("bids.csv").write_text("site;c1;*\ndepot;70,50;60,00\nhill;;55,00\n")
    assert "bids for 2 sites" in tahes("bid", venue.round, "--file", "bids.csv", who="north").ok()
    assert entered() == ["depot", "hill"]


def test_a_table_of_asks_with_anothers_channel_sends_none(tahes, venue):
    Path("asks.csv").write_text("channel,ask\nc1,10.00\nc2,20.00\n")
    refusal = tahes("ask", venue.round, "--file", "asks.csv", who="acme").refusal()
    assert "asks.csv, channel 'c2': it belongs to another participant" in refusal
    assert tahes("entries", venue.round, "--json", who="acme").json()["asks"] == []
    Path("asks.csv").write_text("channel,ask\nc1,10.00\nc2,\n")
    assert "Accepted the ask for c1" in tahes("ask", venue.round, "--file", "asks.csv", who="acme").ok()


def test_a_standing_bid_warns_of_the_audit(tahes, venue):
    assert "The operator sees" in tahes("bid", venue.region, "depot", 1, "--standing", who="north").err


def test_a_sequence_from_the_future_is_explained(tahes, venue):
    tahes("bid", venue.round, "depot", 1, "--sequence", 2**62, who="north").ok()
    assert "--sequence with a higher one" in tahes("bid", venue.round, "depot", 2, who="north").refusal()
    assert str(2**62) in tahes("entries", venue.round, who="north").ok()


def test_a_round_that_does_not_clear_exits_1(tahes, venue):
    waited = tahes("result", venue.region, "--timeout", "0")
    assert (waited.code, waited.out) == (1, "")
    assert "is still open" in waited.err
    tahes("rounds", "cancel", venue.region).ok()
    watched = tahes("rounds", "watch", venue.round, "--json")
    assert (watched.code, json.loads(watched.out)["state"]) == (1, "cancelled")


def test_a_list_crosses_pages_and_says_when_it_is_cut(tahes, api):
    sites = [{"id": f"s{at:03}", "buyer": "north", "lat": at / 10, "lon": 0} for at in range(150)]
    region = api.region(small_market() | {"sites": sites})
    assert [site["id"] for site in tahes("sites", "list", region, "--json").json()] == [
        site["id"] for site in sites
    ]
    _, newest = api.open(region), api.open(region)
    done = tahes("rounds", "list", region, "--limit", 1, "--json")
    assert [one["id"] for one in done.json()] == [newest]
    assert "Only the first 1" in done.err


def test_keys_issued_before_a_failure_are_still_printed(tahes, api):
    api.participant("north")
    done = tahes("participants", "add", unique("new"), "north", "--json")
    assert done.code == 2
    (issued,) = json.loads(done.out)
    assert tahes("whoami", "--json", api_key=issued["api_key"]).json()["id"] == issued["id"]


def test_a_webhook_from_first_to_last(tahes):
    own, events = {"api_key": tahes("participants", "add", unique("hooked")).ok().strip()}, []

    def run(*arguments):
        return tahes("webhooks", *arguments, **own)

    with Receiver(events.append) as receiver:
        added = run("add", receiver.url, "--event", "lease.ended", "--json").json()
        receiver.trust(added["secret"])
        message = run("test", added["id"], "--json").json()
        assert [event.id for event in events] == [message["id"]]
        assert "delivered" in run("attempts", added["id"]).ok()
        assert message["id"] in run("messages", added["id"]).ok()
        assert "1 message will be sent again" in run("replay", added["id"], message["id"]).err
        assert run("set", added["id"], "--event", "*", "--disable", "--json").json()["events"] is None
        assert added["secret"] != run("rotate-secret", added["id"], "--json").json()["secret"]
        assert tahes("webhooks", "health", "--json").json()["disabled"] >= 1
        run("delete", added["id"]).ok()
    assert run("list", "--json").json() == []
