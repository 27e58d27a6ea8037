"""A cell as text."""

import re
import unicodedata

from tahes.files.formats.grid import Cell
from tahes.files.formats.json_text import LongNumber
from tahes.files.formats.number_formats import Formatted
from tahes.files.formats.spreadsheet import starts_a_formula

# Marks of direction and other characters of no width, which come along when text is pasted.
INVISIBLE = "\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
_BLANKS = " \t\r\n\0" + INVISIBLE
_odd_spaces = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_unprintable = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_kept_as_text = re.compile('="([^"]*)"').fullmatch


def one_line(cell: Cell, longest: int) -> str:
    """A name for people, which is tidied and never refused."""
    text = text_of(cell)
    return (text if text.isprintable() else " ".join(_unprintable.sub(" ", text).split()))[:longest]


def shown_in(cell: Cell) -> str:
    """The cell's text, with any unit or hemisphere that its format adds to a number."""
    return cell.shown if isinstance(cell, Formatted) and not cell.is_scaled else text_of(cell)


def text_of(cell: Cell) -> str:
    """What the cell holds. An unreadable one gives an empty text."""
    if isinstance(cell, float):
        # A spreadsheet shows 15 digits, so that 0.1 + 0.2 is 0.3.
        return cell.written if isinstance(cell, LongNumber) else format(cell, ".15g")
    if not isinstance(cell, str):
        return ""
    if not cell.isascii():
        cell = _odd_spaces.sub(" ", unicodedata.normalize("NFC", cell))
    text = cell.strip(_BLANKS)
    if text.startswith("'") and starts_a_formula(text):
        return text[1:]
    if text.startswith("=") and (kept := _kept_as_text(text)):
        return kept[1]
    return text
