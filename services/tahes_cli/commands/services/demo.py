"""`tahes demo`: a round on a synthetic market, through the real services."""

from typing import Annotated

import typer

from tahes.auction.registry import get_mechanism
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.demo.run import run_demo
from tahes_cli.output.outcome_output import OutcomeOutput

app = typer.Typer()


@app.command()
@with_groups
def demo(
    output: OutcomeOutput,
    mechanism: Annotated[
        str, typer.Option("--mechanism", "-m", metavar="NAME", help="tahes, clock or vickrey.")
    ] = "vickrey",
    keep: Annotated[
        bool, typer.Option("--keep", help="Add more regions and rounds, and run until Ctrl-C.")
    ] = False,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Absent: a free one.")] = None,
) -> None:
    """Play a round on a synthetic market, through real services.

    It starts and stops them, with their own Redis and keys, and ignores every TAHES_* setting.
    """

    get_mechanism(mechanism)
    run_demo(mechanism, output, port, keep)
