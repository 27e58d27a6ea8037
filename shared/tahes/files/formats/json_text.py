"""JSON, with its numbers kept exact and its loose ends refused."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, Self

from tahes.errors import InputError, place_of, printable
from tahes.files.formats.text import UNDECODED, has_surrogate
from tahes.files.limits import MAX_JSON_CONTAINERS, MAX_JSON_DEPTH
from tahes.files.problems import Problems
from tahes.files.source import refusal
from tahes.market.fields import Location, PlacedCause

_escapes_a_surrogate = re.compile(r"\\u[dD][89a-fA-F]").search
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_AS_ROUND_BRACKETS = bytes.maketrans(b"[]{}", b"()()")


class LongNumber(float):
    """A number that a float cannot hold exactly. `written` is what the file said."""

    __slots__ = ("written",)
    written: str

    def __new__(cls, written: str) -> Self:
        number = super().__new__(cls, written)
        number.written = written
        return number

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LongNumber) and self.written == other.written

    def __hash__(self) -> int:
        return hash(self.written)


class _WithRepeats(dict[str, Any]):
    repeated: list[str]


def looks_like_json(text: str) -> bool:
    """Also behind a code fence or a comment, so that the error names that."""
    return re.match(r'\s*(?:(?:```|//|/\*)[^\r\n]*+\s*+)*+(\{|\[\s*[\[\]{"])', text) is not None


def parse_json(name: str, text: str, parse_float: Callable[[str], Any] | None = None) -> Any:
    has_repeats = False

    def build_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal has_repeats
        if len(plain := dict(pairs)) == len(pairs):
            return plain
        has_repeats = True
        marked = _WithRepeats(plain)
        marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
        return marked

    _check_structure(name, text)
    try:
        document = json.loads(text, object_pairs_hook=build_object, parse_float=parse_float or _number)
    except json.JSONDecodeError as error:
        raise refusal(f"{name}, line {error.lineno}, column {error.colno}", _syntax_problem(error)) from None
    except RecursionError:
        raise _too_deep(name) from None
    except ValueError:
        raise refusal(name, "a number has thousands of digits") from None
    if has_repeats or _escapes_a_surrogate(text) or (not text.isascii() and has_surrogate(text)):
        with Problems() as problems:
            for location, cause in _loose_ends(document, ()):
                problems.add(f"{name}, {place_of(location)}" if location else name, cause)
    return document


def _number(written: str) -> float:
    number = float(written)
    is_exact = (len(written) <= 15 and number != 0) or repr(number) == written
    return number if is_exact else LongNumber(written)


def _check_structure(name: str, text: str) -> None:
    """Strip everything but the brackets, then peel off the innermost pairs a level at a time."""
    unescaped = text.encode(errors="ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    structure = unescaped.translate(_AS_ROUND_BRACKETS, _NOT_STRUCTURE).replace(b'""', b"")
    brackets = re.sub(rb'"[^"]*"', b"", structure)
    if brackets.count(b"(") > MAX_JSON_CONTAINERS:
        raise refusal(name, f"JSON can hold at most {MAX_JSON_CONTAINERS:,} lists and objects")
    for _ in range(MAX_JSON_DEPTH):
        brackets = brackets.replace(b"()", b"")
    if b"()" in brackets:
        raise _too_deep(name)


def _too_deep(name: str) -> InputError:
    return refusal(name, f"JSON can be nested at most {MAX_JSON_DEPTH} deep")


def _syntax_problem(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 2]
    if not after:
        cause = "the file ends too soon"
    elif after.startswith(("//", "/*", "#")):
        cause = "it cannot hold comments"
    elif after.startswith(("'", "“", "”", "\u2018")):
        cause = 'text goes in straight double quotes (")'
    elif after.startswith("`"):
        cause = "remove the code fence"
    elif before == "," and after.startswith(("]", "}")):
        cause = "remove the comma before the closing bracket"
    else:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
    return f"not valid JSON: {cause}"


def _loose_ends(value: Any, location: Location) -> Iterator[PlacedCause]:
    if isinstance(value, str) and (found := has_surrogate(value)):
        is_a_raw_byte = "\udc80" <= found[0] <= "\udcff"
        yield location, UNDECODED if is_a_raw_byte else "the text holds half a character (a lone surrogate)"
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _loose_ends(item, (*location, index))
    elif isinstance(value, dict):
        for key in value.repeated if isinstance(value, _WithRepeats) else ():
            yield location, f"the key '{printable(key)}' appears more than once"
        for key, item in value.items():
            yield from _loose_ends(key, (*location, key))
            yield from _loose_ends(item, (*location, key))
