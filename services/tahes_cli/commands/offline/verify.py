"""`tahes verify`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from tahes.errors import printable
from tahes.proof.orders import is_order, order_violations
from tahes.proof.reading import read_bundle, read_commitments, read_public_keys, read_receipts
from tahes.proof.verification import verify_bundle
from tahes_cli.output.terminal import FAILED, working

app = typer.Typer()

_MAX_SHOWN = 30


@app.command()
def verify(
    bundle: Annotated[Path, typer.Argument(help="The audit bundle of a cleared round, or an order.")],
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

    keys = [found for given in key or () for found in read_public_keys(given)]
    receipts = [found for path in receipt or () for found in read_receipts(path)]
    listed = read_commitments(commitments) if commitments else None
    if is_order(document := read_bundle(bundle, or_order=True)):
        _verify_order(document, keys, as_json)
        return
    with working("Clearing the round again"):
        verdict = verify_bundle(document, receipts=receipts, commitments=listed, public_keys=keys or None)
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


def _verify_order(order: dict[str, Any], keys: list[str], as_json: bool) -> None:
    violations = list(order_violations(order, keys))
    if as_json:
        print(json.dumps({"verified": not violations, "faults": violations}, indent=2))
    elif violations:
        print(
            "The order does not verify:",
            *(f"- {printable(one)}" for one in violations[:_MAX_SHOWN]),
            sep="\n",
        )
    else:
        print(f"Order {printable(order['id'])} verifies: its leases cost their posted prices.")
        print(f"Signed by: {order['public_key']}" + ("" if keys else " (pin it with --key)"))
    if violations:
        raise typer.Exit(FAILED)


def _counted(counted: int, given: int) -> str:
    if counted < given:
        return f"Receipts counted: {counted:,} of {given:,}."
    return "The receipt was counted." if given == 1 else f"All {given:,} receipts were counted."
