"""What a cell's number format shows beside the number: `0.0" ft"` shows 120 as `120.0 ft`.

A workbook stores only the number, so a currency, a unit or a hemisphere may be in the format alone.
"""

import operator
import re
from functools import lru_cache
from typing import NamedTuple, Self

from tahes.files.formats.grid import Cell

_LONGEST_CODE = 255
_DIGITS = ("0", "#", "?", "General")
_tokens = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|[Ee][+-]0+|.', re.DOTALL).findall
_is_a_condition = re.compile(r"\[([<>]?=|<>|[<>]) ?(-?[0-9]+(?:\.[0-9]+)?)\]").fullmatch
_TESTS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
# A sign that several currencies share, with the Windows locale that a format adds to it.
_CURRENCY_OF_SIGN = {
    "$-1009": "CAD", "$-C0C": "CAD", "$-C09": "AUD", "$-1409": "NZD", "$-80A": "MXN", "$-4809": "SGD",
    "$-en-CA": "CAD", "$-fr-CA": "CAD", "$-en-AU": "AUD", "$-en-NZ": "NZD", "¥-411": "JPY", "¥-804": "CNY",
}  # fmt: skip


class Formatted(float):
    """A number whose format adds `words`, and so shows it as `shown`.

    A format that `is_scaled` shows 1,250,000 as `1.25m`. Its `m` is then no part of the stored number.
    """

    __slots__ = ("is_scaled", "shown", "words")
    shown: str
    words: tuple[str, ...]
    is_scaled: bool

    def __new__(cls, value: float, shown: str, words: tuple[str, ...], is_scaled: bool) -> Self:
        number = super().__new__(cls, value)
        number.shown, number.words, number.is_scaled = shown, words, is_scaled
        return number

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formatted) and (self.shown, self.is_scaled) == (other.shown, other.is_scaled)

    def __hash__(self) -> int:
        return hash(self.shown)


class _Section(NamedTuple):
    """One of the parts between a format's semicolons. `whole` has the tokens left of the decimal point."""

    condition: tuple[str, float] | None
    before: str
    whole: list[str]
    after: str
    is_scaled: bool


def is_telling(code: str) -> bool:
    """Whether the format can change how a number is read."""
    return _pads_with_zeros(code) or any(section.before or section.after for section in _sections(code))


def _pads_with_zeros(code: str) -> bool:
    return 2 <= len(code) <= 20 and not code.strip("0")


@lru_cache(maxsize=2**14)
def with_format(number: float, code: str) -> Cell:
    """The cell that a person sees. Under the format `000`, 7 is the text `007`."""
    if _pads_with_zeros(code):
        return f"{number:0{len(code)}.0f}" if number.is_integer() else number
    section = _section_for(number, _sections(code))
    if not (section.before or section.after):
        return number
    whole, point, fraction = format(abs(number), ".15g").partition(".")
    digits = _filled(section.whole, whole) + point + fraction
    shown = "-" * (number < 0) + section.before + digits + section.after
    return Formatted(number, shown, tuple(filter(None, (section.before, section.after))), section.is_scaled)


def _section_for(number: float, sections: list[_Section]) -> _Section:
    """With no conditions, the second section is for negative numbers."""
    if not any(section.condition for section in sections):
        return sections[1] if number < 0 and sections[1:] else sections[0]
    fitting = (
        one for one in sections if not one.condition or _TESTS[one.condition[0]](number, one.condition[1])
    )
    return next(fitting, sections[0])


def _filled(tokens: list[str], digits: str) -> str:
    """Put the digits into a pattern from the right: `00°00'00` and 404246 give `40°42'46`."""
    if not any(map(_literal, tokens)):
        return digits
    shown = ""
    for token in reversed(tokens):
        if token in _DIGITS:
            shown, digits = (digits[-1:] or "0") + shown, digits[:-1]
        else:
            shown = _literal(token) + shown
    return digits + shown


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _tokens(code[:_LONGEST_CODE]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts[:3]]


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_is_a_condition, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    places = [at for at, token in enumerate(tokens) if token in _DIGITS]
    if not places:
        return _Section(condition, "", [], "", False)
    first, end = places[0], places[-1] + 1
    before, after = (
        "".join(map(_literal, side)).strip(" ()+-\u00a0") for side in (tokens[:first], tokens[end:])
    )
    point = tokens.index(".", first, end) if "." in tokens[first:end] else end
    return _Section(condition, before, tokens[first:point], after, tokens[end : end + 1] == [","])


def _literal(token: str) -> str:
    """What a token shows, apart from digits and padding."""
    if token.startswith("[$"):
        return _CURRENCY_OF_SIGN.get(token[2:-1]) or token[2:-1].partition("-")[0]
    if len(token) > 1:
        return token[1:-1] if token[0] == '"' else token[1] if token[0] == "\\" else ""
    return "" if token in (*_DIGITS, ".", ",") else token
