"""`tahes api-keys`: named keys with roles, and invitations."""

from collections import Counter
from typing import Annotated

import typer

from tahes_api.client import ApiKey, Client, CreatedKey
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.commands.arguments import argument, group, typed_token
from tahes_cli.output.display import Columns, Display, as_text, cell, print_json, print_line
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_keys = group(app, "api-keys")

Name = Annotated[str, argument("NAME", "Who or what will hold the key.")]
KeyId = Annotated[str, argument("KEY", "The id that `tahes api-keys list` shows.")]
Role = Annotated[
    str,
    option("--role", "ROLE", "admin, trader or viewer. For the operator's staff: admin, auditor or viewer."),
]
Owner = Annotated[
    str | None, option("--participant", "ID", "Default: your own, which for the operator are its staff's.")
]

_KEY: Columns = {
    "Key": "id",
    "Name": "name",
    "Role": "role",
    "State": "state",
    "Made": "created_at",
    "Made by": lambda key: _maker(key),
    "Expires": "expires_at",
}
_OPEN_ENTRY: Columns = {
    "Round": "round",
    "Entry": lambda entry: "packages" if entry.is_packages else entry.kind,
    "For": "id",
    "Accepted": "accepted_at",
    "Key": "key_name",
}


@_keys.command()
@with_groups
def add(name: Name, role: Role, display: Display, access: Access, participant: Owner = None) -> None:
    """Make an API key, and print it. It is shown only once."""
    with access.client() as client:
        _print_key(client.add_key(_owner(client, participant), name, role), display)


@_keys.command("list")
@with_groups
def list_(
    display: Display,
    access: Access,
    participant: Owner = None,
    with_ended: Annotated[
        bool, typer.Option("--all", help="Include invitations, and keys that have ended.")
    ] = False,
) -> None:
    """List API keys, and who made each."""
    with access.client() as client:
        display.table(
            client.api_keys(_owner(client, participant), with_ended=with_ended), _KEY, "There are no keys."
        )


@_keys.command()
@with_groups
def rotate(key: KeyId, display: Display, access: Access, participant: Owner = None) -> None:
    """Replace a participant's key with one of the same name and role. If it has leaked, revoke it instead."""
    with access.client() as client:
        _print_key(client.rotate_named_key(_participant(client, participant), key), display)


@_keys.command()
@with_groups
def revoke(
    key: KeyId,
    access: Access,
    participant: Owner = None,
    force: Annotated[bool, typer.Option("--force", help="Even if it is the last admin key.")] = False,
) -> None:
    """Stop a key or an invitation at once, with its standing entries, webhooks and invitations."""
    with access.client() as client:
        me = client.identity()
        owner = participant or me.id
        client.revoke_named_key(owner, key, force=force)
        say(f"Revoked the key {as_text(key)}.")
        if key == me.key:
            return
        keys = list(client.api_keys(owner, with_ended=True))
        revoked = {one.id for one in keys if one.revoked_at}
        heirs = [one.id for one in keys if one.state == "active" and one.made_by_key in revoked]
        if owner is None:
            heirs += [f"{one.id} of {one.participant}" for one in client.keys_made_by(key) if one.participant]
        if heirs:
            say(f"warning: revoked keys made these, which still work: {as_text(', '.join(heirs))}")
        if owner is not None:
            warn_of_open_entries(client, owner)


@_keys.command()
@with_groups
def entries(display: Display, access: Access, participant: Owner = None) -> None:
    """List the bids and asks in open rounds that revoked keys made. They count until you withdraw them."""
    with access.client() as client:
        found = client.entries_of_revoked_keys(_participant(client, participant))
        display.table(found, _OPEN_ENTRY, "No open round has an entry of a revoked key.")


@_keys.command()
@with_groups
def invite(
    name: Name,
    role: Role,
    display: Display,
    access: Access,
    participant: Owner = None,
    hours: Annotated[int, typer.Option(min=1, max=720, help="For how long it can be accepted.")] = 168,
    email: Annotated[str | None, option("--email", "ADDRESS", "Mail it there, and print no token.")] = None,
) -> None:
    """Print a token that its holder can exchange for a participant's key, once."""
    with access.client() as client:
        owner, seconds = _participant(client, participant), hours * 3_600
        if email is not None:
            mailed = client.invite_by_mail(owner, name, role, email, expires_in_seconds=seconds)
            display.record(mailed, {**_KEY, "Mailed to": "invited_email"})
            return
        made = client.invite(owner, name, role, expires_in_seconds=seconds)
    if display.as_json:
        print_json(made.model_dump(mode="json"))
    else:
        print_line(made.token)
    say(f"Its holder has until {cell(made.expires_at)} to give it to `tahes api-keys accept`.")


@_keys.command()
@with_groups
def accept(display: Display, access: Access) -> None:
    """Read an invitation's token from standard input, and print the API key that it gives."""
    token = typed_token()
    with access.keyless() as client:
        _print_key(client.accept_invitation(token), display)


def warn_of_open_entries(client: "Client", participant: str) -> None:
    """Say in which open rounds the entries of revoked keys still count."""
    rounds = Counter(entry.round for entry in client.entries_of_revoked_keys(participant))
    for round_id, number in rounds.items():
        say(f"warning: in {as_text(round_id)}, entries of revoked keys still count: {number:,}")
    if rounds:
        say("`tahes api-keys entries` lists them. Their owner can replace or withdraw them until the close.")


def _owner(client: "Client", given: str | None) -> str | None:
    return client.identity().id if given is None else given


def _participant(client: "Client", given: str | None) -> str:
    if (owner := _owner(client, given)) is None:
        raise CommandError("name the participant, with --participant", BAD_INPUT)
    return owner


def _maker(key: "ApiKey") -> str | None:
    return key.made_by and f"{key.made_by} ({key.made_by_key_name})" + (", by invitation" * key.by_invitation)


def _print_key(key: "CreatedKey", display: Display) -> None:
    """The key is printed alone, for `KEY=$(...)`."""
    if display.as_json:
        print_json(key.model_dump(mode="json"))
    else:
        print_line(key.api_key)
    say(as_text(f"Key {key.id}, {key.role} of {key.participant or 'the operator'}. It is shown only once."))
