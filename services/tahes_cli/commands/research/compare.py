"""`tahes compare`: each mechanism beside the optimum."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from tahes import research
from tahes.research.tables import comparison_table
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import MarketInput
from tahes_cli.arguments.outside_mechanism import named_or_loaded
from tahes_cli.arguments.plot_output import PlotOutput
from tahes_cli.commands.research.arguments import Mechanisms, naming_options
from tahes_cli.output.terminal import say

app = typer.Typer()

_STDOUT, _STDERR = 1, 2


@app.command()
@with_groups
def compare(
    files: MarketInput,
    picture: PlotOutput,
    mechanisms: Mechanisms = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="How long to seek the optimum.")] = 30,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the best allocation.")] = False,
) -> None:
    """Measure each mechanism against a market's optimum.

    MARKET may also be a round's audit bundle.
    """

    files.refuse_to_overwrite([picture.plot_file] if picture.plot_file else [])
    market = files.read()
    with naming_options(), _solver_running():
        comparison = research.compare(
            market, list(map(named_or_loaded, mechanisms or ())), time_limit_s=time_limit, progress=_tell
        )
    try:
        picture.draw(lambda: research.plot(comparison))
    finally:
        typer.echo(comparison.model_dump_json(indent=2).encode() if as_json else comparison_table(comparison))


def _tell(step: str) -> None:
    say(f"{step}...")


@contextmanager
def _solver_running() -> Iterator[None]:
    """HiGHS prints stray lines on standard output, and holds back Ctrl-C until it has finished."""
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    results = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        yield
    finally:
        os.dup2(results, _STDOUT)
        os.close(results)
        signal.signal(signal.SIGINT, handler)
