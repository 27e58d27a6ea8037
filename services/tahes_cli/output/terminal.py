"""How commands talk: results on standard output, progress and errors on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

FAILED = 1
BAD_INPUT = 2


class CommandError(Exception):
    """Ends the command with a sentence instead of a traceback."""

    def __init__(self, message: str, exit_code: int = FAILED) -> None:
        super().__init__(message)
        self.exit_code = exit_code


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def working(message: str) -> Iterator[None]:
    """Show progress: a spinner on a terminal, one line elsewhere."""
    if not sys.stderr.isatty():
        say(f"{message}...")
        yield
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(message)):
        yield
