"""`tahes events`."""

from typing import Annotated

import typer

from tahes_api.client import ClearedData, EndedLeaseData, Event, RoundData, SubjectData
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import parse_time
from tahes_cli.output.display import Display, cell, count, print_json, print_line
from tahes_cli.remote.access import Access

app = typer.Typer()


@app.command()
@with_groups
def events(
    display: Display,
    access: Access,
    since: Annotated[str, typer.Option(metavar="TIME", help="RFC 3339, now, or how long ago.")] = "1d",
    types: Annotated[list[str] | None, option("--type", "TYPE", "Such as round.cleared. Repeatable.")] = None,
    regions: Annotated[list[str] | None, option("--region", "ID", "Only this region. Repeatable.")] = None,
    follow: Annotated[bool, typer.Option("--follow", help="Wait for new ones, until Ctrl-C.")] = False,
) -> None:
    """Print your events, oldest first, one to a line."""
    start = parse_time("--since", since, looks_back=True)
    with access.client() as client:
        for event in client.events(since=start, types=types or (), regions=regions or (), follow=follow):
            print_event(event, display)


def print_event(event: "Event", display: Display) -> None:
    if display.as_json:
        print_json(event.model_dump(mode="json"), indent=None)
    else:
        print_line(f"{cell(event.timestamp)}  {cell(event.type):15}  {cell(_gist(event))}".rstrip())


def _gist(event: "Event") -> str:

    match event.data:
        case ClearedData(round=round_, totals=totals) if totals:
            return f"{round_.id}  {count(totals.leases, 'lease')}, {count(totals.sales, 'sale')}"
        case EndedLeaseData(round=round_, channel=channel, reason=reason):
            return f"{round_.id}  on {channel}: {reason}"
        case RoundData(round=round_):
            return f"{round_.id}  {round_.cancel_reason or round_.failure or ''}".rstrip()
        case SubjectData(subject=subject):
            return subject
    return ""
