"""`tahes rounds`."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import later, optional_time, parse_seconds, parse_time
from tahes_cli.commands.arguments import RegionId, argument, group
from tahes_cli.commands.round_choice import (
    CurrentRound,
    OpenRound,
    current_round,
    failed_round,
    open_round,
    round_to_cancel,
)
from tahes_cli.output.display import Columns, Display, Limit, cell, print_json, print_line, warn
from tahes_cli.output.terminal import BAD_INPUT, FAILED, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_rounds = group(app, "rounds")

Timeout = Annotated[str | None, option("--timeout", "DURATION", "Give up after this long.")]

_State = StrEnum("_State", ["open", "closed", "grouped", "matched", "cleared", "cancelled", "failed"])
_SUMMARY: Columns = {
    "Round": "id",
    "State": "state",
    "Opened": "opens_at",
    "Closes": lambda round_: round_.closed_at or round_.closes_at,
    "Lease from": "lease_starts_at",
    "Lease until": "lease_ends_at",
}
_DETAILS: Columns = {
    **_SUMMARY,
    "Currency": "currency",
    "Mechanism": "mechanism",
    "Options": "mechanism_options",
    "Buyer's fee %": "buyer_fee_percent",
    "Seller's fee %": "seller_fee_percent",
    "Discloses parties": lambda round_: round_.disclose_parties or None,
    "Finished": "finished_at",
    "Commitments digest": "commitments_digest",
    "Waiting": "waiting",
    "Failure": "failure",
    "Cancelled because": "cancel_reason",
    "Warning": lambda round_: " ".join(round_.warnings),
}


@_rounds.command("list")
@with_groups
def list_(
    display: Display,
    access: Access,
    region: Annotated[str | None, argument("REGION", "Default: every region.")] = None,
    state: Annotated[_State | None, typer.Option(help="Only rounds in this state.")] = None,
    limit: Limit = 50,
) -> None:
    """List rounds, newest first."""
    with access.client() as client:
        found = (one for one in client.rounds(region) if state is None or one.state == state.value)
        display.table(found, _SUMMARY, "There are no such rounds.", limit)


@_rounds.command()
@with_groups
def show(name: CurrentRound, display: Display, access: Access) -> None:
    """Show a round."""
    with access.client() as client:
        display.record(current_round(client, name), _DETAILS)


@_rounds.command("open")
@with_groups
def open_(
    region: RegionId,
    closes: Annotated[str, option("--closes", "TIME", "RFC 3339, or from now, as 10m or 2h.")],
    display: Display,
    access: Access,
    lease: Annotated[str | None, option("--lease", "DURATION", "The length of the lease term.")] = None,
    lease_from: Annotated[
        str | None, option("--lease-from", "TIME", "Its start. Default: the close.")
    ] = None,
    lease_until: Annotated[
        str | None, option("--lease-until", "TIME", "Its end, in place of --lease.")
    ] = None,
) -> None:
    """Open a round, and print its id. With no lease term, it binds nobody."""
    if lease is not None and lease_until is not None:
        raise CommandError("give --lease or --lease-until, but not both", BAD_INPUT)
    closes_at, starts_at = parse_time("--closes", closes), optional_time("--lease-from", lease_from)
    ends_at = optional_time("--lease-until", lease_until)
    if lease is not None:
        ends_at = later("--lease", starts_at or closes_at, lease)
    with access.client() as client:
        opened = client.open_round(region, closes_at, lease_starts_at=starts_at, lease_ends_at=ends_at)
    term = f"leases from {cell(opened.lease_starts_at)} until {cell(opened.lease_ends_at)}"
    say(f"It closes at {cell(opened.closes_at)}, and {term if ends_at else 'has no lease term'}.")
    warn(opened.warnings)
    if display.as_json:
        display.record(opened, _DETAILS)
    else:
        print_line(cell(opened.id))


@_rounds.command()
@with_groups
def turnout(
    name: CurrentRound,
    display: Display,
    access: Access,
    everyone: Annotated[
        bool, typer.Option("--all", help="Include those who have entered everything.")
    ] = False,
) -> None:
    """List who has a site with no bid, or a channel with no ask."""
    with access.client() as client:
        found = (
            one
            for one in client.turnout(current_round(client, name).id)
            if everyone or (one.sites_bidding, one.channels_offered) != (one.sites, one.channels)
        )
        columns = {"Participant": "participant", "Sites": "sites", "With a bid": "sites_bidding"}
        columns |= {"Channels": "channels", "With an ask": "channels_offered"}
        display.table(found, columns, "Every site has a bid, and every channel an ask.")


@_rounds.command()
@with_groups
def close(name: OpenRound, display: Display, access: Access) -> None:
    """Close a round before its deadline."""
    with access.client() as client:
        display.record(client.close_round(open_round(client, name).id), _DETAILS)


@_rounds.command()
@with_groups
def extend(
    name: OpenRound,
    display: Display,
    access: Access,
    by: Annotated[str | None, option("--by", "DURATION", "Add this to the deadline.")] = None,
    until: Annotated[str | None, option("--until", "TIME", "The new deadline.")] = None,
) -> None:
    """Move an open round's deadline later. Its lease term stays as it is."""
    if (by is None) == (until is None):
        raise CommandError("give either --by or --until", BAD_INPUT)
    with access.client() as client:
        found = open_round(client, name)
        closes_at = optional_time("--until", until) or later("--by", found.closes_at, by or "")
        display.record(client.extend_round(found.id, closes_at), _DETAILS)


