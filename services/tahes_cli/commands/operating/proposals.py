"""`tahes propose`, for a participant's own sites and channels, and `tahes proposals`."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from tahes.files import read_channels, read_sites
from tahes.files.source import load
from tahes_api.client import Client, ProposalSummary
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import BoundariesFile, Reading, option
from tahes_cli.commands.arguments import RegionId, argument, group
from tahes_cli.commands.round_choice import open_ids, warn_of_open_rounds
from tahes_cli.output.display import Columns, Display, Limit, as_text, cell, print_json, warn
from tahes_cli.output.previews import print_rows
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_proposals = group(app, "proposals")

ProposalId = Annotated[str, argument("PROPOSAL")]
ParticipantId = Annotated[str, argument("PARTICIPANT")]

_SUMMARY: Columns = {
    "Proposal": "id",
    "Region": "region",
    "Participant": "participant",
    "State": lambda one: one.state + " by trust" * one.by_trust,
    "Sent": "created_at",
    "Sites": "site_count",
    "Channels": "channel_count",
    "Note": "note",
    "Reason": "reason",
}
_TRUST: Columns = {
    "Participant": "participant",
    "Max EIRP dBm": "max_eirp_dbm",
    "Max height m": "max_height_m",
    "Max sites": "max_sites",
}


@dataclass(frozen=True)
class OwnRows(Reading):
    sites: Annotated[str | None, option("--sites", "FILE", "Your sites. It needs no buyer column.")] = None
    channels: Annotated[str | None, option("--channels", "FILE", "Your channels, without prices.")] = None
    boundaries: BoundariesFile = None
    retired_sites: Annotated[list[str] | None, option("--retire-site", "ID", "Repeatable.")] = None
    retired_channels: Annotated[list[str] | None, option("--retire-channel", "ID", "Repeatable.")] = None

    def read(self, client: Client, region: str) -> dict[str, Any]:
        options = replace(self.read_options(), owner=client.identity().id)
        sites: dict[str, Any] = dict.fromkeys(self.retired_sites or ())
        channels: dict[str, Any] = dict.fromkeys(self.retired_channels or ())
        known: dict[str, Any] = {channel.id: channel for channel in client.channels(region)}
        if self.channels is not None:
            currency, boundaries = client.region(region).currency, self.boundaries and load(self.boundaries)
            read = read_channels(self.channels, options, currency=currency, boundaries=boundaries or None)
            channels, known = channels | read, known | read
        if self.sites is not None:
            sites |= read_sites(self.sites, options, channels=known or None)
        if not (sites or channels):
            raise CommandError("give --sites, --channels, --retire-site or --retire-channel", BAD_INPUT)
        return {"sites": sites, "channels": channels}


@app.command()
@with_groups
def propose(
    region: RegionId,
    files: OwnRows,
    display: Display,
    access: Access,
    note: Annotated[str | None, option("--note", "TEXT", "For the operator.")] = None,
    erase_absent: Annotated[
        bool, typer.Option("--erase-absent", help="Erase the values of the columns that a file lacks.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and stop.")] = False,
) -> None:
    """Ask the operator to add, change or retire your own sites and channels. Bids and asks are not read."""
    with access.client() as client:
        rows = files.read(client, region)
        trial = client.try_proposal(region, **rows, keep_absent=not erase_absent)
        made = None if dry_run else client.propose(region, **rows, keep_absent=not erase_absent, note=note)
    warn(trial.warnings)
    if display.as_json:
        print_json((made or trial).model_dump(mode="json"))
    else:
        print_rows(trial.preview.rows)
    say(_news(made) if made else "This was a dry run: nothing was proposed.")


def _news(proposal: ProposalSummary) -> str:
    if proposal.state == "waiting":
        return as_text(
            f"The proposal {proposal.id} waits for the operator. {proposal.waits_because or ''}".strip()
        )
    opens_at = proposal.first_round_opens_at
    first = f"the round that opens at {cell(opens_at)}" if opens_at else "the next round that opens"
    return f"The proposal {proposal.id} is approved, and counts from {first}."


@_proposals.command("list")
@with_groups
def list_(
    display: Display,
    access: Access,
    region: Annotated[str | None, argument("[REGION]")] = None,
    with_decided: Annotated[bool, typer.Option("--all", help="With those that no longer wait.")] = False,
    limit: Limit = 50,
) -> None:
    """List the proposals that wait, newest first. A participant sees only its own."""
    with access.client() as client:
        found = client.proposals(region, state=None if with_decided else "waiting")
        display.table(
            found, _SUMMARY, "There are no proposals." if with_decided else "No proposal waits.", limit
        )


@_proposals.command()
@with_groups
def show(region: RegionId, proposal: ProposalId, display: Display, access: Access) -> None:
    """Show a proposal's rows. The operator sees what approving it would change now."""
    with access.client() as client:
        found = client.proposal(region, proposal)
        can_decide = found.state == "waiting" and client.identity().id is None
        review = client.review_proposal(region, proposal) if can_decide else None
    if review:
        warn(
            [
                *(f"it cannot be approved: {one.place}: {one.cause}" for one in review.problems),
                *review.warnings,
            ]
        )
        found = found.model_copy(update={"rows": review.preview.rows}) if review.preview else found
    display.record(found, _SUMMARY)
    if not display.as_json:
        print_rows(found.rows)


@_proposals.command()
@with_groups
def approve(region: RegionId, proposal: ProposalId, access: Access) -> None:
    """Make a proposal's changes, all or none."""
    with access.client() as client:
        say(_news(client.approve_proposal(region, proposal)))
        warn_of_open_rounds(open_ids(client, region))


@_proposals.command()
@with_groups
def refuse(
    region: RegionId,
    proposal: ProposalId,
    access: Access,
    reason: Annotated[str, option("--reason", "TEXT", "The participant is told it.")],
) -> None:
    """Refuse a proposal."""
    with access.client() as client:
        say(f"Refused the proposal {client.refuse_proposal(region, proposal, reason).id}.")


@_proposals.command()
@with_groups
def withdraw(region: RegionId, proposal: ProposalId, access: Access) -> None:
    """Take back a proposal of yours that still waits."""
    with access.client() as client:
        client.withdraw_proposal(region, proposal)
    say(f"Withdrew the proposal {as_text(proposal)}.")


@_proposals.command()
@with_groups
def trust(
    region: RegionId,
    participant: ParticipantId,
    display: Display,
    access: Access,
    max_eirp_dbm: Annotated[float, option("--max-eirp-dbm", "DBM", "The highest power of a new site.")],
    max_height_m: Annotated[float, option("--max-height-m", "METRES", "The greatest height of one.")],
    max_sites: Annotated[int, option("--max-sites", "N", "The most sites in the region, in all.")],
) -> None:
    """Approve a participant's new sites at once, within limits."""
    with access.client() as client:
        stored = client.trust(
            region, participant, max_eirp_dbm=max_eirp_dbm, max_height_m=max_height_m, max_sites=max_sites
        )
    display.record(stored, _TRUST)


@_proposals.command()
@with_groups
def untrust(region: RegionId, participant: ParticipantId, access: Access) -> None:
    """Make a participant's later proposals wait. Its sites stay."""
    with access.client() as client:
        client.stop_trusting(region, participant)
    say(f"The proposals of {as_text(participant)} now wait for you.")


@_proposals.command()
@with_groups
def trusted(region: RegionId, display: Display, access: Access) -> None:
    """List the trusted participants, with their limits."""
    with access.client() as client:
        display.table(client.trusted(region), _TRUST, "Nobody is trusted.")
