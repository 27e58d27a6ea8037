"""`tahes lies`: the most that a buyer or a seller gains by lying."""

from typing import Annotated

import typer

from tahes import research
from tahes.research.tables import lies_table
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import MarketInput, option
from tahes_cli.arguments.outside_mechanism import named_or_loaded
from tahes_cli.commands.research.arguments import Mechanisms, naming_options
from tahes_cli.output.terminal import say

app = typer.Typer()


@app.command()
@with_groups
def lies(
    files: MarketInput,
    mechanisms: Mechanisms = None,
    buyer: Annotated[str | None, option("--buyer", "NAME", "Try only this buyer's lies.")] = None,
    seller: Annotated[str | None, option("--seller", "NAME", "Try only this seller's lies.")] = None,
    tries: Annotated[int, typer.Option(help="The most lies for each mechanism.")] = 2_000,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each mechanism.")] = 20,
    seed: Annotated[int, typer.Option(help="The same seed tries the same lies.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with each best lie in full.")] = False,
) -> None:
    """Search a market for lies that pay.

    Its bids and asks are taken as true values. MARKET may also be a round's audit bundle.
    """

    market = files.read()
    with naming_options():
        search = research.find_lies(
            market,
            list(map(named_or_loaded, mechanisms or ())),
            buyer=buyer,
            seller=seller,
            tries=tries,
            seed=seed,
            time_limit_s=time_limit,
            progress=lambda step: say(f"{step}..."),
        )
    typer.echo(search.model_dump_json(indent=2).encode() if as_json else lies_table(search))
