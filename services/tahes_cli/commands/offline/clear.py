"""`tahes clear`: an outcome with no server."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import tahes
from tahes import Interference, Market, Outcome
from tahes.files.readers.availability import with_availability
from tahes.market.market import geography_of, site_columns
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.availability_input import AvailabilityInput
from tahes_cli.arguments.market_input import MarketInput, MechanismChoice, TableInput, settings_of
from tahes_cli.arguments.outside_mechanism import named_or_loaded
from tahes_cli.output.outcome_output import OutcomeOutput
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import say, working

app = typer.Typer()

_SITES_WORTH_A_PROGRESS_LINE = 2_000

Report = Annotated[
    Path | None,
    typer.Option(metavar="FILE.html", readable=False, help="Also write a map and tables that open offline."),
]


@app.command()
@with_groups
def clear(
    files: MarketInput,
    availability: AvailabilityInput,
    mechanism: MechanismChoice,
    output: OutcomeOutput,
    report: Report = None,
) -> None:
    """Compute a market's outcome, with no server.

    Give a market file, or tables: --sites and --channels, and --bids unless the sites have a bid column.
    --mechanism also takes an auction of your own, as module:function.
    """

    rules = named_or_loaded(mechanism.name)
    options = settings_of("--option", mechanism.settings or ()) if callable(rules) else mechanism.options()
    if report:
        check_can_save(report)
    for given in files, TableInput(exclusions=availability.names()):
        given.refuse_to_overwrite([*output.paths(), report] if report else output.paths())
    market = files.read()
    if availability.replies:
        market = with_availability(
            market, availability.replies, ids=availability.reply_ids, options=files.read_options()
        )
    site_count = len(site_columns(market))
    is_large = site_count >= _SITES_WORTH_A_PROGRESS_LINE
    size = f"{site_count:,} sites and {len(market.channels):,} channels"
    with working(f"Clearing {size}") if is_large else nullcontext():
        outcome = tahes.clear(market, rules, options=options)
    try:
        if report:
            write_report(report, outcome, market)
    finally:
        output.show(outcome, market)


def write_report(
    path: Path, outcome: "Outcome", market: "Market", interference: "Interference | None" = None
) -> None:
    """Save the map and the tables as one page."""
    from tahes_results.console.report import report_html

    save(path, report_html(outcome, geography_of(market), interference))
    say(f"Wrote {path}")
