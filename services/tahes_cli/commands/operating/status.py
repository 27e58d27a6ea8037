"""`tahes status`."""

from contextlib import suppress
from typing import Annotated

import typer

from tahes_api.client import NotFoundError, UnavailableError
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.typed_times import parse_seconds
from tahes_cli.commands.notices.mail import MAIL_STATES
from tahes_cli.output.display import Display, print_json
from tahes_cli.remote.access import Access

app = typer.Typer()


@app.command()
@with_groups
def status(
    display: Display,
    access: Access,
    wait: Annotated[str, typer.Option(metavar="DURATION", help="Give them this long to get ready.")] = "0",
) -> None:
    """Show whether the services are ready, whether mail goes out, and their signing key.

    It exits 1 unless they are ready, and needs no API key.
    """
    with access.keyless(retry_seconds=parse_seconds("--wait", wait)) as client:
        client.check_ready()
        keys, mail = client.signing_keys(), None
        # An older release lacks this route, and a flood of strangers can use up its rate.
        with suppress(NotFoundError, UnavailableError):
            mail = client.front_door().mail
    if display.as_json:
        print_json(keys.model_dump(mode="json") | {"mail": mail})
    else:
        lines = {"Ready": lambda _: client.url, "Mail": lambda _: mail and MAIL_STATES[mail]}
        display.record(keys, {**lines, "Signing key": "public_key", "Earlier keys": "earlier_public_keys"})
