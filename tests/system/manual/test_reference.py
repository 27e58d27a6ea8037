"""The reference lists what the code knows, and nothing else. A failure says what to add or remove."""

import ast
import re
from functools import cache

import pytest

from tahes_platform.config.settings import Settings
from tests.support.project import PROJECT


@cache
def parsed():
    """The source's calls, tables and constants, by file. Comments and the wrapping of lines play no part."""
    kinds = (ast.Call, ast.Dict, ast.Constant)
    return {
        path.as_posix(): [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, kinds)]
        for root in ("shared", "services")
        for path in PROJECT.glob(f"{root}/**/*.py")
    }


def nodes(folder=""):
    return [node for path, of_file in parsed().items() if folder in path for node in of_file]


def texts_in(*within):
    return {node.value for node in within if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def given_to(name, position, folder=""):
    """The texts that calls of `name` have as one argument, on either side of a condition."""
    calls = (
        node for node in nodes(folder) if isinstance(node, ast.Call) and getattr(node.func, "id", "") == name
    )
    given = [call.args[position] for call in calls if len(call.args) > position]
    return texts_in(
        *given, *(side for one in given if isinstance(one, ast.IfExp) for side in (one.body, one.orelse))
    )


def page(name):
    return (PROJECT / "docs" / name).read_text()


def section(name, heading):
    return page(name).split(f"\n## {heading}\n")[1].split("\n## ")[0]


def assert_same(listed, known, where):
    assert not known - listed, f"Add {sorted(known - listed)} to docs/{where}"
    assert not listed - known, f"Remove {sorted(listed - known)} from docs/{where}"


def setting_rows():
    return re.findall(r"^\| `(TAHES_\w+)` \|(.*?)\|", page("reference/settings.md"), re.MULTILINE)


def test_every_setting_has_one_row():
    listed = [name for name, _ in setting_rows()]
    known = {f"TAHES_{name.upper()}" for name in Settings.model_fields}
    assert_same(
        set(listed),
        known | {text for text in texts_in(*nodes()) if re.fullmatch(r"TAHES_\w+", text)},
        "reference/settings.md",
    )
    assert len(listed) == len(set(listed))


def test_the_defaults_are_the_codes():
    for variable, shown in setting_rows():
        if field := Settings.model_fields.get(variable.removeprefix("TAHES_").lower()):
            values = field.default if isinstance(field.default, tuple) else [field.default]
            default = ",".join(str(value) for value in values if value is not None)
            assert shown.strip(" `") == default, f"Give {variable} the default {default!r} in settings.md"


def test_the_error_codes():
    rows = "".join(re.findall(r"\| \d.*", section("reference/api.md", "Errors")))
    listed = set(re.findall(r"`(\w+)`", rows))
    raised = given_to("ConflictError", 0) | given_to("RefusalError", 1)
    # Refusals that are kept in a table, by a script's verdict or by status.
    for table in (node for node in nodes() if isinstance(node, ast.Dict)):
        for key, row in zip(table.keys, table.values, strict=True):
            is_refusal = isinstance(getattr(key, "value", None), bytes) or getattr(key, "value", 0) in range(
                400, 500
            )
            raised |= texts_in(row.elts[0]) if is_refusal and isinstance(row, ast.Tuple) else set()
    by_nginx = set(re.findall(r'"code":"(\w+)"', (PROJECT / "deploy/nginx/nginx.conf").read_text()))
    assert {"round_closed", "webhook_disabled", "posted_prices", "no_route"} <= raised
    assert_same(listed, raised | by_nginx | (listed & texts_in(*nodes())), "reference/api.md#errors")


@pytest.mark.parametrize(
    ("kind", "folder", "name", "heading"),
    [
        ("Reason", "/shared/tahes/", "explanation/mechanisms.md", "Reason codes"),
        ("Closure", "", "explanation/radio.md", "Why a channel is closed"),
        ("Reason", "/tahes_platform/orders/", "how-to/orders.md", "Ask for a quote"),
    ],
)
def test_the_reason_codes(kind, folder, name, heading):
    listed = set(re.findall(r"^\| `(\w+)` \|", section(name, heading), re.MULTILINE)) - {"code"}
    # A package that needs a closed channel is given that closure's own code.
    passed_on = listed & given_to("Closure", 0)
    assert_same(listed, given_to(kind, 0, folder) | passed_on, f"{name}, under {heading}")
