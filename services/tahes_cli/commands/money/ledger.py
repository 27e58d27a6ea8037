"""`tahes leases`, `tahes sales` and `tahes statement`."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import is_bare_duration, optional_time
from tahes_cli.commands.arguments import argument, group
from tahes_cli.commands.round_choice import round_of_lease
from tahes_cli.output.display import Columns, Display, Limit, cell, print_line, print_table
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import say
from tahes_cli.remote.access import Access

if TYPE_CHECKING:
    from tahes_api.client import LedgerLease

app = typer.Typer()
_leases = group(app, "leases")

RoundFilter = Annotated[str | None, option("--round", "ID", "Only those of this round.")]
LeaseRound = Annotated[str, argument("ROUND", "The round that gave the lease, or its region.")]
Site = Annotated[str, argument("SITE")]
Channel = Annotated[str | None, option("--channel", "ID", "Needed if the site holds several.")]

_TERM: Columns = {"Currency": "currency", "From": "starts_at", "Until": "ends_at", "Round": "round"}
_LEASE: Columns = {
    "Site": "site",
    "Name": "site_name",
    "Channel": "channel",
    "Buyer": "buyer",
    "Package": "package",
    "Price": "price",
    **_TERM,
    "Ended early": lambda lease: lease.early_end and lease.early_end.reason,
    "Refunded": "refunded",
}
_SALE: Columns = {
    "Channel": "channel",
    "Seller": "seller",
    "Payment": "payment",
    **_TERM,
    "Leases ended early": lambda sale: len(sale.early_ends) or None,
}
_LINE: Columns = {
    "Participant": lambda line: getattr(line, "participant", "(total)"),
    "Round": lambda line: getattr(line, "round", None),
    "Currency": "currency",
    "Leases": "leases",
    "Sales": "sales",
    "Owes": "owes",
    "Is owed": "is_owed",
    "Balance": "balance",
    "Fees": "fees",
}


@dataclass(frozen=True)
class LedgerFilter:
    region: Annotated[str | None, option("--region", "ID", "Only this region.")] = None
    participant: Annotated[str | None, option("--participant", "ID", "Only this participant.")] = None
    since: Annotated[
        str | None, option("--since", "TIME", "The period's start: RFC 3339, a date in UTC, now, or 7d ago.")
    ] = None
    until: Annotated[
        str | None, option("--until", "TIME", "The first instant after it, such as 30d ago or +7d.")
    ] = None

    def arguments(self, *, is_past: bool = False) -> dict[str, Any]:
        """Two bare durations go the same way. With `is_past`, even a lone `--until` looks back."""
        return {
            "region": self.region,
            "participant": self.participant,
            "since": optional_time("--since", self.since, looks_back=True),
            "until": optional_time("--until", self.until, looks_back=is_past or is_bare_duration(self.since)),
        }


@_leases.command("list")
@with_groups
def list_(
    selection: LedgerFilter, display: Display, access: Access, round_id: RoundFilter = None, limit: Limit = 0
) -> None:
    """List the leases whose term meets a period. `--since now` leaves out those that have ended."""
    with access.client() as client:
        found = client.leases(round_id=round_id, **_announced(selection))
        display.table(found, _LEASE, "There are no such leases.", limit)


@_leases.command()
@with_groups
def end(
    name: LeaseRound,
    site: Site,
    reason: Annotated[str, option("--reason", "TEXT", "Both parties will read it.")],
    display: Display,
    access: Access,
    at: Annotated[str | None, option("--at", "TIME", "A time to come. Default: now.")] = None,
    channel: Channel = None,
    refund: Annotated[bool, typer.Option("--refund", help="Credit the buyer for the unused time.")] = False,
) -> None:
    """End a lease early. This frees its spectrum. The seller keeps its payment."""
    ends_at, now = optional_time("--at", at), datetime.now(UTC)

    def could_be_meant(lease: "LedgerLease") -> bool:
        # With --refund, this may repeat an earlier end whose refund was forgotten.
        return lease.ends_at > max(now, lease.starts_at) or (refund and bool(lease.refundable))

    with access.client() as client:
        round_id = round_of_lease(client, name, site, channel, could_be_meant)
        ended = client.end_lease(
            round_id, site, reason, channel=channel, ends_at=ends_at, refund="pro_rata" if refund else None
        )
    display.record(ended, _LEASE)


@_leases.command("end-package")
@with_groups
def end_package(
    round_id: Annotated[str, argument("ROUND", "The id of the round in which it won, or of an order.")],
    buyer: Annotated[str, argument("BUYER")],
    package: Annotated[str, argument("PACKAGE")],
    reason: Annotated[str, option("--reason", "TEXT", "The buyer and the sellers will read it.")],
    display: Display,
    access: Access,
    at: Annotated[str | None, option("--at", "TIME", "A time to come. Default: now.")] = None,
    sites: Annotated[list[str] | None, option("--site", "ID", "End only its leases at these sites.")] = None,
    channels: Annotated[
        list[str] | None, option("--channel", "ID", "End only those on these channels.")
    ] = None,
    refund: Annotated[bool, typer.Option("--refund", help="Credit the buyer for the unused time.")] = False,
) -> None:
    """End every lease that a package won, or only those that you name."""
    with access.client() as client:
        ended = client.end_package(
            round_id,
            buyer,
            package,
            reason,
            sites=sites or None,
            channels=channels or None,
            ends_at=optional_time("--at", at),
            refund="pro_rata" if refund else None,
        )
    display.table(ended, _LEASE, "No lease was ended.", 0)


@_leases.command()
@with_groups
def refund(name: LeaseRound, site: Site, display: Display, access: Access, channel: Channel = None) -> None:
    """Credit the buyer for the unused time of a lease that was ended early. This ends no lease."""
    with access.client() as client:
        round_id = round_of_lease(client, name, site, channel, lambda lease: bool(lease.early_end))
        display.record(client.refund_lease(round_id, site, channel=channel), _LEASE)


@app.command()
@with_groups
def sales(
    selection: LedgerFilter, display: Display, access: Access, round_id: RoundFilter = None, limit: Limit = 0
) -> None:
    """List the sales of channels whose term meets a period."""
    with access.client() as client:
        found = client.sales(round_id=round_id, **_announced(selection))
        display.table(found, _SALE, "There are no such sales.", limit)


@app.command()
@with_groups
def statement(
    selection: LedgerFilter,
    display: Display,
    access: Access,
    per_round: Annotated[bool, typer.Option("--per-round", help="A line for each round.")] = False,
    skip_archived: Annotated[
        bool, typer.Option("--skip-archived", help="Start after the last archived round.")
    ] = False,
    csv_file: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE", readable=False, help="Also write it as CSV.")
    ] = None,
) -> None:
    """Show what each participant owes and is owed for the rounds that cleared in a period."""
    arguments: dict[str, Any] = selection.arguments(is_past=True) | {
        "per_round": per_round,
        "skip_archived": skip_archived,
    }
    if csv_file:
        check_can_save(csv_file)
    with access.client() as client:
        found = client.statement(**arguments)
        if csv_file:
            save(csv_file, client.statement_csv(**arguments))
            say(f"Wrote {cell(csv_file)}")
    if display.as_json:
        display.record(found, {})
        return
    print_line(f"Rounds that cleared {_period(found.since, found.until)}")
    if found.lines:
        print_table([*found.lines, *found.totals], _LINE)
    else:
        print_line("Nothing is owed for this period.")


def _announced(selection: LedgerFilter) -> dict[str, Any]:
    """Its arguments, after saying how the times were read."""
    arguments = selection.arguments()
    if selection.since or selection.until:
        say(f"In force {_period(arguments['since'], arguments['until'])}")
    return arguments


def _period(since: datetime | None, until: datetime | None) -> str:
    ends = [f"{word} {cell(time)}" for word, time in (("from", since), ("until", until)) if time]
    return " ".join(ends) or "at any time"
