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
from tests.support.project import PROJECT
from tests.tahes.auction.markets import market_of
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


def test_compare_takes_an_audit_bundle(tahes):
    bundle = (PROJECT / "tests/tahes/proof/bundles/vickrey-1.json").read_text()
    Path("audit.json").write_text(bundle)
    code, output, _ = tahes("compare audit.json --json --time-limit 0")
    leases = {score["mechanism"]: score["leases"] for score in json.loads(output)["mechanisms"]}
    assert (code, leases["vickrey"]) == (0, len(json.loads(bundle)["outcome"]["leases"]))


def test_simulate_and_generate_make_the_same_market_of_any_kind_with_owners(tahes):
    shape = "--sites 12 --channels 3 --networks 1 --max-channels 2"
    command = f"simulate buyers 3 --kind city {shape} --runs 2 --seed 4 -m vickrey --json"
    [leases] = [
        one["mean"] for one in json.loads(tahes(command)[1])["estimates"] if one["metric"] == "leases"
    ]
    counts = []
    for seed in 4, 5:
        tahes(f"generate city {shape} --buyers 3 --seed {seed} -o city.json")
        counts.append(len(json.loads(tahes("clear city.json -m vickrey --json")[1])["leases"]))
    assert leases == sum(counts) / 2 > 12


def test_lies_says_who_gains_what_under_each_mechanism(tahes):
    tahes("generate --sites 12 --channels 2 --buyers 3 --ask-level 0.1 -o market.json")
    code, output, _ = tahes("lies market.json --buyer buyer0 --tries 30")
    clock, vickrey = output.split("\n\n")[2:4]
    assert code == 0
    assert "clock: 30 lies by 1 of" in clock
    assert "sell anyway: 'buyer0', with" in clock
    assert "sell anyway: none paid" in vickrey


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
        ("lies ring.json --buyer nobody", "--buyer: the market has no buyer 'nobody'"),
        ("lies ring.json --tries 0", "--tries: must be a whole number"),
        ("simulate sites --kind moon", "--kind: unknown generator 'moon'"),
        ("simulate range-m --kind city", "the kind 'city' does not take this"),
        ("simulate family --kind city", "--kind: a family sets this itself"),
        ("generate --networks 2", "--networks: must be a number from 0 to 1"),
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


@pytest.mark.parametrize("module", ["tahes_cli.commands.research.simulate", "tahes.research"])
def test_importing_loads_nothing_heavy(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "networkx", "matplotlib", "numba"} & set(loaded.split())


@pytest.fixture
def own_module(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("my_auction.py").write_text(
        "def sell(market, price='0'):\n"
        "    site, channel = market.sites[0], market.channels[0]\n"
        "    return [(site.id, channel.id, price)], {channel.id: price}\n"
    )
    Path("one.json").write_text(json.dumps(market_of({"x": "4"}, {"a": {"x": "10"}})))
    yield
    sys.modules.pop("my_auction", None)


def test_the_commands_run_an_auction_from_the_current_folder(tahes, own_module):
    code, out, _ = tahes("compare one.json -m vickrey -m my_auction:sell:price=5 --json")
    scores = {one["mechanism"]: one["welfare"] for one in json.loads(out)["mechanisms"]}
    assert (code, scores) == (0, {"vickrey": "0.00", "my_auction:sell:price=5": "6.00"})
    code, out, _ = tahes("clear one.json -m my_auction:sell --option price=5")
    assert (code, "Mechanism my_auction:sell: 1 of 1 site won" in out) == (0, True)
    code, _, errors = tahes("lies one.json -m my_auction:sell")
    assert (code, "error: the outcome failed its check: channel 'x' is sold for less" in errors) == (1, True)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("absent:sell", "there is no module 'absent'"),
        ("my_auction:buy", "has no function 'buy'"),
        ("my_auction.py:sell", "without .py"),
        ("my_auction:sell:cost=1", "unexpected keyword argument 'cost'"),
        ("clock:sell", "as name:option=value"),
    ],
)
def test_a_function_that_cannot_be_run_is_refused_before_any_work(tahes, own_module, name, words):
    code, _, errors = tahes(f"simulate sites -m {name}")
    assert (code, words in errors) == (2, True)


def test_the_example_of_trust_runs_from_a_checkout():
    command = "compare examples/market.json -m vickrey -m examples.trust:trust"
    done = subprocess.run(
        [Path(sys.executable).with_name("tahes"), *command.split()],
        cwd=PROJECT,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "examples.trust:trust" in done.stdout) == (0, True), done.stderr


def test_generate_then_clear_a_county(tahes):
    assert tahes("generate county --buyers 24 -o county.json")[0] == 0
    code, out, _ = tahes("clear county.json -m packages --option search_seconds=0.001")
    assert code == 0
    for words in "Block (MHz)", "Packages that lost:", "not proven to be the best", "No score is more than":
        assert words in out
