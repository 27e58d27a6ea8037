"""`tahes participants`, `tahes whoami` and `tahes log`."""

from collections.abc import Callable
from typing import Annotated

import typer

from tahes_api.client import IssuedKey
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.commands.arguments import argument, group
from tahes_cli.commands.operating.api_keys import warn_of_open_entries
from tahes_cli.output.display import Columns, Display, Limit, print_line
from tahes_cli.output.terminal import say
from tahes_cli.remote.access import Access

app = typer.Typer()
_participants = group(app, "participants")

Id = Annotated[str, argument("ID")]
Ids = Annotated[list[str], argument("ID")]


@_participants.command()
@with_groups
def add(
    ids: Ids,
    display: Display,
    access: Access,
    no_key: Annotated[
        bool, typer.Option("--no-key", help="Make no key. Use `tahes api-keys invite` instead.")
    ] = False,
) -> None:
    """Add participants, and print their API keys, which are shown only once."""
    with access.client() as client:
        if no_key:
            added = [client.add_participant_without_key(id_) for id_ in dict.fromkeys(ids)]
            display.table(added, {"Participant": "id", "Added": "created_at"}, "")
        else:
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
            "Suspended": "suspension_reason",
            "Retired": "retired_at",
        }
        display.table(found, columns, "There are no participants.")


@_participants.command()
@with_groups
def rotate_key(ids: Ids, display: Display, access: Access) -> None:
    """Replace your own API key, or participants' main ones. The old ones stop working at once."""
    with access.client() as client:
        _issue(client.rotate_key, ids, display)


@_participants.command()
@with_groups
def revoke_key(participant: Id, access: Access) -> None:
    """Stop all of a participant's keys and webhooks at once, and withdraw its standing bids and asks."""
    with access.client() as client:
        is_own = client.identity().id == participant
        client.revoke_key(participant)
        say(f"Revoked the keys of {participant}. The operator can make a new one, or an invitation.")
        if is_own:
            say("With the new key, see `tahes api-keys entries`: bids and asks in open rounds still count.")
        else:
            warn_of_open_entries(client, participant)


@_participants.command()
@with_groups
def suspend(
    participant: Id,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="The participant can read it.")],
    access: Access,
) -> None:
    """Stop a participant from bidding and asking, and withdraw its entries. It can still read."""
    with access.client() as client:
        client.suspend_participant(participant, reason)
    say(f"Suspended {participant}, and withdrew its standing bids and asks and those in open rounds.")


@_participants.command()
@with_groups
def resume(
    participant: Id,
    access: Access,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="For the services' log.")] = None,
) -> None:
    """Let a suspended participant bid and ask again."""
    with access.client() as client:
        client.resume_participant(participant, reason)
    say(f"{participant} can bid and ask again. What was withdrawn stays withdrawn.")


@_participants.command()
@with_groups
def retire(participant: Id, access: Access) -> None:
    """Revoke a participant's keys, and withdraw its bids and asks. This cannot be undone."""
    with access.client() as client:
        client.retire_participant(participant)
    say(f"Retired {participant}. Its leases stand, and so do its bids and asks in rounds that have closed.")


@app.command()
@with_groups
def whoami(display: Display, access: Access) -> None:
    """Show whose key is in use, and its regions."""
    with access.client() as client:
        columns = {"Role": "role", "Participant": "id", "Regions": "regions", "Key": "key"}
        columns |= {"Key's name": "key_name", "Key's role": "key_role", "Suspended": "suspension_reason"}
        display.record(client.identity(), columns)


@app.command()
@with_groups
def log(display: Display, access: Access, limit: Limit = 50) -> None:
    """List what was done with the operator's keys, newest first."""
    with access.client() as client:
        columns: Columns = {"At": "at", "Key": "key_name", "From": "address", "Status": "status"}
        columns = {
            **columns,
            "Method": "method",
            "Path": "path",
            "Details": lambda action: action.details or None,
        }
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
