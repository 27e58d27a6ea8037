"""The `tahes` command."""

import errno
import os
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from tahes_cli.commands import COMMANDS
from tahes_cli.output.display import as_text
from tahes_cli.output.terminal import BAD_INPUT, FAILED, CommandError, say

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def build_app(wanted: str | None = None) -> typer.Typer:
    """Load the command that is `wanted`, or all of them for None. For any other word, only list them."""
    app = typer.Typer(
        help="A marketplace for radio spectrum, built on a truthful sealed-bid double auction.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    modules = dict.fromkeys(module for name, (module, _) in COMMANDS.items() if wanted in (None, name))
    for module in modules:
        app.add_typer(import_module(f"tahes_cli.commands.{module}").app)
    if not modules:
        for name, (_, summary) in COMMANDS.items():
            app.command(name, help=summary)(lambda: None)
    return app


def main() -> None:
    if sys.stdout is None:
        _fail("standard output is closed", BAD_INPUT)
    try:
        build_app(next((word for word in sys.argv[1:] if word[:1] != "-"), ""))(prog_name="tahes")
    except BrokenPipeError:
        _drop_output()  # The reader, such as `head`, has seen enough.
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        _drop_output()
        _fail(f"cannot write {error.filename or 'the output'}: {os.strerror(error.errno).lower()}", FAILED)
    except CommandError as error:
        _fail(error, error.exit_code)
    except Exception as error:
        from tahes import InputError, OutcomeError

        if not isinstance(error, InputError | OutcomeError):
            raise
        _fail(error, BAD_INPUT if isinstance(error, InputError) else FAILED)


def _drop_output() -> None:
    """Stop Python from flushing to it again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(error: Exception | str, exit_code: int) -> NoReturn:
    for line in str(error).split("\n"):
        say(f"error: {as_text(line)}")
    sys.exit(exit_code)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        print(f"tahes {version('tahes')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass
