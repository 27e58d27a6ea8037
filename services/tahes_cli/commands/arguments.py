"""Arguments and helpers that many commands share."""

import sys
from getpass import getpass
from pathlib import Path
from typing import Annotated, Any

import typer

from tahes_cli.commands import COMMANDS

RegionId = Annotated[str, typer.Argument(metavar="REGION", show_default=False)]
ReceiptsDir = Annotated[
    Path, typer.Option("--receipts", envvar="TAHES_RECEIPTS", metavar="DIR", help="Where receipts are kept.")
]
DEFAULT_RECEIPTS_DIR = Path("tahes-receipts")


def group(app: typer.Typer, name: str) -> typer.Typer:
    commands = typer.Typer(no_args_is_help=True, help=COMMANDS[name][1])
    app.add_typer(commands, name=name)
    return commands


def argument(metavar: str, help_: str | None = None) -> Any:
    return typer.Argument(metavar=metavar, help=help_, show_default=False)


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


Retired = Annotated[bool, typer.Option("--retired", help="List the retired ones instead.")]


def typed_token() -> str:
    """A token, or the link that ends in it. No option takes one, because others can read a command line."""
    text = getpass("Token or link: ") if sys.stdin.isatty() else sys.stdin.readline()
    return text.strip().removeprefix("\ufeff").rpartition("/")[2]
