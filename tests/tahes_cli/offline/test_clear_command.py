import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import tahes
from tahes_cli.arguments.market_input import TableInput
from tests.tahes.auction.markets import market_of
from tests.tahes.files.saved import EXAMPLES

TABLES = "--sites examples/sites.csv --channels examples/channels.csv --bids examples/bids.csv"
MANUAL = (EXAMPLES.parent / "docs/reference/files.md").read_text(encoding="utf-8")


def test_json_is_the_librarys_outcome_from_a_file_or_standard_input(run):
    expected = tahes.clear(tahes.read_market(EXAMPLES / "market.json"), "clock")
    assert expected.leases
    data = (EXAMPLES / "market.json").read_text().encode("utf-16")
    for done in (run("clear examples/market.json -m clock --json"), run("clear - -m clock --json", data)):
        assert (done.code, done.err) == (0, "")
        assert tahes.Outcome.model_validate_json(done.out) == expected


def test_a_market_that_does_not_trade_under_tahes_is_pointed_to_clock(run):
    thin = json.dumps(market_of({"x": "1"}, {"a": {"x": "5"}})).encode()
    assert "The clock auction may trade" in run("clear -", thin).out
    assert "may trade" not in run("clear - -m clock", thin).out + run("clear examples/market.json").out


def test_an_option_reaches_the_mechanism(run):
    done = run("clear examples/market.json --json --option grouping=paper")
    assert json.loads(done.out)["mechanism_options"]["grouping"] == "paper"


def test_outputs_take_their_format_from_their_names(run, tmp_path):
    done = run("clear examples/market.json --json -o a.json -o a.CSV -o a.xlsx -o a.geojson")
    assert (tmp_path / "a.json").read_text() == done.out
    assert (tmp_path / "a.CSV").read_text("utf-8-sig").startswith("kind,site,")
    assert (tmp_path / "a.xlsx").read_bytes().startswith(b"PK")
    assert len(json.loads((tmp_path / "a.geojson").read_text())["features"]) == 7


@pytest.mark.parametrize("output", ["examples/bids.csv", "examples/../examples/sites.csv", "link.csv"])
def test_an_input_is_never_overwritten(run, tmp_path, output):
    (tmp_path / "link.csv").symlink_to("examples/channels.csv")
    before = (tmp_path / output).read_bytes()
    assert run(f"clear {TABLES} -o {output}") == (
        2,
        "",
        f"error: cannot write {output}: it is one of the input files\n",
    )
    assert (tmp_path / output).read_bytes() == before


def test_a_failed_write_leaves_the_old_file_and_still_prints(run, tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    done = run("clear examples/market.json -o out.csv")
    assert (done.code, done.err) == (1, "error: cannot write out.csv: no space left on device\n")
    assert "won a lease" in done.out
    assert (tmp_path / "out.csv").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["examples", "out.csv"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", "give a market file, or both --sites and --channels"),
        ("no.json", "no.json: cannot read the file"),
        ("examples", "examples: cannot read the file: is a directory"),
        ("-", "standard input: the file is empty"),
        ("--sites - --channels -", "only one file can come from standard input"),
        ("no.json -m dutch", "unknown mechanism 'dutch'"),
        ("no.json --option fast", "write it as KEY=VALUE"),
        ("no.json -o out.pdf", "must end in .json, .csv, .xlsx, .geojson"),
        ("no.json -o nowhere/out.csv", "there is no folder nowhere"),
        (f"{TABLES} --currency dollars", "currency: not an ISO 4217 currency code"),
        (f"{TABLES} --decimal x", "the decimal mark is '.' or ','"),
        (f"{TABLES} --encoding klingon", "unknown encoding 'klingon'"),
        (f"{TABLES} --propagation hatta", "--propagation, model: should be 'p1238'"),
        (f"{TABLES} --propagation umi,environment=open", "umi does not take this option"),
        (
            f"{TABLES} --propagation umi --propagation uma",
            "error: propagation[1].frequency_range_mhz: only one",
        ),
    ],
)
def test_bad_input_exits_2_with_its_cause(run, arguments, expected):
    done = run(f"clear {arguments}")
    assert (done.code, done.out) == (2, "")
    assert expected in done.err


def test_a_model_for_each_band_needs_no_json():
    texts = [
        "hata,environment=open,frequency_range_mhz=400-1500",
        "UMa,line_of_sight=true,threshold_dbm=-100",
    ]
    assert TableInput(propagation=texts).models() == [
        tahes.Propagation(
            model="hata", environment="open", frequency_range_mhz=(400, 1500), threshold_dbm=-96
        ),
        tahes.Propagation(model="uma", line_of_sight=True, threshold_dbm=-100),
    ]


def test_a_warning_is_one_plain_line(run):
    (line,) = [line for line in run(f"clear {TABLES}").err.splitlines() if "--propagation" in line]
    assert line.startswith("warning: examples/channels.csv: ranges come from p1238")


def test_any_id_can_be_printed_in_an_ascii_locale():
    market = (EXAMPLES / "market.json").read_text().replace("depot", "北站").encode()
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "tahes_cli", "clear", "-"]
    done = subprocess.run(command, input=market, env=environment, capture_output=True, check=True)
    assert rb"\u5317\u7ad9" in done.stdout


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "tahes_cli", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"tahes", "numpy", "redis", "celery", "fastapi", "httpx", "matplotlib"}


def test_the_manuals_commands_print_what_it_shows(run):
    sessions = re.findall(r"^\$ tahes ((?:.*\\\n)*.*)\n((?:(?!```|\$ ).*\n)*)", MANUAL, re.MULTILINE)
    assert len(sessions) >= 3
    for command, shown in sessions:
        done = run(command.replace("\\\n", ""))
        assert done.code == 0
        pattern = ".*".join(map(re.escape, shown.split("...\n")))
        assert re.fullmatch(pattern, done.err + done.out, re.DOTALL), done.err + done.out


def test_the_manuals_documents_are_valid(run):
    market, outcome = re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL)
    assert json.loads(run("clear - -m clock --json", market.encode()).out) == json.loads(outcome)


def test_names_and_each_of_several_leases_reach_the_summary_and_every_file(run):
    asks, bids = {"x": "1", "y": "1"}, {"a": {"x": "9", "y": "9"}, "b": {"x": "5"}}
    market = market_of(asks, bids, ["ab"], dict.fromkeys(asks, "2"))
    market["sites"][0] |= {"name": "Old mill", "max_channels": 2}
    done = run("clear - -m vickrey -o o.csv -o o.xlsx -o o.geojson", json.dumps(market).encode())
    assert "1 of 2 sites won 2 leases" in done.out
    assert done.out.count("a (Old mill)") == 2
    with Path("o.csv").open(encoding="utf-8-sig") as text, Path("o.geojson").open() as map_:
        table = [row for row in csv.DictReader(text) if row["kind"] == "lease"]
        points = [point["properties"] for point in json.load(map_)["features"]][:2]
    header, *cells = openpyxl.load_workbook("o.xlsx")["Leases"].values
    for rows in table, points, [dict(zip(header, row, strict=True)) for row in cells]:
        assert [(row["channel"], row["code"], row["name"], int(row["max_channels"])) for row in rows] == [
            ("x", "reserve_and_harm", "Old mill", 2),
            ("y", "reserve", "Old mill", 2),
        ]
        assert "network" not in rows[0]
    assert (
        "warning: 'clock' gives a site one channel"
        in run("clear - -m clock", json.dumps(market).encode()).err
    )
