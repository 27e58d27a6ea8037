"""`tahes verify` and `tahes keys`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tahes_cli.arguments.data_dir import DEFAULT_DATA_DIR, DataDir
from tahes_cli.output.terminal import BAD_INPUT, FAILED, CommandError, say, working

app = typer.Typer()
_keys = typer.Typer(no_args_is_help=True, help="Make and rotate the keys that seal bids and sign outcomes.")
app.add_typer(_keys, name="keys")

_MAX_SHOWN = 30

KeysDir = Annotated[
    Path | None,
    typer.Option(envvar="TAHES_KEYS_DIR", metavar="DIR", help="The keys folder. Absent: the data folder's."),
]


class _KeyName(StrEnum):
    bid = "bid"
    audit = "audit"
    signing = "signing"
    webhook = "webhook"


@app.command()
def verify(
    bundle: Annotated[Path, typer.Argument(help="The audit bundle of a cleared round.")],
    receipt: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Check that this receipt was counted. Repeatable."),
    ] = None,
    commitments: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Check against the list that `tahes receipts` kept at the close."),
    ] = None,
    key: Annotated[
        list[str] | None,
        typer.Option(help="The public key that must have signed, or a file of such keys. Repeatable."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
) -> None:
    """Check an audit bundle offline. Checks its signature and commitments, and clears its market again."""
    import json

    from tahes.proof.reading import read_bundle, read_commitments, read_public_keys, read_receipts
    from tahes.proof.verification import verify_bundle

    keys = [found for given in key or () for found in read_public_keys(given)]
    receipts = [found for path in receipt or () for found in read_receipts(path)]
    listed = read_commitments(commitments) if commitments else None
    with working("Clearing the round again"):
        verdict = verify_bundle(
            read_bundle(bundle), receipts=receipts, commitments=listed, public_keys=keys or None
        )
    if as_json:
        print(json.dumps({"verified": not verdict.faults, **vars(verdict)}, indent=2))
    elif verdict.faults:
        print(
            "The bundle does not verify:",
            *(f"- {violation}" for violation in verdict.faults[:_MAX_SHOWN]),
            sep="\n",
        )
        if len(verdict.faults) > _MAX_SHOWN:
            print(f"- and {len(verdict.faults) - _MAX_SHOWN:,} more")
    else:
        print(f"Round {verdict.round} verifies: the committed bids and asks give its outcome.")
        print(f"Digest of the commitments: {verdict.commitments_digest}")
        print(f"Signed by: {verdict.public_key}" + ("" if keys else " (pin it with --key)"))
        if receipts:
            print(_counted(verdict.receipts_counted, len(receipts)))
        if not (receipts or listed):
            print("Only its signer vouches for its currency, lease term and rules: give --receipt too.")
        for note in verdict.notes:
            print(note)
    if verdict.faults:
        raise typer.Exit(FAILED)


def _counted(counted: int, given: int) -> str:
    if counted < given:
        return f"Receipts counted: {counted:,} of {given:,}."
    return "The receipt was counted." if given == 1 else f"All {given:,} receipts were counted."


@_keys.command()
def make(keys_dir: KeysDir = None, data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Make whichever keys are missing. Keys that exist are left alone."""
    from tahes.sealing.boxes import MissingKeyError
    from tahes_platform.keys.keyring import make_missing_keys

    folder = keys_dir or data_dir / "keys"
    try:
        made = make_missing_keys(folder)
    except (OSError, MissingKeyError) as error:
        raise _unusable(folder, error) from None
    say(f"Made the {', '.join(made)} keys in {folder}." if made else f"{folder} already has every key.")


@_keys.command()
def rotate(
    names: Annotated[
        list[_KeyName] | None, typer.Argument(help="Absent: all of them.", show_default=False)
    ] = None,
    keys_dir: KeysDir = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Add a new key in front of the old ones, which stay so that old rounds can be read."""
    from tahes.sealing.boxes import MissingKeyError
    from tahes_platform.keys.keyring import KEY_NAMES, Keyring, add_key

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
