"""Bytes to text. An undecodable byte becomes a lone surrogate, and is a problem only where it is used."""

import codecs
import re

from tahes.errors import printable
from tahes.files.formats.code_pages import likely_code_page
from tahes.files.source import Source, refusal, warn

UNDECODED = "the text is not valid UTF-8; save the file as UTF-8, or name its code page with --encoding"
has_surrogate = re.compile("[\ud800-\udfff]").search

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an Office file, where text was expected",
    b"PK\x03\x04": "a zip archive or a workbook, where text was expected",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF": "a PDF, which cannot be read",
    b"\x00\x00\x27\x0a": "one part of a shapefile; zip it with its .dbf and .prj files",
}


def decode(source: Source, encoding: str | None) -> str:
    """Decode by the file's own mark, else by `encoding`, else as UTF-8, else by a likely code page."""
    for signature, what in _OTHER_FORMATS.items():
        if source.data.startswith(signature):
            raise refusal(source.name, f"the file is {what}")
    text = _decode(source, _marked_encoding(source.data) or encoding).lstrip("\ufeff")
    if not text or text.isspace():
        raise refusal(source.name, "the file is empty")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > min(even, odd) * 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(source: Source, encoding: str | None) -> str:
    if encoding is not None:
        return _decode_as(source, encoding)
    try:
        return source.data.decode()
    except UnicodeDecodeError:
        likely = likely_code_page(source.data)
    if likely is None:
        return _decode_as(source, "utf-8")
    code_page, word = likely
    warn(source.name, f"not UTF-8, so read as {code_page}; if '{printable(word)}' is wrong, give --encoding")
    return _decode_as(source, code_page)


def _decode_as(source: Source, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
            raise LookupError(encoding)
        return source.data.decode(encoding, "surrogateescape")
    except UnicodeError:
        raise refusal(source.name, f"the file is cut short, or is not {printable(encoding)} text") from None
    except (LookupError, ValueError):
        raise refusal(source.name, f"unknown encoding '{printable(encoding)}'") from None
