"""`tahes listen`."""

import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from typing import Annotated

import typer

from tahes_api.client import Event, InvalidError
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.commands.notices.events import print_event
from tahes_cli.output.display import Display
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access
from tahes_cli.remote.receiver import Receiver

app = typer.Typer()

_SECRET = "TAHES_WEBHOOK_SECRET"
_ALLOWED_NETWORKS = "TAHES_WEBHOOK_ALLOWED_NETWORKS"

Filter = list[str] | None


@app.command()
@with_groups
def listen(
    display: Display,
    access: Access,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 picks a free one.")] = 0,
    events: Annotated[Filter, option("--event", "TYPE", "Only this type. Repeatable.")] = None,
    regions: Annotated[Filter, option("--region", "ID", "Only this region. Repeatable.")] = None,
) -> None:
    """Receive webhooks on loopback, verify them and print them, until Ctrl-C.

    It adds a webhook for itself, and deletes it at the end. With TAHES_WEBHOOK_SECRET set it adds none,
    and receives for a webhook that you have, such as one that leads here through a tunnel.
    """
    secret = os.environ.get(_SECRET, "").strip()
    if secret and (events or regions):
        raise CommandError(f"with {_SECRET} set, the webhook's own filters choose the events", BAD_INPUT)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    arrivals: SimpleQueue[Event] = SimpleQueue()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        receiver = stack.enter_context(_receiver(arrivals, port))
        secret = secret or stack.enter_context(_own_webhook(access, receiver.url, events, regions))
        try:
            receiver.trust(secret)
        except ValueError as error:
            raise CommandError(f"{_SECRET}: {error}", BAD_INPUT) from None
        say(f"Listening at {receiver.url}. Press Ctrl-C to stop.")
        while True:
            print_event(arrivals.get(), display)


def _receiver(arrivals: "SimpleQueue[Event]", port: int) -> "Receiver":

    try:
        return Receiver(
            arrivals.put, lambda cause: say(f"Refused a request: {cause}."), port, skip_repeats=False
        )
    except OSError as error:
        cause = (error.strerror or "unknown error").lower()
        raise CommandError(f"Cannot listen on port {port} ({cause}). Choose another with --port.") from None


@contextmanager
def _own_webhook(access: Access, url: str, events: Filter, regions: Filter) -> Iterator[str]:
    """Gives its secret."""

    with access.client() as client:
        if not client.is_local:
            advice = f"add a webhook that leads here through a tunnel, and set {_SECRET} to its secret"
            raise CommandError(f"services on another machine cannot reach this one: {advice}", BAD_INPUT)
        try:
            added = client.add_webhook(url, events=events, regions=regions, description="tahes listen")
        except InvalidError as error:
            if not any(_ALLOWED_NETWORKS in problem.cause for problem in error.problems):
                raise
            advice = f"start them with {_ALLOWED_NETWORKS}=127.0.0.1/32"
            raise CommandError(f"the services send no webhook to loopback: {advice}", BAD_INPUT) from None
    try:
        say(f"Added the webhook {added.id}, until this command ends.")
        yield added.secret
    finally:
        # A new client, which does not wait for services that have stopped.
        try:
            with access.client() as client:
                client.delete_webhook(added.id)
        except CommandError as error:
            raise CommandError(f"{added.id} was not deleted: {error}") from None
