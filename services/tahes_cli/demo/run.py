"""Runs the demo on services of its own, which leave nothing behind."""

import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO

from tahes import Market
from tahes.research.synthetic import demo_market
from tahes_api.client import Client, ClientError
from tahes_api.models.events import Event
from tahes_cli.demo import exchange
from tahes_cli.demo.cast import Cast
from tahes_cli.demo.first_round import play_first_round
from tahes_cli.demo.more_regions import add_more
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.launcher.local_services import Running, local_services
from tahes_cli.output.display import print_table
from tahes_cli.output.outcome_output import OutcomeOutput
from tahes_cli.output.terminal import CommandError, say, working
from tahes_cli.remote.receiver import Receiver

_USUAL_PORT = 8400
_DOCUMENTS = Path("tahes-demo")
_LOG_LINES_SHOWN = 20


def run_demo(mechanism: str, output: OutcomeOutput, port: int | None, keep: bool) -> None:
    market = Market.model_validate(demo_market())
    events: SimpleQueue[Event] = SimpleQueue()
    with _stage(port, keep) as (running, cast), Receiver(events.put) as receiver:
        output.show(play_first_round(cast, market, mechanism, receiver, events), market)
        if not keep:
            say("\nNext: `tahes demo --keep` has a console, and `--mechanism` plays another auction.")
            return
        with working("Adding more regions and rounds"):
            add_more(cast, market, mechanism)
        _invite(running, cast, market.sites[0].buyer, market.channels[0].seller)
        _run_until_stopped(running)


def run_exchange(output: OutcomeOutput, port: int | None, keep: bool) -> None:
    market = exchange.three_counties()
    # Only a person at a terminal can be asked when to stop.
    is_watched = all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))
    with _stage(port, keep or is_watched) as (running, cast):
        story = exchange.play_exchange(cast, market)
        if output.as_json or output.paths():
            output.show(story.outcome, market)
        else:
            print_table(story.outcome.packages, exchange.PACKAGE_COLUMNS)
            sys.stdout.flush()
        say("\nOpen these in a browser:")
        for what, path in exchange.save_documents(cast, story, _DOCUMENTS).items():
            say(f"  {what}: {path.as_uri()}")
        if not (keep or is_watched):
            say("For the console and the public page as well, run `tahes demo --exchange --keep`.")
            return
        say(f"  the public page: {running.url}/public/{exchange.REGION}")
        say(f"  the round and its band plan: {running.url}/#/rounds/{story.round_id}")
        say(f"  all the invoices: {running.url}/#/invoices")
        _invite(running, cast, exchange.BUYER, exchange.SELLER)
        if keep:
            _run_until_stopped(running)
        else:
            say("Press Enter to stop. Only the saved pages are kept after that.")
            with suppress(KeyboardInterrupt):
                sys.stdin.readline()


@contextmanager
def _stage(port: int | None, will_be_visited: bool) -> Iterator[tuple[Running, Cast]]:
    # The settings of a real deployment must not reach the demo, nor the demo that deployment.
    for name in [name for name in os.environ if name.upper().startswith("TAHES_")]:
        del os.environ[name]
    with ExitStack() as stack:
        with working("Starting Redis, the intake, a worker, the scheduler and the notifier"):
            running = stack.enter_context(
                _own_services(port or _free_port(_USUAL_PORT if will_be_visited else 0))
            )
        yield running, Cast(stack.enter_context(Client(running.url, running.operator_key)))


def _run_until_stopped(running: Running) -> None:
    say("Press Ctrl-C to stop. Nothing is kept after that.")
    with suppress(KeyboardInterrupt):
        running.keep_running()


@contextmanager
def _own_services(port: int) -> Iterator[Running]:
    environment = {**os.environ, "TAHES_WEBHOOK_ALLOWED_NETWORKS": "127.0.0.0/8", "TAHES_LOG_FORMAT": "text"}
    with tempfile.TemporaryDirectory(prefix="tahes-demo-") as folder, tempfile.TemporaryFile("a+b") as log:
        try:
            with local_services(DataFolder(Path(folder)), port, environment, log) as running:
                yield running
        except (CommandError, ClientError) as error:
            _show_end_of(log)
            raise error if isinstance(error, CommandError) else CommandError(str(error)) from None


def _show_end_of(log: IO[bytes]) -> None:
    log.seek(0)
    for line in log.read().decode(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]:
        say(line)


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", wanted)) as listener:
            return int(listener.getsockname()[1])
    except OSError:
        if not wanted:
            raise
        return _free_port(0)


def _invite(running: Running, cast: Cast, buyer: str, seller: str) -> None:
    say(f"\nThe console is at {running.url}. Sign in with one of these keys:")
    say(f"  the operator: {running.operator_key}")
    say(f"  {buyer}, a buyer: {cast.keys[buyer]}")
    say(f"  {seller}, a seller: {cast.keys[seller]}")
