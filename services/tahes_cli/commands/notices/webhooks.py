"""`tahes webhooks`."""

import time
from typing import Annotated

import typer

from tahes_api.client import Client, Message
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import duration_text, parse_seconds, parse_time
from tahes_cli.commands.arguments import argument, given, group
from tahes_cli.output.display import Columns, Display, Limit, as_text, count
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_webhooks = group(app, "webhooks")

Id = Annotated[str, argument("WEBHOOK", "Its id.")]
Events = Annotated[
    list[str] | None, option("--event", "TYPE", "Only this type, or * for all those of rounds. Repeatable.")
]
Regions = Annotated[list[str] | None, option("--region", "ID", "Only this region, or * for all. Repeatable.")]
Description = Annotated[str | None, option("--description", "TEXT", "A note for yourself.")]

_TEST_PATIENCE_SECONDS = 60
_WEBHOOK: Columns = {
    "Webhook": "id",
    "Owner": "owner",
    "State": "state",
    "Pending": "pending",
    "Failed": "failed",
    "URL": "url",
    "Events": "events",
    "Regions": "regions",
    "Description": lambda webhook: webhook.description or None,
    "Last error": "last_error",
}
_MESSAGE: Columns = {
    "Message": "id",
    "Event": "type",
    "Happened": "timestamp",
    "State": "state",
    "Attempts": "attempts",
    "Next attempt": "next_attempt_at",
    "Last error": "last_error",
}
_HEALTH: Columns = {
    "Active": "active",
    "Failing": "failing",
    "Disabled": "disabled",
    "Notifiers": "notifiers",
    "Pending messages": lambda health: health.backlog.messages,
    "Overdue": lambda health: duration_text(round(health.backlog.overdue_seconds)),
    "Attempts": "attempts",
}
_ATTEMPT: Columns = {
    "At": "at",
    "Message": "message",
    "Result": "result",
    "Status": "status",
    "Error": "error",
}


@_webhooks.command()
@with_groups
def add(
    receiver: Annotated[str, argument("RECEIVER", "The URL that gets your events.")],
    display: Display,
    access: Access,
    events: Events = None,
    regions: Regions = None,
    description: Description = None,
) -> None:
    """Add a webhook, and print its secret, which is shown only once."""
    with access.client() as client:
        added = client.add_webhook(
            receiver, events=_filter(events), regions=_filter(regions), description=description or ""
        )
    display.record(added, {"Webhook": "id", "Secret": "secret"})


@_webhooks.command("list")
@with_groups
def list_(
    display: Display,
    access: Access,
    everyones: Annotated[bool, typer.Option("--all", help="Everyone's, for the operator.")] = False,
) -> None:
    """List your webhooks."""
    with access.client() as client:
        display.table(
            client.all_webhooks() if everyones else client.webhooks(), _WEBHOOK, "There are no webhooks."
        )


@_webhooks.command()
@with_groups
def health(display: Display, access: Access) -> None:
    """Show the operator how deliveries are going, for all webhooks together."""
    with access.client() as client:
        display.record(client.webhook_health(), _HEALTH)


@_webhooks.command("set")
@with_groups
def set_(
    webhook: Id,
    display: Display,
    access: Access,
    receiver: Annotated[str | None, option("--receiver", "URL", "Where its events go.")] = None,
    events: Events = None,
    regions: Regions = None,
    description: Description = None,
    enabled: Annotated[bool | None, typer.Option("--enable/--disable", show_default=False)] = None,
) -> None:
    """Change some of a webhook's settings, and keep the others."""
    changes = given(url=receiver, description=description, enabled=enabled)
    changes |= {name: _filter(values) for name, values in given(events=events, regions=regions).items()}
    with access.client() as client:
        display.record(client.update_webhook(webhook, **changes), _WEBHOOK)


@_webhooks.command()
@with_groups
def delete(webhook: Id, access: Access) -> None:
    """Delete a webhook, with its pending messages and its history."""
    with access.client() as client:
        client.delete_webhook(webhook)
    say(f"Deleted {webhook}.")


@_webhooks.command()
@with_groups
def rotate_secret(
    webhook: Id,
    display: Display,
    access: Access,
    overlap: Annotated[str, typer.Option(metavar="DURATION", help="How long the old one signs too.")] = "1d",
) -> None:
    """Print a new secret. Give --overlap 0 if the old one has leaked."""
    with access.client() as client:
        issued = client.rotate_webhook_secret(webhook, overlap_seconds=parse_seconds("--overlap", overlap))
    display.record(issued, {"Secret": "secret", "Old one ends": "overlap_ends_at"})


@_webhooks.command()
@with_groups
def test(webhook: Id, display: Display, access: Access) -> None:
    """Send a test event, and wait for it. Exits 1 unless it is delivered."""
    with access.client() as client:
        message = _settled(client, webhook, client.send_test_event(webhook))
    display.record(message, _MESSAGE)
    if message.state != "delivered":
        raise CommandError(f"it was not delivered: {as_text(message.last_error or 'no notifier took it up')}")


@_webhooks.command()
@with_groups
def messages(
    webhook: Id,
    display: Display,
    access: Access,
    failed: Annotated[bool, typer.Option("--failed", help="Only those that were given up.")] = False,
    limit: Limit = 50,
) -> None:
    """List a webhook's messages, newest first."""
    with access.client() as client:
        found = client.messages(webhook, "failed" if failed else None)
        display.table(found, _MESSAGE, "There are no such messages.", limit)


@_webhooks.command()
@with_groups
def attempts(webhook: Id, display: Display, access: Access, limit: Limit = 50) -> None:
    """List the attempts to deliver, newest first."""
    with access.client() as client:
        display.table(client.attempts(webhook), _ATTEMPT, "There has been no attempt.", limit)


@_webhooks.command()
@with_groups
def replay(
    webhook: Id,
    access: Access,
    message: Annotated[str | None, argument("MESSAGE", "Its id.")] = None,
    since: Annotated[str | None, option("--since", "TIME", "All that failed since then, as 2h.")] = None,
) -> None:
    """Send a message again, or all that failed since a time."""
    if (message is None) == (since is None):
        raise CommandError("give either a message or --since", BAD_INPUT)
    with access.client() as client:
        if since is None:
            client.replay_message(webhook, message or "")
            number = 1
        else:
            number = client.replay_failed_messages(webhook, parse_time("--since", since, looks_back=True))
    say(f"{count(number, 'message')} will be sent again.")


def _filter(values: list[str] | None) -> list[str] | None:
    return None if not values or "*" in values else values


def _settled(client: "Client", webhook: str, message: "Message") -> "Message":
    give_up_at = time.monotonic() + _TEST_PATIENCE_SECONDS
    while message.state == "pending" and time.monotonic() < give_up_at:
        time.sleep(0.1)
        message = client.message(webhook, message.id)
    return message
