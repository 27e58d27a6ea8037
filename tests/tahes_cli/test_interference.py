"""`tahes interference`, on files and on a round, and what a participant is told of others."""

import csv
import json
from pathlib import Path

import pytest

from tests.support.api import ok
from tests.tahes.radio.markets import UMI, channel, site, towards

ANTENNA = {"azimuth_deg": 180, "beamwidth_deg": 65, "front_to_back_db": 25}
MARKET = {
    "currency": "USD",
    "propagation": UMI | {"margin_db": 1},
    "channels": [channel("c1", seller="acme", frequency_mhz=3555, bandwidth_mhz=10, guide_price="1.00")],
    "sites": [
        site("=middle", 0, 0, buyer="north"),
        *(site(f"rival{n}", *towards(90 * n, 450), buyer="south") for n in range(4)),
        # It would conflict with rival2 if it did not face away.
        site("aimed", *towards(180, 750), buyer="south", **ANTENNA),
    ],
}
MARKET["sites"][3]["eirp_dbm"] = 20


@pytest.fixture
def cleared(run_tahes):
    Path("market.json").write_text(json.dumps(MARKET))
    run_tahes(["clear", "market.json", "-m", "clock", "-o", "outcome.json"], {}).ok()
    return lambda *arguments: run_tahes(["interference", *arguments], {})


def test_the_table_the_json_and_the_files_agree(cleared):
    files = ["-o", "sums.csv", "-o", "sums.geojson", "-o", "sums.json", "--report", "map.html"]
    report = cleared("market.json", "outcome.json", "--json", *files).json()
    assert len(report["leases"]) == 6 and report == json.loads(Path("sums.json").read_text())
    middle = report["leases"][0]
    lines = cleared("market.json", "outcome.json").ok().splitlines()
    over = sum(row["excess_db"] > 0 for row in report["leases"])
    assert lines[0].startswith(f"Over the threshold: {over} of 6 leases") and over
    assert lines[2].split()[:4] == ["=middle", "c1", str(middle["sum_dbm"]), str(middle["excess_db"])]
    row = next(csv.DictReader(Path("sums.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (row["site"], float(row["sum_dbm"]), row["over"]) == ("'=middle", middle["sum_dbm"], "True")
    first, aimed, *_ = json.loads(Path("sums.geojson").read_text())["features"]
    assert first["properties"]["strongest_site"] == middle["strongest"]["site"]
    assert aimed["geometry"]["coordinates"] == list(towards(180, 750)[::-1])
    assert aimed["properties"]["azimuth_deg"] == 180
    assert str(middle["sum_dbm"]) in Path("map.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give a market and its outcome"),
        (["market.json"], "market.json: this is not an audit bundle"),
        (["market.json", "market.json"], "market.json: not a whole outcome"),
        (["market.json", "outcome.json", "-o", "outcome.json"], "one of the input files"),
        (["market.json", "outcome.json", "-o", "sums.pdf"], "must end in"),
        (["market.json", "outcome.json", "--adjacent-db", "-1"], "from 0 to 200"),
        (["market.json", "--round", "r"], "--round takes no files"),
    ],
)
def test_bad_input_is_refused(cleared, arguments, cause):
    assert cause in cleared(*arguments).refusal()


def test_a_round_gives_the_operator_everything_and_a_participant_its_own_sums(cleared, tahes, api, operator):
    region = api.region(MARKET)
    operator.update_region(region, mechanism="clock")
    round_id = api.play(MARKET, region)
    api.outcome(round_id)
    offline = cleared("market.json", "outcome.json", "--json").json()
    whole = tahes("interference", "--round", round_id, "--json").json()
    assert whole["leases"] == offline["leases"]
    assert [note["code"] for note in whole["not_judged"]] == ["held_leases"]
    tahes("audit", round_id, "-o", "bundle.json").ok()
    tahes("verify", "bundle.json").ok()
    assert cleared("bundle.json", "--json").json() == offline

    (own,) = tahes("interference", "--round", region, "--json", who="north").json()["leases"]
    assert own == whole["leases"][0] | {"strongest": None}
    assert ok(api.participant("acme").get(f"/v1/rounds/{round_id}/interference"))["leases"] == []
    for url in "/v1/rounds/{}/interference", "/v1/console/rounds/{}/view", "/v1/console/rounds/{}/report":
        strongest_dbm = str(whole["leases"][0]["strongest"]["power_dbm"])
        assert strongest_dbm in api.operator.get(url.format(round_id)).text
        shown = api.participant("north").get(url.format(round_id)).text
        assert str(own["sum_dbm"]) in shown
        assert not [word for word in ("rival0", '"aimed"', '"south"', strongest_dbm) if word in shown]
