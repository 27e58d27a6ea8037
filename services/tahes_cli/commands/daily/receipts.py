"""`tahes entries` and `tahes receipts`: what is in force, and the proof that it counted."""

from typing import Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.commands.daily.arguments import DEFAULT_RECEIPTS_DIR, ReceiptsDir
from tahes_cli.commands.daily.round_choice import ClosedRound, CurrentRound, closed_round, current_round
from tahes_cli.output.display import Columns, Display, count, print_json, print_line, print_table
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()

_ENTRY: Columns = {"Accepted": "accepted_at", "Standing": "standing", "Sequence": "sequence"}
_FINDING: Columns = {
    "Entry": "kind",
    "For": "id",
    "Fault": lambda one: "counts, though withdrawn" if one.is_withdrawn else "does not count",
    "Receipt": "receipt",
}


@app.command()
@with_groups
def entries(
    name: CurrentRound,
    display: Display,
    access: Access,
    standing: Annotated[
        bool, typer.Option("--standing", help="The standing ones: ROUND is a region.")
    ] = False,
) -> None:
    """List your bids and asks in force. Their amounts are sealed, even from you."""
    with access.client() as client:
        desk = client.standing(name) if standing else client.in_round(current_round(client, name).id)
        found = {"bids": list(desk.bids()), "asks": list(desk.asks())}
    if display.as_json:
        print_json({kind: [one.model_dump(mode="json") for one in rows] for kind, rows in found.items()})
        return
    for title, rows in zip(("Bid for", "Ask for"), found.values(), strict=True):
        if rows:
            print_table(rows, {title: "id", **_ENTRY})
    if not any(found.values()):
        say("You have no bid or ask there.")


@app.command()
@with_groups
def receipts(
    name: ClosedRound, display: Display, access: Access, folder: ReceiptsDir = DEFAULT_RECEIPTS_DIR
) -> None:
    """Check your latest receipts against a closed round's signed commitments. Exits 1 if one fails."""
    from tahes_api.client import ProofError
    from tahes_cli.remote.receipt_folder import ReceiptFolder, findings

    with access.client() as client:
        round_ = closed_round(client, name)
        kept = ReceiptFolder(folder).receipts_for(round_)
        for path, receipt in kept.items():
            try:
                client.check_signature(receipt)
            except ProofError as error:
                raise CommandError(f"{path}: {error}") from None
        listed = client.commitments(round_.id)
    if not (found := list(findings(round_, kept, set(listed.commitments)))):
        raise CommandError(f"{folder} holds no receipt for this round", BAD_INPUT)
    faults = [one for one in found if not one.holds]
    if display.as_json:
        checked = [one._asdict() | {"receipt": str(one.receipt)} for one in found]
        print_json({"round": round_.id, "digest": listed.digest, "entries": checked})
    elif faults:
        print_table(faults, _FINDING)
    else:
        kinds = ["withdrawal" if one.is_withdrawn else one.kind for one in found]
        counts = ", ".join(count(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
        print_line(f"All is as your receipts say: {counts}.\nDigest of the commitments: {listed.digest}")
    if faults:
        raise CommandError(
            "the round differs from these receipts. That is a fault, unless later receipts are kept "
            "elsewhere, or a standing entry's site or channel was retired or changed hands"
        )
