"""`tahes keys`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tahes.sealing.boxes import MissingKeyError
from tahes_cli.arguments.data_dir import DEFAULT_DATA_DIR, DataDir
from tahes_cli.commands.arguments import group
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_platform.keys.keyring import KEY_NAMES, Keyring, add_key, make_missing_keys

app = typer.Typer()
_keys = group(app, "keys")

KeysDir = Annotated[
    Path | None,
    typer.Option(envvar="TAHES_KEYS_DIR", metavar="DIR", help="The keys folder. Default: the data folder's."),
]


class _KeyName(StrEnum):
    bid = "bid"
    audit = "audit"
    signing = "signing"
    webhook = "webhook"


@_keys.command()
def make(keys_dir: KeysDir = None, data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Make whichever keys are missing. Keys that exist are left alone."""

    folder = keys_dir or data_dir / "keys"
    try:
        made = make_missing_keys(folder)
    except (OSError, MissingKeyError) as error:
        raise _unusable(folder, error) from None
    say(f"Made the {', '.join(made)} keys in {folder}." if made else f"{folder} already has every key.")


@_keys.command()
def rotate(
    names: Annotated[
        list[_KeyName] | None, typer.Argument(help="Default: all of them.", show_default=False)
    ] = None,
    keys_dir: KeysDir = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Add a new key in front of the old ones, which stay so that old rounds can be read."""

    folder = keys_dir or data_dir / "keys"
    chosen = [name for name in KEY_NAMES if not names or name in names]
    if not names and not (folder / "webhook.public").exists():
        chosen.remove("webhook")  # A folder may be older than this key.
    try:
        for name in chosen:
            Keyring(folder).private(name)
        for name in chosen:
            add_key(folder, name)
    except (OSError, MissingKeyError) as error:
        raise _unusable(folder, error) from None
    say(f"Rotated the {', '.join(chosen)} keys in {folder}. Services that read it use them within a second.")


def _unusable(folder: Path, error: Exception) -> CommandError:
    cause = error.strerror if isinstance(error, OSError) else error
    return CommandError(f"{folder}: {cause}", BAD_INPUT)
