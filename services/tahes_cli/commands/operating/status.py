"""`tahes status`."""

from typing import Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.typed_times import parse_seconds
from tahes_cli.output.display import Display
from tahes_cli.remote.access import Access

app = typer.Typer()


@app.command()
@with_groups
def status(
    display: Display,
    access: Access,
    wait: Annotated[str, typer.Option(metavar="DURATION", help="Give them this long to get ready.")] = "0",
) -> None:
    """Show whether the services are ready, and their signing key. Exits 1 if not. It needs no API key."""
    with access.keyless(retry_seconds=parse_seconds("--wait", wait)) as client:
        client.check_ready()
        keys = client.signing_keys()
    display.record(
        keys,
        {"Ready": lambda _: client.url, "Signing key": "public_key", "Earlier keys": "earlier_public_keys"},
    )
