"""`tahes availability`."""

from typing import Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.commands.arguments import argument
from tahes_cli.commands.round_choice import open_round_if_any
from tahes_cli.output.display import Columns, Display
from tahes_cli.output.terminal import say
from tahes_cli.remote.access import Access

app = typer.Typer()

_SITE: Columns = {
    "Site": "site",
    "Name": "name",
    "Holds": lambda site: site.held_channels or None,
    "Can use": lambda site: site.channels or "none",
    "Closed": lambda site: (
        " ".join(f"{', '.join(one.channels)}: {one.reason}" for one in site.closed) or None
    ),
    "Note": lambda site: " ".join(site.warnings) or None,
}


@app.command()
@with_groups
def availability(
    name: Annotated[str, argument("ROUND", "An open round, or a region.")], display: Display, access: Access
) -> None:
    """Show which channels your sites can use. It says why not the rest. The operator sees every site."""
    with access.client() as client:
        if (round_ := open_round_if_any(client, name)) is None:
            say("No round is open, so leases are not counted.")
        found = client.round_availability(round_.id) if round_ else client.availability(name)
        display.table(found, _SITE, "There are no sites.")
