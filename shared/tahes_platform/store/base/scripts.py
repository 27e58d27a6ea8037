"""The Lua scripts in `lua/`. Each change of state is one of them, so it happens whole or not at all."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import Any

import orjson

from tahes_platform.store.base import pieces
from tahes_platform.store.base.database import Command

_INCLUDE = re.compile(r"^--include (\w+)$", re.MULTILINE)
_COMMENT = re.compile(r"^\s*--.*$", re.MULTILINE)
# These write little, and are how memory is freed: refusing them would keep a full server full.
_RUN_WHEN_FULL = {
    "report_stage",
    "publish_outcome",
    "archive_round",
    "book_round",
    "do_chores",
    "trim_events",
    "prune_history",
    "list_keys",
    "list_scheduled_regions",
    "list_unfinished_rounds",
}
# `tahes archive` migrates the data first.
_RUN_WHEN_FULL |= {"plan_lease_notices", "name_keys"}

_acting_key: ContextVar[str | None] = ContextVar("acting_key", default=None)


@contextmanager
def acting_with(key_id: str | None) -> Iterator[None]:
    """In here every script first checks that this API key still works, and else raises KeyEndedError."""
    token = _acting_key.set(key_id)
    try:
        yield
    finally:
        _acting_key.reset(token)


def script(name: str, *raw: str | bytes | int, **args: Any) -> Command:
    """A call of a script, which finds `args` in a table of that name and `raw` from ARGV[2] on.

    The source goes with every call, so a server that has just restarted or taken over needs no loading.
    """
    args["acting_key"], args["rows_per_step"] = _acting_key.get(), pieces.FIELDS_AT_ONCE
    given = {key: value for key, value in args.items() if value is not None}
    return ("EVAL", _source(name), 0, orjson.dumps(given), *raw)


@cache
def _source(name: str) -> bytes:
    # With this first line, a full or read-only server refuses the script before it starts.
    first_line = "#!lua flags=allow-oom" if name in _RUN_WHEN_FULL else "#!lua"
    return f"{first_line}\n{_COMMENT.sub('', _text('prelude', set()) + _text(name, set()))}".encode()


def _text(name: str, included: set[str]) -> str:
    """A file with all that it includes. Each file comes only once, where it is first named."""
    if name in included:
        return ""
    included.add(name)
    text = files("tahes_platform.store").joinpath("lua", f"{name}.lua").read_text()
    return _INCLUDE.sub(lambda found: _text(found[1], included), text)
