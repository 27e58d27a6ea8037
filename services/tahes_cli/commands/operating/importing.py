"""`tahes import`: sites, channels and exclusions from files, into a region."""

from typing import Annotated, Any

import typer

from tahes import InputError, Problem
from tahes.auction.registry import DEFAULT_MECHANISM
from tahes.files import read_channels, read_exclusions, read_sites, with_boundaries
from tahes.files.problems import Problems
from tahes.files.readers.availability import narrow_sites
from tahes_api.client import Client, ConflictError, InvalidError, Preview, TableChanges
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.availability_input import AvailabilityInput
from tahes_cli.arguments.market_input import TableInput
from tahes_cli.commands.arguments import RegionId
from tahes_cli.commands.operating.auction_advice import advise_on_auction
from tahes_cli.commands.round_choice import warn_of_open_rounds
from tahes_cli.output.display import Columns, Display, as_text, count, warn
from tahes_cli.output.previews import fields_in_words, print_rows
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()

_MAX_NAMED = 10
_MAX_ROWS = 20
_REPORT: Columns = {
    "Sites": lambda report: _counts(report.sites_added, report.sites_replaced, report.preview.sites),
    "Channels": lambda report: _counts(
        report.channels_added, report.channels_replaced, report.preview.channels
    ),
    "Exclusions": lambda report: f"{report.exclusions_added:,} added, {report.exclusions_removed:,} removed",
    "Site fields changed": lambda report: fields_in_words(report.preview.sites.fields_changed),
    "Site fields erased": lambda report: fields_in_words(report.preview.sites.fields_erased),
    "Channel fields changed": lambda report: fields_in_words(report.preview.channels.fields_changed),
    "Channel fields erased": lambda report: fields_in_words(report.preview.channels.fields_erased),
    "New participants": lambda report: _some(report.participants_added),
}


@app.command("import")
@with_groups
def import_(
    region: RegionId,
    files: TableInput,
    availability: AvailabilityInput,
    display: Display,
    access: Access,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and stop.")] = False,
    add_participants: Annotated[
        bool, typer.Option("--add-participants", help="Add the buyers and sellers that are not known yet.")
    ] = False,
    replace_exclusions: Annotated[
        bool, typer.Option("--replace-exclusions", help="Drop the exclusions that these files do not hold.")
    ] = False,
    replace_named: Annotated[
        bool, typer.Option("--replace-named", help="Let an exclusion replace those that have its name.")
    ] = False,
    keep_absent: Annotated[
        bool, typer.Option("--keep-absent", help="Keep the values of the columns that a file lacks.")
    ] = False,
    keep_retired: Annotated[
        bool, typer.Option("--keep-retired", help="Pass over retired rows, which otherwise come back.")
    ] = False,
    allow_duplicates: Annotated[
        bool, typer.Option("--allow-duplicates", help="Add the sites though all are there under other ids.")
    ] = False,
) -> None:
    """Load sites, channels and exclusions into a region: all or none.

    A row replaces the one of the same id, and the region's others stay. Bids and asks are not read.
    """

    if not (files.names() or availability.replies):
        raise CommandError(
            "give --sites, --channels, --boundaries, --exclusions or --availability", BAD_INPUT
        )
    if replace_exclusions and not files.exclusions:
        raise CommandError("--replace-exclusions needs --exclusions", BAD_INPUT)
    propagation = files.models()
    with access.client() as client:
        parts = _read(files, client, region)
        if availability.replies:
            parts["sites"] = _narrowed(availability, files, client, region, parts)
        try:
            report = client.import_catalog(
                region,
                **parts,
                propagation=propagation,
                replace_exclusions=replace_exclusions,
                add_participants=add_participants,
                replace_named_exclusions=replace_named,
                keep_absent=keep_absent,
                keep_retired=keep_retired,
                refuse_duplicates=not (allow_duplicates or dry_run),
                dry_run=dry_run,
            )
        except ConflictError as error:
            if error.code != "duplicate_sites":
                raise
            advice = "Give --column id=HEADER as before, or else --allow-duplicates."
            raise CommandError(as_text(f"{error} {advice}"), BAD_INPUT) from None
        except InvalidError as error:
            if not error.problems:
                raise
            raise InputError(*(_in_files(problem, files, parts) for problem in error.problems)) from None
        stored = client.region(region)
    warn(report.warnings)
    # Once, as the region's first sites show its size.
    if stored.mechanism == DEFAULT_MECHANISM and 0 < report.sites_added == stored.site_count:
        buyers = {site.buyer for site in parts["sites"].values()}
        size = f"{count(stored.site_count, 'site')} of {count(len(buyers), 'buyer')}"
        advise_on_auction(region, {size: (stored.site_count, len(buyers))})
    replaces = (
        "--site SITE" if report.sites_replaced else "--channel CHANNEL" * bool(report.channels_replaced)
    )
    warn_of_open_rounds(report.open_rounds, replaces)
    display.record(report, _REPORT)
    if report.preview and not display.as_json:
        print_rows([row for row in report.preview.rows if row.action != "added"], _MAX_ROWS)
        _advise(report.preview)
    if dry_run:
        say("This was a dry run: nothing has changed.")
    elif report.participants_added:
        say("`tahes participants rotate-key ID...` gives the new participants their first keys.")


