"""`tahes demo`: a round on a synthetic market, through the real services."""

from typing import Annotated

import typer

from tahes.auction.registry import get_mechanism
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.demo.run import run_demo, run_exchange
from tahes_cli.output.outcome_output import OutcomeOutput
from tahes_cli.output.terminal import BAD_INPUT, CommandError

app = typer.Typer()


@app.command()
@with_groups
def demo(
    output: OutcomeOutput,
    mechanism: Annotated[
        str | None, typer.Option("--mechanism", "-m", metavar="NAME", help="The auction. Default: vickrey.")
    ] = None,
    exchange: Annotated[
        bool,
        typer.Option(
            "--exchange",
            help="Play three counties instead: a round of packages, its contracts and invoices, and an "
            "order. It saves some of the documents in tahes-demo/.",
        ),
    ] = False,
    keep: Annotated[
        bool, typer.Option("--keep", help="Run until Ctrl-C. The plain demo also adds more regions.")
    ] = False,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: a free one.")] = None,
) -> None:
    """Play a round on a synthetic market, through real services.

    It starts and stops them, with their own Redis and keys, and ignores every TAHES_* setting.
    """
    if exchange and mechanism not in (None, "packages"):
        raise CommandError("--exchange always plays the packages auction: leave out --mechanism", BAD_INPUT)
    if exchange:
        run_exchange(output, port, keep)
    else:
        run_demo(get_mechanism("vickrey" if mechanism is None else mechanism).name, output, port, keep)
