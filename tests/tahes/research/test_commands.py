import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tahes import research
from tahes.research._yardstick import programme
from tahes_cli.main import main
from tests.tahes.research.tiny_markets import ring

SWEEP = "simulate ask-level 0.1 1 --sites 5 --channels 2 --runs 2"


@pytest.fixture
def tahes(tmp_path, monkeypatch, capfd):
    """Runs a command in a folder that holds ring.json, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("ring.json").write_text(ring(5).model_dump_json(exclude_defaults=True))

    def run(command):
        monkeypatch.setattr(sys, "argv", ["tahes", *command.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capfd.readouterr()

    return run


def test_generate_then_compare(tahes):
    assert tahes("generate --sites 12 --channels 3 --seed 4 -o market.json") == (0, "", "Wrote market.json\n")
    assert json.loads(Path("market.json").read_text()) == research.synthetic.uniform(12, 3, 4)
    code, table, progress = tahes("compare market.json --plot chart.PNG")
    assert code == 0
    assert table.startswith("12 sites and 3 channels")
    for words in (
        "Welfare",
        "Share",
        "Leases",
        "Channels sold",
        "Sites per",
        "Buyers",
        "Sellers",
        "Auctioneer",
        "Time",
    ):
        assert f"\n{words}" in table
    assert "Seeking the optimum" in progress
    assert Path("chart.PNG").read_bytes().startswith(b"\x89PNG")


def test_generate_prints_a_market_of_a_family(tahes):
    _, output, _ = tahes("generate small --seed 3")
    assert json.loads(output) == research.synthetic.FAMILIES["small"](seed=3)


def test_the_solvers_chatter_stays_out_of_the_json(tahes, monkeypatch):
    solve = programme.milp
    monkeypatch.setattr(programme, "milp", lambda *args, **kw: os.write(1, b"chatter") and solve(*args, **kw))
    _, output, errors = tahes("compare ring.json --json --mechanism clock --time-limit 150")
    comparison = json.loads(output)
    assert [score["mechanism"] for score in comparison["mechanisms"]] == ["clock"]
    assert comparison["optimum"]["bound"] == "19"
    assert "chatter" in errors


def test_simulate_gives_the_same_figures_in_every_form(tahes):
    estimates = json.loads(tahes(f"{SWEEP} --json")[1])["estimates"]
    header, *rows = csv.reader(tahes(f"{SWEEP} --csv")[1].splitlines())
    assert header == ["ask_level", "mechanism", "metric", "mean", "low", "high"]
    assert rows == [["" if cell is None else str(cell) for cell in one.values()] for one in estimates]
    _, table, progress = tahes(f"{SWEEP} --metric buyer-gain --plot chart.svg")
    assert all(f"{one['mean']:,.1f} (" in table for one in estimates if one["metric"] == "buyer_gain")
    assert "synthetic bids" in table
    assert "Measured 4 of 4 markets" in progress
    assert "<svg" in Path("chart.svg").read_text()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("compare absent.json", "absent.json"),
        ("compare ring.json --time-limit nan", "--time-limit: must be a number"),
        ("compare ring.json --mechanism vcg", "--mechanism: unknown mechanism 'vcg'"),
        ("compare ring.json --mechanism tahes:grouping=x", "grouping: unknown value 'x'"),
        ("compare ring.json --plot chart.bmp", "--plot chart.bmp: the name must end in"),
        ("compare ring.json --plot absent/chart.png", "there is no folder absent"),
        ("simulate colour", "cannot sweep 'colour'"),
        ("simulate sites 10 many", "a value of sites: must be a whole number"),
        ("simulate range 1,000", "a value of range: must be a number"),
        ("simulate sites --sites 5", "--sites: cannot be both swept and fixed"),
        ("simulate sites --availability 80", "--availability: must be a number from 0 to 1"),
        ("simulate sites --runs 1", "--runs: must be a whole number from 2"),
        ("simulate sites --metric joy", "--metric: unknown metric 'joy'"),
        ("simulate sites --csv --json", "give only one"),
        ("simulate family huge", "unknown family 'huge'"),
        ("generate moon", "unknown kind 'moon'"),
        ("generate city --range-m 5", "--range-m: the kind 'city' does not take this"),
        ("generate --ask-level -1", "--ask-level: must be a number"),
        ("generate -o .", "it is a folder"),
    ],
)
def test_bad_arguments_exit_2_with_the_place_and_cause(tahes, command, words):
    code, output, errors = tahes(command)
    assert (code, output) == (2, "")
    assert words in errors


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("tahes_cli.commands.research", "numpy pydantic"),
        ("tahes.research", "scipy networkx matplotlib numba"),
    ],
)
def test_importing_loads_nothing_heavy(module, heavy):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not set(heavy.split()) & set(loaded.split())
