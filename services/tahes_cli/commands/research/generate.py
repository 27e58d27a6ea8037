"""`tahes generate`: a market file with invented sites, bids and asks."""

from pathlib import Path
from typing import Annotated

import orjson
import typer

from tahes.research.synthetic.catalogue import GENERATORS, market_maker
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.commands.research.arguments import MarketShape, naming_options
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

app = typer.Typer()


@app.command()
@with_groups
def generate(
    shape: MarketShape,
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help="uniform, towns, city, crowd, broadcast, demo, or a family of `tahes simulate`. "
            "With packages: county or counties.",
        ),
    ] = "uniform",
    seed: Annotated[
        int | None, typer.Option(help="The same seed gives the same market.  [default: 0]")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", readable=False, help="Write here instead of printing."
        ),
    ] = None,
) -> None:
    """Write a synthetic market file."""

    if kind not in GENERATORS:
        raise CommandError(f"KIND: unknown kind {kind!r}; choose from {', '.join(GENERATORS)}", BAD_INPUT)
    if kind == "demo" and seed is not None and shape.buyers is None:
        raise CommandError("--seed: the kind 'demo' does not take this; 'uniform' does", BAD_INPUT)
    if output is not None:
        check_can_save(output)
    with naming_options():
        market = market_maker(kind, shape.given())(seed or 0)
    data = orjson.dumps(market, option=orjson.OPT_APPEND_NEWLINE)
    if output is None:
        typer.echo(data, nl=False)
    else:
        save(output, data)
        say(f"Wrote {output}")
