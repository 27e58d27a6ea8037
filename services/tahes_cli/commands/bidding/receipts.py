"""`tahes entries` and `tahes receipts`: what is in force, and the proof that it counted."""

from operator import itemgetter
from typing import Annotated

import typer

from tahes.proof.history import removal_text
from tahes.proof.kinds import KINDS
from tahes.proof.kinds.kind import Content
from tahes_api.client import PackagesEntry, ProofError
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.commands.arguments import DEFAULT_RECEIPTS_DIR, ReceiptsDir
from tahes_cli.commands.round_choice import ClosedRound, CurrentRound, closed_round, current_round
from tahes_cli.output.display import Columns, Display, as_text, count, print_json, print_line, print_table
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access
from tahes_cli.remote.findings import changed_terms, findings, own_entries
from tahes_cli.remote.receipt_folder import ReceiptFolder

app = typer.Typer()

_ENDED = "no longer stands: it was withdrawn elsewhere, or its site or channel was retired or changed hands"
_ENTRY: Columns = {
    "Accepted": "accepted_at",
    "Standing": "standing",
    "Sequence": "sequence",
    "Key": "key_name",
    "Stays out": lambda entry: (
        "until it is sent again: the terms have changed" if entry.needs_renewing else None
    ),
}
_FINDING: Columns = {
    "Entry": "kind",
    "For": "id",
    "Violation": "violation",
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
    folder: ReceiptsDir = DEFAULT_RECEIPTS_DIR,
) -> None:
    """List your entries in force, with the amounts of those whose receipts are here."""

    with access.client() as client:
        round_ = None if standing else current_round(client, name)
        desk = client.in_round(round_.id) if round_ else client.standing(name)
        found = {"bids": list(desk.bids()), "asks": list(desk.asks())}
        if packages := desk.packages():
            found["packages"] = [packages]
    region, round_id = (round_.region, round_.id) if round_ else (name, None)
    amounts = ReceiptFolder(folder).amounts_for(
        region, round_id, {one.commitment for rows in found.values() for one in rows}
    )
    if doubtful := [one.id for rows in found.values() for one in rows if one.key_revoked]:
        say(as_text(f"warning: a revoked key made these, and they still count: {', '.join(doubtful[:20])}"))
    if display.as_json:
        print_json(
            {
                kind: [one.model_dump(mode="json") | {"amounts": amounts.get(one.commitment)} for one in rows]
                for kind, rows in found.items()
            }
        )
        return
    for title, rows in (("Bid for", found["bids"]), ("Ask for", found["asks"])):
        if rows:
            print_table(
                rows, {title: "id", "Amounts": lambda one: amounts.get(one.commitment, "sealed"), **_ENTRY}
            )
    if packages:
        _show_packages(packages, amounts.get(packages.commitment))
    if not any(found.values()):
        say("You have no bid or ask there.")


def _show_packages(entry: PackagesEntry, content: Content | None) -> None:
    print_table([entry], {"Packages of": "id", "Budget": lambda _: content and content["budget"], **_ENTRY})
    if content:
        titles = {
            "Package": "id",
            "MHz": "bandwidth_mhz",
            "Amount": "amount",
            "Sites": "sites",
            "Channels": "channels",
        }
        print_table(content["packages"], {title: itemgetter(field) for title, field in titles.items()})
    elif entry.widths:
        say("Their receipt is not here, so their amounts are sealed.")
        print_table(list(entry.widths.items()), {"Site": itemgetter(0), "Widest, in MHz": itemgetter(1)})


@app.command()
@with_groups
def receipts(
    name: ClosedRound, display: Display, access: Access, folder: ReceiptsDir = DEFAULT_RECEIPTS_DIR
) -> None:
    """Check your receipts against a closed round's signed list, and keep the list. Exits 1 if they differ."""

    with access.client() as client:
        round_ = closed_round(client, name)
        if not (kept := ReceiptFolder(folder).receipts_for(round_.region, round_.id)):
            raise CommandError(f"{folder} holds no receipt for this round", BAD_INPUT)
        for path, receipt in kept:
            try:
                client.check_signature(receipt)
            except ProofError as error:
                raise CommandError(f"{path}: {error}") from None
        listed = client.commitments(round_.id)
        own = own_entries(client, round_)
    if not (found := findings(round_, kept, listed, own)):
        raise CommandError(f"{folder} holds no receipt for this round", BAD_INPUT)
    list_path, first_list = ReceiptFolder(folder).keep_list(round_.region, listed)
    changes = list(changed_terms(round_, listed, kept, (list_path, first_list)))
    violations = [one for one in found if one.violation]
    if display.as_json:
        checked = [one._asdict() | {"receipt": one.receipt and str(one.receipt)} for one in found]
        print_json({"round": round_.id, "digest": listed.digest, "entries": checked, "changes": changes})
    elif violations:
        print_table(violations, _FINDING)
    elif not changes:
        kinds = [KINDS[one.kind].noun if one.verdict == "counts" else "withdrawal" for one in found]
        counts = ", ".join(count(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
        removed = [
            f"The {KINDS[one.kind].noun} for {one.id} {removal_text(one.removal)}."
            for one in found
            if one.removal
        ]
        removed += (
            f"The standing {KINDS[one.kind].noun} for {one.id} {_ENDED}."
            for one in found
            if one.verdict == "ended"
        )
        for line in removed:
            print_line(as_text(line))
        print_line(f"All {'else ' * bool(removed)}is as your receipts say: {counts}.")
        print_line(f"Digest of the commitments: {listed.digest}")
    if own is None:
        say("Only a participant's own API key can look for entries that have no receipt here.")
    if first_list.terms is None:
        say("The list of commitments does not bind the round's currency, lease term or rules.")
    elif list_path.exists():
        say(as_text(f"Keep {list_path}: it binds the round's currency, lease term and rules."))
    if changes:
        raise CommandError(f"the round has changed: {changes[0]}")
    if violations:
        raise CommandError(
            "the round differs from these receipts. That is a violation, unless later ones are elsewhere"
        )
