"""No message that the console can show may hold an API name, a JSON snippet or a command-line flag.

If this fails on a message of yours, write it in plain words, or give its field a label in
`static/base/field-names.js`, or add a rule to `static/base/wording.js`.
"""

import ast
import re
from fnmatch import fnmatch

import pytest
from playwright.sync_api import expect

from tahes.files.tables.schemas import SCHEMAS
from tahes_intake.app import create_app as intake
from tahes_results.app import create_app as results
from tahes_results.console.assets import STATIC
from tests.support.api import ok
from tests.support.project import PROJECT
from tests.system.security.callers import ALLOWED

JARGON = re.compile(r"[a-z]_[a-z]|(?<!\w)--[a-z]|`|\{\"|TAHES_|/v1/|\bnull\b|\b(PUT|PATCH|POST|DELETE)\b")
SOURCES = (
    "services/tahes_intake services/tahes_results services/tahes_worker shared/tahes_api/models "
    "shared/tahes_platform/http shared/tahes_platform/store shared/tahes_platform/webhooks "
    "shared/tahes_platform/held shared/tahes_platform/billing shared/tahes/market shared/tahes/radio "
    "shared/tahes/auction shared/tahes/files"
)
# Read only by the command line, a program or the services themselves.
NOT_FOR_THE_CONSOLE = re.compile(
    r"openapi|later_fields|models/events|store/base/|store/upkeep/|readers/market/|readers/availability|"
    r"auction/run\.py"
)
NEVER_SHOWN = ("SELECT ", "PRAGMA ", "na ns ", "this route has none", "this is not a `next_cursor`")
REWORD = """async (problems) => {
  const { reworded } = await import("/console/base/wording.js");
  return problems.map((problem) => reworded(problem).message);
}"""


def sentences_in(path):
    """The file's strings of three words or more, but for documentation. A filled-in value reads as X."""
    tree, skipped = ast.parse(path.read_text()), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            skipped.add(node.value)
        elif isinstance(node, ast.keyword) and node.arg in ("description", "examples"):
            skipped.update(ast.walk(node))
        elif isinstance(node, ast.JoinedStr):
            skipped.update(node.values)
    for node in ast.walk(tree):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        if node not in skipped and (parts != [node] or isinstance(getattr(node, "value", None), str)):
            text = "".join(part.value if isinstance(part, ast.Constant) else "X" for part in parts)
            if len(text.split()) > 2 and "\n" not in text and not text.startswith(NEVER_SHOWN):
                yield re.sub(r"\{\w+\}", "X", text)


@pytest.fixture
def reword(new_tab, deployment):
    page = new_tab().page
    page.goto(deployment.url)
    return lambda problems: page.evaluate(REWORD, problems)


def test_no_message_or_field_reaches_the_screen_in_the_words_of_the_api(reword):
    paths = [path for folder in SOURCES.split() for path in (PROJECT / folder).rglob("*.py")]
    sentences = {
        text
        for path in paths
        if not NOT_FOR_THE_CONSOLE.search(path.as_posix())
        for text in sentences_in(path)
        if JARGON.search(text)
    }
    schemas = [
        one for app in (intake(), results()) for one in app.openapi()["components"]["schemas"].values()
    ]
    fields = {name for schema in schemas for name in schema.get("properties", ())}
    assert len(sentences) > 40 and "closes_at" in fields
    places = [place for name in fields for place in (name, f"sites.a.{name}", f"propagation[0].{name}")]
    sentences |= {f"no column for {field.name}" for table in SCHEMAS for field in table.fields}
    problems = [{"detail": text} for text in sentences]
    problems += [{"errors": [{"place": place, "cause": "is wrong"}]} for place in places]
    found = [shown for shown in reword(problems) if JARGON.search(shown)]
    assert not found, "\n".join(found)


def test_the_consoles_own_sentences_hold_none_either():
    quoted = re.compile(r'"((?:[^"\\\n]|\\.)*)"')
    found = [
        f"{path.name}: {text}"
        for path in STATIC.rglob("*.js")
        for line in path.read_text().splitlines()
        if path.name != "wording.js" and not line.lstrip().startswith(("//", "/*", "*")) and "`" not in line
        for text in quoted.findall(line)
        if re.match(r"[A-Z][a-z]* ", text) and JARGON.search(text)
    ]
    assert found == []


def test_advice_names_the_control_and_peoples_own_text_stays(reword):
    cases = {
        "no column for eirp_dbm; add one, or name it with --column 'sites.eirp_dbm=max_bid (W)'. "
        "The headers are: lat, range_m": "no column for power; add one, or choose the column 'max_bid' in W "
        "for power. The headers are: lat, range_m",
        "max_bid.csv, row 1, range_m: it is read as the datum; --column datum= leaves it out": "max_bid.csv, "
        "row 1, range_m: it is read as the datum; choosing “Not read” for datum leaves it out",
        "the site needs lat and lon to use channel 'range_m'": "the site needs latitude and longitude to use "
        "channel 'range_m'",
    }
    assert reword([{"detail": text} for text in cases]) == list(cases.values())


def test_a_refusal_marks_its_field_and_a_webhook_has_the_controls_that_it_may_need(api, signed_in):
    hook = ok(api.operator.post("/v1/webhooks", json={"url": "http://127.0.0.1:9/a", "regions": ["none"]}))
    tab = signed_in(None, f"webhooks/{hook['id']}")
    tab.press("Edit")
    tab.fill("Address", "ftp://127.0.0.1/b")
    tab.press("Save")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("Address: a URL must start with")
    expect(tab.dialog.get_by_label("Address")).to_have_attribute("aria-invalid", "true")
    tab.fill("Address", "http://127.0.0.1:9/b")
    tab.press("Save")
    tab.sees("http://127.0.0.1:9/b")
    tab.press("New secret", "Make the secret")
    expect(tab.dialog.locator("code")).to_contain_text("whsec_")
    assert hook["secret"] not in tab.dialog.inner_text()
    ok(api.operator.delete(f"/v1/webhooks/{hook['id']}"))
    tab.expect_failed_requests()


def test_the_log_has_words_for_all_that_the_operator_can_change():
    routes = re.findall(r'^  "([A-Z]+) ([^"]+)":', (STATIC / "operator/log.js").read_text(), re.MULTILINE)
    known = {(method, f"/v1/{path}") for method, path in routes}
    unnamed = [
        (method, path)
        for (method, path), callers in ALLOWED.items()
        if method != "GET" and "operator" in callers and "nobody" not in callers
        if not any(
            method == one and fnmatch(path, pattern) and path.count("/") == pattern.count("/")
            for one, pattern in known
        )
    ]
    assert unnamed == [], "Add these to ACTIONS in operator/log.js"
