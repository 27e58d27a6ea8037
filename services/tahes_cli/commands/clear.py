"""`tahes clear`: an outcome with no server."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import MarketInput, MechanismChoice
from tahes_cli.output.outcome_output import OutcomeOutput
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import say, working

if TYPE_CHECKING:
    from tahes import Market, Outcome

app = typer.Typer()

_SITES_WORTH_A_PROGRESS_LINE = 2_000

Report = Annotated[
    Path | None,
    typer.Option(metavar="FILE.html", readable=False, help="Also write a map and tables that open offline."),
]


@app.command()
@with_groups
def clear(
    files: MarketInput, mechanism: MechanismChoice, output: OutcomeOutput, report: Report = None
) -> None:
    """Compute a market's outcome, with no server.

    Give a market file, or tables: --sites and --channels, and --bids unless the sites have a bid column.
    """
    import tahes

    options = mechanism.options()
    if report:
        check_can_save(report)
    files.refuse_to_overwrite([*output.paths(), report] if report else output.paths())
    market = files.read()
    is_large = len(market.sites) >= _SITES_WORTH_A_PROGRESS_LINE
    size = f"{len(market.sites):,} sites and {len(market.channels):,} channels"
    with working(f"Clearing {size}") if is_large else nullcontext():
        outcome = tahes.clear(market, mechanism.name, options=options)
    try:
        if report:
            _write_report(report, outcome, market)
    finally:
        output.show(outcome, market)


def _write_report(path: Path, outcome: "Outcome", market: "Market") -> None:
    from tahes.market.market import geography_of
    from tahes_results.console.report import report_html

    save(path, report_html(outcome, geography_of(market)))
    say(f"Wrote {path}")
