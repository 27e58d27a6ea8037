"""The ways that people write a number."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from tahes.files.formats.grid import Cell
from tahes.files.tables.cells import INVISIBLE, text_of
from tahes.files.tables.units import MEGAHERTZ

_AS_ASCII = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # Full-width forms.
    | dict.fromkeys(map(ord, "\u2212\u2013\u2014"), ord("-"))
    | dict.fromkeys(map(ord, "\u2019\u2032\u00b4"), ord("'"))
    | {0x2033: ord('"'), 0xFFE5: ord("¥"), 0xFFE6: ord("₩"), ord("º"): ord("°")}
    | {0x201D: ord('"'), 0x02DA: ord("°")}
    | dict.fromkeys(map(ord, INVISIBLE))
)
_LONGEST = 80

_is_plain = re.compile(r"-?[0-9]{1,30}\.(?:[0-9]{1,2}|[0-9]{4,30})").fullmatch
_is_an_accountants_zero = re.compile(r"([$€£¥]) ?-|- ?([$€£¥])").fullmatch
_parts = re.compile(
    r"(?P<before>[^\d]*?)(?P<digits>(?:(?<![^\W\d])[.,])?[0-9](?:[0-9.,' ]*[0-9])?)"
    r"(?:[.,]-{0,2}(?!\d))?(?P<exponent>[eE][+-]?[0-9]{1,3})?(?P<after>[^\d]*)"
).fullmatch
_WHOLE = r"[0-9]*|[1-9][0-9]{0,2}(?P<gap>[%s' ])[0-9]{3}(?:(?P=gap)[0-9]{3})*"
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_with_point = re.compile(rf"(?P<whole>{_WHOLE % ','}|{_LAKHS})(?:\.(?P<fraction>[0-9]+))?").fullmatch
_with_comma = re.compile(rf"(?P<whole>{_WHOLE % '.'})(?:,(?P<fraction>[0-9]+))?").fullmatch

_EDGE = r"([0-9]{1,12}(?:\.[0-9]{1,9})?) ?([kmg]?hz)?"
A_RANGE = re.compile(rf"{_EDGE} ?(?:-|to|\.\.|~) ?{_EDGE}", re.IGNORECASE)
_thousands_mark = re.compile(r"(?<![0-9.-][0-9]{2})(?<=[0-9]),(?=[0-9]{3}(?![0-9]))")
_decimal_comma = re.compile(r"(?<![0-9.,])([0-9]{1,2}),([0-9]{1,2})(?= ?(?:-|to|ghz))")


class Spelling(NamedTuple):
    """Both readings of a number, in plain digits: `1,234` is 1234 `with_point` and 1.234 `with_comma`.

    A reading is None if the text cannot be read that way.
    """

    with_point: str | None
    with_comma: str | None
    units: tuple[str, ...] = ()

    def only_mark(self) -> str | None:
        """The decimal mark that this spelling proves."""
        return "." if self.with_comma is None else "," if self.with_point is None else None

    def mark_if_decimal(self) -> str:
        """The mark that gives the smaller reading."""
        return self.only_mark() or ("." if "." in (self.with_point or "") else ",")

    def digits(self, mark: str | None) -> str | None:
        if self.with_point == self.with_comma:
            return self.with_point
        return None if mark is None else self.with_point if mark == "." else self.with_comma


def in_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_AS_ASCII)


def with_feet_spelled(unit: str) -> str:
    return "feet" if in_ascii(unit).strip() == "'" else unit


def spelling_of(cell: Cell) -> Spelling | None:
    """None if the cell is not a number."""
    if isinstance(cell, str) and _is_plain(cell):
        return Spelling(cell, None)
    text = text_of(cell)
    if isinstance(cell, float):
        return Spelling(text, text) if math.isfinite(cell) else None
    if zero := _is_an_accountants_zero(text):
        return Spelling("0", "0", (zero[1] or zero[2],))
    return _spelling_of_text(text)


def _spelling_of_text(text: str) -> Spelling | None:
    parts = _parts(in_ascii(text)) if len(text) <= _LONGEST else None
    if parts is None:
        return None
    before, after, exponent = parts["before"], parts["after"], parts["exponent"] or ""
    around = before + after
    in_brackets = "(" in before and ")" in after
    if around.count("-") + around.count("+") + in_brackets > 1 or "+" in after:
        return None
    if around.count("(") + around.count(")") != 2 * in_brackets:
        return None
    sign = "-" if in_brackets or "-" in around else ""
    with_point, with_comma = (
        _plain(sign, found, exponent)
        for found in (_with_point(parts["digits"]), _with_comma(parts["digits"]))
    )
    if with_point is None and with_comma is None:
        return None
    units = (unit for side in (before, with_feet_spelled(after)) if (unit := side.strip("()+- ")))
    return Spelling(with_point, with_comma, tuple(units))


def _plain(sign: str, found: re.Match[str] | None, exponent: str) -> str | None:
    if found is None or (exponent and found["gap"]):
        return None
    whole = re.sub("[^0-9]", "", found["whole"]) or "0"
    return sign + whole + (f".{found['fraction']}" if found["fraction"] else "") + exponent


def plain_frequencies(text: str) -> str:
    """`3,550 MHz` gives `3550 mhz`, and `3,55 GHz` gives `3.55 ghz`."""
    text = _thousands_mark.sub("", " ".join(in_ascii(text).lower().split()))
    return _decimal_comma.sub(r"\1.\2", text) if "ghz" in text else text


def edges_of(text: str, unit: str) -> tuple[Decimal, Decimal] | None:
    """Read `3550-3650` or `3.55 to 3.65 GHz`, in MHz. `unit` is that of a text that names none."""
    text = in_ascii(text).strip().lower() if unit == "ghz" else plain_frequencies(text)
    found = A_RANGE.fullmatch(text.replace(",", ".") if unit == "ghz" else text)
    if found is None:
        return None
    low, low_unit, high, high_unit = found.groups("")
    units = (low_unit or high_unit or unit, high_unit or low_unit or unit)
    if not all(one in MEGAHERTZ for one in units):
        return None
    return MEGAHERTZ[units[0]](Decimal(low)), MEGAHERTZ[units[1]](Decimal(high))
