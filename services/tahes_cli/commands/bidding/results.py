"""`tahes result` and `tahes audit`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.typed_times import parse_seconds
from tahes_cli.commands.operating.rounds import Timeout
from tahes_cli.commands.round_choice import ClosedRound, closed_round, current_round
from tahes_cli.output.display import cell
from tahes_cli.output.outcome_output import OutcomeOutput
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import say, working
from tahes_cli.remote.access import Access

app = typer.Typer()

_SERVED_FORMATS: dict[str, Literal["csv", "xlsx", "geojson"]] = {
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".geojson": "geojson",
}


@app.command()
@with_groups
def result(
    name: ClosedRound,
    output: OutcomeOutput,
    access: Access,
    wait: Annotated[
        bool,
        typer.Option("--wait", help="Wait for it to clear. A region then means its next round to finish."),
    ] = False,
    timeout: Timeout = None,
) -> None:
    """Show a round's outcome: all of it to the operator, and its own rows to a participant."""
    seconds = None if timeout is None else parse_seconds("--timeout", timeout)
    with access.client() as client:
        if wait or timeout is not None:
            round_ = current_round(client, name)
            with working("Waiting for the round to clear"):
                found = client.wait_for_result(round_.id, seconds)
        else:
            round_ = closed_round(client, name)
            found = client.result(round_.id)
        # Only the service knows the sites' names and places when the round opened.
        for path in output.paths():
            if format_ := _SERVED_FORMATS.get(path.suffix.lower()):
                save(path, client.result_file(round_.id, format_))
                say(f"Wrote {cell(path)}")
    if round_.lease_ends_at is None:
        say("This round binds nobody: it grants no lease, and nothing is owed.")
    rest = [path for path in output.paths() if path.suffix.lower() not in _SERVED_FORMATS]
    replace(output, output_files=rest).show(found)


@app.command()
@with_groups
def audit(
    name: ClosedRound,
    access: Access,
    path: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", readable=False, help="Default: ROUND.audit.json"),
    ] = None,
) -> None:
    """Save a cleared round's audit bundle, for `tahes verify`. It holds every bid and ask."""
    with access.client() as client:
        round_id = closed_round(client, name).id
        path = path or Path(Path(f"{round_id}.audit.json").name)
        check_can_save(path)
        save(path, client.audit_bundle(round_id), is_private=True)
    say(f"Wrote {cell(path)}, which holds every bid and ask.")
