"""How a command finds the services and its key, and how their refusals end it."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from tahes_cli.arguments.data_dir import DEFAULT_DATA_DIR, DataDir
from tahes_cli.output.display import as_text
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

if TYPE_CHECKING:
    from tahes_api.client import Client, RefusedError

_API_KEY, _OPERATOR_KEY = "TAHES_API_KEY", "TAHES_OPERATOR_KEY"


@dataclass(frozen=True)
class Access:
    """No option takes a key, because other users of the machine can read a command line."""

    url: Annotated[
        str,
        typer.Option(
            "--url",
            envvar="TAHES_URL",
            metavar="URL",
            help=f"The services. The key is {_API_KEY}, else {_OPERATOR_KEY}, else the data folder's.",
        ),
    ] = "http://127.0.0.1:8400"
    data_dir: DataDir = DEFAULT_DATA_DIR

    @contextmanager
    def client(self, *, prefer_operator: bool = False) -> Iterator["Client"]:
        with self.keyless() as keyless:
            source, key = self._key(keyless, prefer_operator)
            with _as_sentences(source):
                yield keyless.with_key(key)

    @contextmanager
    def keyless(self, retry_seconds: float = 30) -> Iterator["Client"]:
        from tahes_api.client import Client

        pinned = os.environ.get("TAHES_SIGNING_KEY", "").strip() or None
        with (
            _as_sentences("the environment"),
            _telling_of_retries(),
            Client(self.url, retry_seconds=retry_seconds, signing_key=pinned) as client,
        ):
            yield client

    def _key(self, keyless: "Client", prefer_operator: bool) -> tuple[str, str]:
        """Where the key comes from, and the key."""
        for name in (_OPERATOR_KEY, _API_KEY) if prefer_operator else (_API_KEY, _OPERATOR_KEY):
            if key := os.environ.get(name, "").strip():
                return name, key
        from tahes_cli.launcher.data_folder import DataFolder

        advice = f"set {_API_KEY} to your API key"
        if not keyless.is_local:
            raise CommandError(advice, BAD_INPUT)
        path = DataFolder(self.data_dir).operator_key_file
        try:
            return str(path), path.read_text(errors="replace")
        except OSError as error:
            # If nothing runs there, that is the more useful thing to hear.
            keyless.check_alive()
            cause = f"cannot read {path}: {(error.strerror or 'unknown error').lower()}"
            raise CommandError(
                f"{advice}, or --data-dir to that of `tahes up` ({cause})", BAD_INPUT
            ) from None


class _RetryNotes(logging.Handler):
    """Says each cause once, however many requests meet it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:
            self._said.add(note)
            say(f"warning: {as_text(note)}")


@contextmanager
def _telling_of_retries() -> Iterator[None]:
    log, notes = logging.getLogger("tahes_cli.client"), _RetryNotes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        yield
    finally:
        log.removeHandler(notes)


@contextmanager
def _as_sentences(key_source: str) -> Iterator[None]:
    from tahes_api.client import ClientError, RefusedError

    try:
        yield
    except RefusedError as error:
        raise _refused(error, key_source) from None
    except ClientError as error:
        raise CommandError(as_text(str(error))) from None


def _refused(error: "RefusedError", key_source: str) -> Exception:
    from tahes import InputError, Problem

    if error.problems:
        return InputError(*(Problem(as_text(one.place), as_text(one.cause)) for one in error.problems))
    message = as_text(str(error))
    if error.status == 401 or error.code in ("operator_only", "participant_only", "not_allowed"):
        message += f" The key came from {key_source}."
    return CommandError(message, BAD_INPUT)
