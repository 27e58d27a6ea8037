"""docs/reference/python.md is the public API: its examples run, and it names all that is exported."""

import re
import shutil

import tahes
from tahes import files
from tests.support.project import PROJECT

MANUAL = (PROJECT / "docs/reference/python.md").read_text().split("\n## Research\n")[0]


def test_the_examples_print_what_their_comments_say(tmp_path, monkeypatch, capsys):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    code = "".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)
    assert sorted(path.name for path in tmp_path.glob("outcome.*")) == ["outcome.geojson", "outcome.xlsx"]


def test_the_tables_name_the_exports_and_nothing_else():
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", MANUAL, re.MULTILINE))
    assert set(re.findall(r"`(\w+)[(`]", first_cells)) == {*tahes.__all__, *files.__all__}
