"""`tahes simulate`: the mechanisms on synthetic markets, swept over one parameter."""

import csv
import sys
from contextlib import suppress
from io import StringIO
from typing import Annotated

import typer

from tahes import research
from tahes.research import Simulation, wording
from tahes.research.tables import simulation_table
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.outside_mechanism import named_or_loaded
from tahes_cli.arguments.plot_output import PlotOutput
from tahes_cli.commands.research.arguments import MarketShape, Mechanisms, naming_options
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

app = typer.Typer()

_PARAMETERS = (
    "sites, channels, range-m, range-spread, ask-level, availability, buyers, networks, max-channels "
    "or family"
)
_METRICS = (
    "efficiency, welfare, leases, channels-sold, sites-per-channel, "
    "buyer-gain, seller-gain or auctioneer-gain"
)
_PROGRESS_LINES = 10


@app.command()
@with_groups
def simulate(
    parameter: Annotated[str, typer.Argument(metavar="PARAMETER", help=f"What to sweep: {_PARAMETERS}.")],
    shape: MarketShape,
    picture: PlotOutput,
    values: Annotated[
        list[str] | None, typer.Argument(metavar="VALUES", help="Its values, instead of the usual ones.")
    ] = None,
    kind: Annotated[str, typer.Option(help="The generator, as in `tahes generate`.")] = "uniform",
    runs: Annotated[int, typer.Option(help="Markets for each value.")] = 20,
    seed: Annotated[int, typer.Option(help="The first run's seed; the next runs count up.")] = 0,
    mechanisms: Mechanisms = None,
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metric", metavar="NAME", help=f"For the table and the plot: {_METRICS}. Repeatable."),
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every metric as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every metric as JSON.")] = False,
) -> None:
    """Measure the mechanisms on seeded synthetic markets.

    For example: tahes simulate sites 50 100 200 --channels 5 --plot sites.png
    """

    if as_csv and as_json:
        raise CommandError("--csv and --json: give only one", BAD_INPUT)
    swept = "range_m" if parameter == "range" else parameter.replace("-", "_")
    if swept not in wording.PARAMETER_TITLES:
        raise CommandError(f"PARAMETER: cannot sweep {parameter!r}; choose from {_PARAMETERS}", BAD_INPUT)
    shown = list(dict.fromkeys(metric.replace("-", "_") for metric in metrics or wording.USUAL_METRICS))
    if unknown := [metric for metric in shown if metric not in wording.METRIC_TITLES]:
        raise CommandError(f"--metric: unknown metric {unknown[0]!r}; choose from {_METRICS}", BAD_INPUT)
    with naming_options({} if swept in shape.given() else {swept: f"a value of {parameter}"}):
        simulation = research.simulate(
            swept,
            [_as_number(value) for value in values] if values else None,
            mechanisms=list(map(named_or_loaded, mechanisms or ())),
            generator=kind,
            runs=runs,
            seed=seed,
            progress=_tell,
            **shape.given(),
        )
    try:
        picture.draw(lambda: research.plot(simulation, shown))
    finally:
        if as_csv:
            typer.echo(_as_csv(simulation), nl=False)
        else:
            typer.echo(
                simulation.model_dump_json(indent=2) if as_json else simulation_table(simulation, shown)
            )


def _as_number(text: str) -> float | str:
    """Anything else stays text, for the library to accept as a family or refuse."""
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return text


def _tell(done: int, total: int) -> None:
    line = f"Measured {done:,} of {total:,} markets"
    if sys.stderr.isatty():
        print(f"\r{line}", end="\n" if done == total else "", file=sys.stderr, flush=True)
    elif done * _PROGRESS_LINES // total > (done - 1) * _PROGRESS_LINES // total:
        say(line)


def _as_csv(simulation: "Simulation") -> str:

    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([simulation.parameter, "mechanism", "metric", "mean", "low", "high"])
    writer.writerows(estimate.model_dump().values() for estimate in simulation.estimates)
    return text.getvalue()
