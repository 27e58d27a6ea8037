"""The reference lists what the code knows, and nothing else. A failure says what to add or remove."""

import re

from tahes_platform.config.settings import Settings
from tests.support.project import PROJECT

SOURCE = "".join(
    path.read_text() for root in ("shared", "services") for path in sorted(PROJECT.glob(f"{root}/**/*.py"))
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
    assert_same(set(listed), known | set(re.findall(r'"(TAHES_\w+)"', SOURCE)), "reference/settings.md")
    assert len(listed) == len(set(listed))


def test_the_defaults_are_the_codes():
    for variable, shown in setting_rows():
        if field := Settings.model_fields.get(variable.removeprefix("TAHES_").lower()):
            values = field.default if isinstance(field.default, tuple) else [field.default]
            default = ",".join(str(value) for value in values if value is not None)
            assert shown.strip(" `") == default, f"Give {variable} the default {default!r} in settings.md"


def test_the_error_codes():
    listed = set(
        re.findall(r"`(\w+)`", "".join(re.findall(r"\| \d.*", section("reference/api.md", "Errors"))))
    )
    raised = re.findall(r'(?:ConflictError\(|\b[45]\d\d,)\s*"(\w+)"', SOURCE)
    # Refusals that are kept in a table, by a script's verdict or by status.
    raised += re.findall(r'(?:b"\w+"|\b4\d\d): \(\s*"(\w+)",', SOURCE)
    quoted = set(re.findall(r'"(\w+)"', SOURCE + (PROJECT / "deploy/nginx/nginx.conf").read_text()))
    assert {"round_closed", "webhook_disabled", "bad_json", "no_route"} <= set(raised)
    assert_same(listed, set(raised) | (listed & quoted), "reference/api.md#errors")


def test_the_reason_codes():
    for kind, name, heading in [
        ("Reason", "explanation/mechanisms.md", "Reason codes"),
        ("Closure", "explanation/radio.md", "Why a channel is closed"),
    ]:
        listed = set(re.findall(r"^\| `(\w+)` \|", section(name, heading), re.MULTILINE))
        assert_same(listed, set(re.findall(rf'\b{kind}\(\s*"(\w+)"', SOURCE)), f"{name}, under {heading}")
