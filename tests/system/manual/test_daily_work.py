"""The tutorial and the pages for operators, bidders and the client say what the product does."""

import re
import shlex
from datetime import timedelta
from pathlib import Path
from string import Template
from types import SimpleNamespace

import pytest

import tahes_cli
from tahes_cli import Client, Desk
from tests.support.deployment import Deployment
from tests.support.project import PROJECT


def page(name):
    return (PROJECT / "docs" / f"{name}.md").read_text()


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


CLIENT = page("reference/python").split("\n## The client\n")[1]


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """The pages name their regions and participants, and hold leases, so they share services with no test."""
    with Deployment(tmp_path_factory.mktemp("manual")) as started:
        yield started.start()


def follow(text, run_tahes, variables):
    """Run the commands as a shell would, but in this process. Returns all that they print."""
    printed = []
    for line in "".join(blocks(text, "sh")).replace("\\\n", "").splitlines():
        captured = re.fullmatch(r"(\w+)=\$\((.*)\)", line)
        words = shlex.split(Template(captured[2] if captured else line).substitute(variables), comments=True)
        start = words.index("tahes")
        done = run_tahes(words[start + 1 :], variables | dict(word.split("=") for word in words[:start]))
        assert done.code == 0, f"{line}\n{done.err}"
        printed.append(done.out)
        if captured:
            variables[captured[1]] = done.out.strip()
    return "".join(printed)


def test_the_tutorial_prints_what_it_shows(own, run_tahes):
    tutorial = page("tutorial/first-round")
    for name, table in re.findall(r"Save this as `(.*?)`.*?```csv\n(.*?)```", tutorial, re.DOTALL):
        Path(name).write_text(table)
    Path("tahes-data").mkdir()
    Path("tahes-data/operator.key").write_text(own.operator_key)
    printed = follow(tutorial, run_tahes, {"TAHES_URL": own.url})
    leases, statement = blocks(tutorial, "text")
    assert leases in printed
    assert statement in printed


def test_an_operators_day_and_then_a_bidders(own, run_tahes):
    Path("examples").symlink_to(PROJECT / "examples")
    Path("tahes-data").mkdir()
    Path("tahes-data/operator.key").write_text(own.operator_key)
    printed = follow(page("how-to/run-a-market"), run_tahes, {"TAHES_URL": own.url})
    assert "verifies" in printed
    Path("tahes-data/operator.key").unlink()

    keys = {name: key for key, name in re.findall(r"^(\S+)  (Northline|Harbour Authority)$", printed, re.M)}
    variables = {
        "TAHES_URL": own.url,
        "TAHES_API_KEY": keys["Northline"],
        "SELLER_KEY": keys["Harbour Authority"],
    }
    Path("bids.csv").write_text(*blocks(page("how-to/bid"), "csv"))
    while_open, afterwards = page("how-to/bid").split("## Results")
    with Client(own.url, own.operator_key) as operator:
        opened = operator.open_round("harbour", timedelta(hours=1), lease_ends_at=timedelta(days=1))
        follow(while_open, run_tahes, variables)
        operator.close_round(opened.id)
    printed = follow(afterwards, run_tahes, variables)
    assert "pier  c1       75.00" in printed
    assert "All is as your receipts say" in printed


def test_the_page_on_api_keys(own, run_tahes, monkeypatch):
    variables = {"TAHES_URL": own.url, "TAHES_OPERATOR_KEY": own.operator_key}
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=bool, readline=lambda: variables["TOKEN"]))
    printed = follow(page("how-to/api-keys"), run_tahes, variables)
    assert re.search(r"Bidding robot +trader +active .* participant \(Ann\)", printed)


def test_the_clients_example_prints_what_the_page_shows(own, monkeypatch, capsys):
    monkeypatch.setenv("TAHES_URL", own.url)
    monkeypatch.setenv("TAHES_OPERATOR_KEY", own.operator_key)
    exec(*blocks(CLIENT, "python"), {})
    assert [capsys.readouterr().out] == blocks(CLIENT, "text")


def test_the_page_lists_exactly_the_calls_and_errors_that_there_are():
    _, calls, _, errors = CLIENT.split("\n### ")[1:]
    public = {name for kind in (Client, Desk) for name in dir(kind) if not name.startswith("_")}
    assert set(re.findall(r"`([a-z_]+)`", calls)) == public
    assert set(re.findall(r"`(\w+Error)`", errors)) == {name for name in tahes_cli.__all__ if "Error" in name}
