"""The README and the manual agree with the product, and with each other."""

import re
import subprocess

import pytest

from tests.support.api import unique
from tests.support.deployment import clean_environment
from tests.support.programs import require
from tests.support.project import PROJECT

PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_every_link_leads_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_index_lists_every_page():
    index = (PROJECT / "docs/README.md").read_text()
    paths = [page.relative_to(PROJECT / "docs") for page in PAGES if page.name != "README.md"]
    assert [str(path) for path in paths if f"({path})" not in index] == [], "Add these to docs/README.md"


def test_the_round_with_curl_works_as_written(deployment, tmp_path):
    require("curl"), require("jq")
    (script,) = re.findall(r"```sh\n(.*?)```", (PROJECT / "docs/reference/api.md").read_text(), re.DOTALL)
    for name in ("north", "acme", "harbour"):
        script = script.replace(name, unique(name))
    (tmp_path / "tahes-data").mkdir()
    (tmp_path / "tahes-data/operator.key").write_text(deployment.operator_key)
    environment = clean_environment() | {"TAHES_URL": deployment.url}
    printed = subprocess.check_output(["bash", "-ec", script], cwd=tmp_path, env=environment, text=True)
    assert re.search(r'"site": "depot",\s+"channel": "c1",\s+"price": "45.00"', printed)
