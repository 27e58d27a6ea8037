"""The library's warnings, as plain lines."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from tahes_cli.output.terminal import say


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print each different warning once on standard error, with no file name or line of source."""
    from tahes import AuctionWarning, FileWarning, RadioWarning

    seen: set[str] = set()

    def show(message: Warning | str, *_where: object, **_how: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        for kind in AuctionWarning, FileWarning, RadioWarning:
            warnings.simplefilter("always", kind)
        warnings.showwarning = show
        yield
