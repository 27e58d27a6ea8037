"""A tighter limit on what a file may unpack to, which a service sets while it reads somebody's upload."""

from contextvars import ContextVar
from typing import NamedTuple

from tahes.files.limits import MAX_FILE_BYTES
from tahes.files.source import refusal


class Allowance(NamedTuple):
    size: int
    # Commas and brackets: cheap to count, and every value needs one. A table may have as many cells.
    marks: int


_ANY_FILE = Allowance(MAX_FILE_BYTES, MAX_FILE_BYTES)
ALLOWED = ContextVar("allowed", default=_ANY_FILE)


def count_marks(content: bytes) -> int:
    return len(content) - len(content.translate(None, b",[]{}"))


def check_unpacked_size(name: str, size: int) -> None:
    if size > (most := ALLOWED.get().size):
        raise refusal(name, f"this file can unpack to at most {most / 2**20:g} MiB")


def check_unpacked_marks(name: str, *contents: bytes) -> None:
    if sum(map(len, contents)) > (most := ALLOWED.get().marks) and sum(map(count_marks, contents)) > most:
        raise refusal(name, f"this file can unpack to at most {most:,} commas and brackets")
