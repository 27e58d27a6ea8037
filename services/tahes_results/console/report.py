"""The console's view of a round as one HTML file, which loads nothing and so opens offline."""

import base64
import hashlib
import json
import posixpath
import re

from tahes.files import outcome_csv
from tahes.market.geography import Geography
from tahes.market.interference import DEFAULT_ADJACENT_DB, Interference
from tahes.market.outcome import Result
from tahes.radio.interference.interference import interference_of
from tahes_api.models.rounds import Round
from tahes_results.console.assets import BASE_POLICY, STATIC
from tahes_results.console.rivals_view import rivals_for_report
from tahes_results.console.round_view import round_view

_STYLES = ("base", "controls", "tables", "map", "packages")
_HEADING = {
    "id",
    "region",
    "closed_at",
    "lease_starts_at",
    "lease_ends_at",
    "buyer_fee_percent",
    "seller_fee_percent",
}
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async function|function|class|const) (\w+))", re.MULTILINE)


def report_html(
    result: Result,
    geography: Geography,
    interference: Interference | None = None,
    is_practice: bool = False,
    round_: Round | None = None,
) -> bytes:
    """It holds prices and payments, and no bid or ask. Only a whole outcome may omit `interference`."""
    if interference is None:
        interference = interference_of(geography, result.leases, DEFAULT_ADJACENT_DB)
    style = "\n".join(_text(f"styles/{name}.css") for name in _STYLES)
    script = "const modules = {};\n" + "".join(_linked("report.js", {}).values())
    policy = f"{BASE_POLICY}; script-src {_hash(script)}; style-src {_hash(style)}"
    # With no "<", nobody's text can end the element or start a comment.
    view = round_view(result, geography, interference, is_practice).model_dump_json().replace("<", "\\u003c")
    rivals = {id_: one.model_dump() for id_, one in rivals_for_report(result, geography)}
    rivals_json = json.dumps(list(rivals.items())).replace("<", "\\u003c")
    heading = round_.model_dump_json(include=_HEADING) if round_ else "null"
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{round_.id if round_ else "Outcome"} · TAHES</title>
<style>{style}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="view">{view}</script>
<script type="application/json" id="rivals">{rivals_json}</script>
<script type="application/json" id="round">{heading}</script>
<script type="text/plain" id="csv">{base64.b64encode(outcome_csv(result)).decode()}</script>
<script type="module">{script}</script>
</body>
</html>
""".encode()


def _linked(name: str, done: dict[str, str]) -> dict[str, str]:
    """A module after all that it imports, each in a scope of its own: a file on disk cannot import."""

    def take(found: re.Match[str]) -> str:
        other = posixpath.normpath(posixpath.join(posixpath.dirname(name), found[2]))
        _linked(other, done)
        return f'const {found[1]} = modules["{other}"];'

    if name not in done:
        source = _IMPORT.sub(take, _text(name))
        exports = ", ".join(found[2] for found in _EXPORT.finditer(source))
        body = _EXPORT.sub(r"\1", source)
        done[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'
    return done


def _text(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
