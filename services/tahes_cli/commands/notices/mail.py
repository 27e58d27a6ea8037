"""`tahes mail`: your own notices by e-mail, and the operator's view of what is on its way."""

import time
from typing import Annotated

import typer

from tahes_api.client import MailAddress
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.commands.arguments import argument, group, typed_token
from tahes_cli.output.display import Columns, Display, Limit, aligned, as_text, count, print_json, print_line
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_mail = group(app, "mail")

Address = Annotated[str, argument("ADDRESS", "Such as name@example.org.")]

MAIL_STATES = {
    "off": "off (no mail server is set)",
    "outbox": "written to the outbox folder",
    "working": "going out",
    "refusing": "the mail server refused the last message: `tahes mail queue` says why",
    "failing": "not going out: the mail server cannot be used just now",
    "stuck": "stuck: a message has waited for over 15 minutes",
}

# Longer than a notifier waits for the mail server, by default.
_TEST_PATIENCE_SECONDS = 70
_MESSAGE: Columns = {
    "Message": "id",
    "To": "to",
    "Kind": "kind",
    "State": "state",
    "Queued": "created_at",
    "Attempts": "attempts",
    "Error": "last_error",
}
_HEALTH: Columns = {
    "Mail": lambda health: MAIL_STATES[health.state],
    "Cause": "last_error",
    "Last sent": "last_sent_at",
    "Waiting": "waiting",
    "Given up": "failed",
    "Addresses": "addresses",
    "Attempts": "attempts",
}


@_mail.command()
@with_groups
def show(display: Display, access: Access) -> None:
    """Show this API key's address, and what it hears of."""
    with access.client() as client:
        _print_address(client.mail_address(), display)


@_mail.command("set")
@with_groups
def set_(address: Address, display: Display, access: Access) -> None:
    """Give this API key an address. It is sent a link, and gets nothing else until it confirms."""
    with access.client() as client:
        _print_address(client.set_mail_address(address), display)


@_mail.command()
@with_groups
def confirm(access: Access) -> None:
    """Read the mailed link from standard input, and confirm its address. It needs no API key."""
    token = typed_token()
    with access.keyless() as client:
        client.confirm_mail_address(token)
    say("The address is confirmed.")


@_mail.command()
@with_groups
def choose(
    display: Display,
    access: Access,
    on: Annotated[list[str] | None, option("--on", "TOPIC", "Hear of this. Repeatable.")] = None,
    off: Annotated[list[str] | None, option("--off", "TOPIC", "Stop hearing of this. Repeatable.")] = None,
) -> None:
    """Choose what this API key's address hears of. `tahes mail show` lists the topics."""
    with access.client() as client:
        now, wanted, unwanted = client.mail_address(), set(on or ()), set(off or ())
        if unknown := sorted((wanted | unwanted) - now.choices.keys()):
            message = f"there is no topic '{as_text(unknown[0])}': yours are {', '.join(now.choices)}"
            raise CommandError(message, BAD_INPUT)
        _print_address(client.choose_mail_topics(sorted({*now.topics, *wanted} - unwanted)), display)


@_mail.command()
@with_groups
def stop(access: Access) -> None:
    """Remove this API key's address, so that it gets no more mail."""
    with access.client() as client:
        client.remove_mail_address()
    say("This API key gets no more mail.")


@_mail.command()
@with_groups
def test(address: Address, display: Display, access: Access) -> None:
    """Send a test message, for the operator. Exits 1 unless the mail server takes it."""
    with access.client(prefer_operator=True) as client:
        message, give_up_at = client.send_test_mail(address), time.monotonic() + _TEST_PATIENCE_SECONDS
        while message.state == "waiting" and time.monotonic() < give_up_at:
            time.sleep(0.1)
            message = client.mail_message(message.id)
        display.record(message, _MESSAGE)
        if message.state != "sent":
            raise CommandError(f"it was not sent: {as_text(message.last_error or 'no notifier took it up')}")
        if client.mail_health().state == "outbox":
            say("No mail server is set, so it was written to the outbox folder.")


@_mail.command()
@with_groups
def health(display: Display, access: Access) -> None:
    """Show whether mail is going out, and if not, why. For the operator."""
    with access.client(prefer_operator=True) as client:
        display.record(client.mail_health(), _HEALTH)


@_mail.command()
@with_groups
def queue(display: Display, access: Access, limit: Limit = 50) -> None:
    """List the messages that wait or were given up, newest first. For the operator."""
    with access.client(prefer_operator=True) as client:
        display.table(client.mail_messages(), _MESSAGE, "No message is waiting.", limit)


@_mail.command()
@with_groups
def retry(access: Access) -> None:
    """Try every message in the queue now, those that were given up too. For the operator."""
    with access.client(prefer_operator=True) as client:
        say(f"{count(client.retry_mail(), 'message')} will be tried again.")


@_mail.command()
@with_groups
def drop(message: Annotated[str, argument("MESSAGE", "Its id in the queue.")], access: Access) -> None:
    """Erase a message without sending it. For the operator."""
    with access.client(prefer_operator=True) as client:
        client.drop_mail(message)
    say("It will not be sent.")


def _print_address(address: MailAddress, display: Display) -> None:
    if display.as_json:
        print_json(address.model_dump(mode="json"))
    elif address.email is None:
        say("This API key has no e-mail address. `tahes mail set ADDRESS` gives it one.")
    else:
        state = (
            "confirmed" if address.confirmed_at else "follow the link that was mailed there, to confirm it"
        )
        rows = [
            (topic, "on" if topic in address.topics else "off", use) for topic, use in address.choices.items()
        ]
        print_line("\n".join([f"{as_text(address.email)} ({state})", "", *aligned(rows, [False] * 3)]))