@_rounds.command("take-out")
@with_groups
def take_out(
    name: OpenRound,
    access: Access,
    sites: Annotated[list[str] | None, option("--site", "ID", "Repeatable.")] = None,
    channels: Annotated[list[str] | None, option("--channel", "ID", "Repeatable.")] = None,
) -> None:
    """Take sites or channels out of an open round, for good."""
    if not (sites or channels):
        raise CommandError("give --site or --channel", BAD_INPUT)
    with access.client() as client:
        round_id = open_round(client, name).id
        for site in sites or ():
            client.take_out_site(round_id, site)
            say(f"Took out the site {cell(site)}, with any bid.")
        for channel in channels or ():
            client.take_out_channel(round_id, channel)
            say(f"Took out the channel {cell(channel)}, with any ask.")


@_rounds.command()
@with_groups
def cancel(
    name: Annotated[
        str, argument("ROUND", "A round, or a region that has only one that could be cancelled.")
    ],
    display: Display,
    access: Access,
    reason: Annotated[str | None, option("--reason", "TEXT", "Participants are told it.")] = None,
) -> None:
    """End a round that has not cleared, with no trade."""
    with access.client() as client:
        display.record(client.cancel_round(round_to_cancel(client, name).id, reason), _DETAILS)


@_rounds.command()
@with_groups
def retry(
    name: Annotated[str, argument("ROUND", "A round, or a region that has one failed round.")],
    display: Display,
    access: Access,
) -> None:
    """Start a failed round again, with the same bids and asks."""
    with access.client() as client:
        display.record(client.retry_round(failed_round(client, name).id), _DETAILS)


@_rounds.command()
@with_groups
def watch(name: CurrentRound, display: Display, access: Access, timeout: Timeout = None) -> None:
    """Print a line at each change, until the round finishes. Exits 1 unless it clears."""
    seconds = None if timeout is None else parse_seconds("--timeout", timeout)
    with access.client() as client:
        for seen in client.watch_round(current_round(client, name).id, seconds):
            if display.as_json:
                print_json(seen.model_dump(mode="json"), indent=None)
                continue
            cause = seen.cancel_reason or seen.failure or seen.waiting
            note = f"until {cell(seen.closes_at)}" if seen.state == "open" else cause
            print_line(f"{cell(datetime.now(UTC))}  {seen.state}  {cell(note or '')}".rstrip())
    if seen.state != "cleared":
        raise CommandError(f"the round has not cleared: its state is {seen.state}", FAILED)
