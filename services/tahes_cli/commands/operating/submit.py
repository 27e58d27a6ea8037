"""`tahes submit`: a market, played through running services."""

import signal
from contextlib import ExitStack

import typer

from tahes.market.market import site_columns
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import MarketInput, MechanismChoice
from tahes_cli.output.display import count
from tahes_cli.output.outcome_output import OutcomeOutput
from tahes_cli.output.terminal import working
from tahes_cli.remote.access import Access
from tahes_cli.remote.submission import Submission

app = typer.Typer()

_PARTICIPANTS_WORTH_A_PROGRESS_LINE = 200


@app.command()
@with_groups
def submit(files: MarketInput, mechanism: MechanismChoice, output: OutcomeOutput, access: Access) -> None:
    """Play a market through running services, for its outcome.

    It takes the operator's key. It makes a region and participants of its own, retires them at the end,
    and leases nothing.
    """

    options = mechanism.options()
    files.refuse_to_overwrite(output.paths())
    market = files.read()
    # Being told to stop must clean up as Ctrl-C does.
    earlier_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with (
            access.client(prefer_operator=True) as operator,
            ExitStack() as progress,
            Submission(operator, market, mechanism.name, options) as submission,
        ):
            size = f"{count(len(site_columns(market)), 'site')} and {count(len(market.channels), 'channel')}"
            with working(f"Setting up {size}"):
                submission.set_up()
            with working(f"Bidding in the round {submission.open().id}"):
                submission.enter()
            with working("Clearing"):
                outcome = submission.clear()
            output.show(outcome, market)
            if len(submission.participants) >= _PARTICIPANTS_WORTH_A_PROGRESS_LINE:
                progress.enter_context(working(f"Retiring {len(submission.participants):,} participants"))
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
