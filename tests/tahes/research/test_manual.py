"""docs/how-to/research.md says what the product does."""

import re

import pytest

import tahes
from examples.trust import trust
from tahes import research
from tests.support.project import PROJECT

MANUAL = (PROJECT / "docs/how-to/research.md").read_text()
REFERENCE = (PROJECT / "docs/reference/python.md").read_text().split("\n## Research\n")[1].split("\n## ")[0]


def test_the_examples_run(capsys):
    names = {}
    for example in re.findall(r"```python\n(.*?)```", REFERENCE, re.DOTALL):
        exec(example, names)
    assert str(names["best"].bound) in capsys.readouterr().out
    assert "petersen" in names


def test_the_table_has_every_family_and_a_row_of_it_repeats():
    rows = dict(
        re.findall(r"^\| `([a-z-]+)` \|.*\| (0\.\d+ \(.*\) \| 0\.\d+ \(.*\)) \|$", MANUAL, re.MULTILINE)
    )
    assert list(rows) == list(research.synthetic.FAMILIES)
    estimates = research.simulate("family", ["small"], mechanisms=["tahes", "clock"]).estimates
    means = [one.mean for one in estimates if one.metric == "efficiency"]
    assert [float(cell.split()[0]) for cell in rows["small"].split(" | ")] == pytest.approx(means, abs=0.002)


def test_the_auction_of_your_own_runs_and_trades():
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    assert (
        len(tahes.clear(tahes.read_market(PROJECT / "examples/market.json"), names["second_price"]).leases)
        == 1
    )


def test_trust_trades_less_as_the_ranges_spread():
    simulation = research.simulate(
        "range_spread", [0, 1], mechanisms=trust, runs=3, sites=40, availability=1, ask_level=0.2
    )
    alike, unlike = (one.mean for one in simulation.estimates if one.metric == "efficiency")
    assert alike > unlike
