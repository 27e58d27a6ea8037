"""`tahes participants`, `tahes whoami` and `tahes log`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.commands.daily.arguments import argument, group
from tahes_cli.output.display import Display, Limit, print_line
from tahes_cli.output.terminal import say
from tahes_cli.remote.access import Access

if TYPE_CHECKING:
    from tahes_api.client import IssuedKey

app = typer.Typer()
_participants = group(app, "participants")

Id = Annotated[str, argument("ID")]
Ids = Annotated[list[str], argument("ID")]


@_participants.command()
@with_groups
def add(ids: Ids, display: Display, access: Access) -> None:
    """Add participants, and print their API keys, which are shown only once."""
    with access.client() as client:
        _issue(client.add_participant, ids, display)


@_participants.command("list")
@with_groups
def list_(
    display: Display,
    access: Access,
    with_retired: Annotated[bool, typer.Option("--all", help="Include the retired ones.")] = False,
) -> None:
    """List the participants."""
    with access.client() as client:
        found = (one for one in client.participants() if with_retired or one.retired_at is None)
        columns = {
            "Participant": "id",
            "Added": "created_at",
            "Has a key": "has_key",
            "Retired": "retired_at",
        }
        display.table(found, columns, "There are no participants.")


@_participants.command()
@with_groups
def rotate_key(ids: Ids, display: Display, access: Access) -> None:
    """Print new API keys. The old ones stop working at once."""
    with access.client() as client:
        _issue(client.rotate_key, ids, display)


@_participants.command()
@with_groups
def revoke_key(participant: Id, access: Access) -> None:
    """Stop a participant's key and webhooks at once. The operator can make a new one with rotate-key."""
    with access.client() as client:
        client.revoke_key(participant)
    say(f"Revoked the key of {participant}.")


@_participants.command()
@with_groups
def retire(participant: Id, access: Access) -> None:
    """Revoke a participant's key and drop its standing bids and asks. This cannot be undone."""
    with access.client() as client:
        client.retire_participant(participant)
    say(f"Retired {participant}. Its leases stand, and so do its bids and asks in open rounds.")


@app.command()
@with_groups
def whoami(display: Display, access: Access) -> None:
    """Show whose key is in use, and its regions."""
    with access.client() as client:
        display.record(client.identity(), {"Role": "role", "Participant": "id", "Regions": "regions"})


@app.command()
@with_groups
def log(display: Display, access: Access, limit: Limit = 50) -> None:
    """List what was done with the operator's key, newest first."""
    with access.client() as client:
        columns = {"At": "at", "From": "address", "Status": "status", "Method": "method", "Path": "path"}
        display.table(client.operator_log(), columns, "The log is empty.", limit)


def _issue(issue: Callable[[str], "IssuedKey"], ids: list[str], display: Display) -> None:
    """One key is printed alone, for `KEY=$(...)`. Keys issued before a failure are still printed."""
    issued: list[IssuedKey] = []
    try:
        for id_ in dict.fromkeys(ids):
            issued.append(issue(id_))
    finally:
        if issued:
            if len(ids) == 1 and not display.as_json:
                print_line(issued[0].api_key)
            else:
                display.table(issued, {"API key": "api_key", "Participant": "id"}, "")
            say("An API key is shown only once. Give it to its owner.")