def _counts(added: int, replaced: int, changes: TableChanges) -> str:
    counts = {"of them changed": changes.changed, "back from retirement": changes.restored}
    counts["left retired"] = changes.left_retired
    detail = "".join(f", {number:,} {words}" for words, number in counts.items() if number)
    return f"{added:,} added, {replaced:,} replaced{detail}"


def _advise(preview: Preview) -> None:
    if preview.sites.fields_erased or preview.channels.fields_erased:
        say("--keep-absent keeps the values of the columns that a file lacks.")
    if preview.sites.restored or preview.channels.restored:
        say("--keep-retired leaves retired rows retired.")


def _read(files: TableInput, client: "Client", region: str) -> dict[str, Any]:
    """The problems of all the files are raised together."""

    options, currency = files.read_options(), client.region(region).currency
    if files.currency is not None and files.currency.upper() != currency:
        raise CommandError(
            f"--currency: {region} trades in {currency}, and amounts are not converted", BAD_INPUT
        )
    parts: dict[str, Any] = {"sites": {}, "channels": {}, "exclusions": []}
    with Problems() as problems:
        boundaries = None if files.boundaries is None else files.file(files.boundaries)
        with problems.gathering():
            if files.channels is not None:
                file = files.file(files.channels)
                parts["channels"] = read_channels(file, options, currency=currency, boundaries=boundaries)
            elif boundaries is not None:
                stored = {channel.id: channel for channel in client.channels(region)}
                parts["channels"] = with_boundaries(stored, boundaries, options)
        if files.sites is not None:
            known = {channel.id: channel for channel in client.channels(region)} | parts["channels"]
            # With the channels unread or still to come, every one that a site lists would look unknown.
            checked = known if known and not problems else None
            with problems.gathering():
                parts["sites"] = read_sites(files.file(files.sites), options, channels=checked)
        for name in files.exclusions or ():
            with problems.gathering():
                parts["exclusions"] += read_exclusions(files.file(name), options)
    return parts


def _narrowed(
    availability: AvailabilityInput, files: TableInput, client: "Client", region: str, parts: dict[str, Any]
) -> dict[str, Any]:
    """The sites that were read, or else the region's, with the channels that the replies allow."""

    channels = {channel.id: channel for channel in client.channels(region)} | parts["channels"]
    if not channels:
        raise CommandError(
            f"--availability needs channels, and {region} has none: give --channels", BAD_INPUT
        )
    sites = parts["sites"] if files.sites is not None else {site.id: site for site in client.sites(region)}
    return narrow_sites(
        sites, channels, availability.replies or (), availability.reply_ids, files.read_options()
    )


def _in_files(problem: "Problem", files: TableInput, parts: dict[str, Any]) -> "Problem":
    """The service names a place as `sites.ID.field`. Name the file that it came from."""

    table, _, rest = problem.place.partition(".")
    id_, _, field = rest.rpartition(".")
    place, cause = problem.place, problem.cause
    if table in ("sites", "channels") and id_:
        origin = (id_ in parts[table] and getattr(files, table)) or "in the region"
        place = f"{origin}, {table.removesuffix('s')} '{id_}', {field}"
    if field in ("buyer", "seller"):
        cause += " (--add-participants adds new ones)"
    return Problem(as_text(place), as_text(cause))


def _some(names: list[str]) -> list[str]:
    return names[:_MAX_NAMED] + ([f"and {len(names) - _MAX_NAMED:,} more"] if names[_MAX_NAMED:] else [])
