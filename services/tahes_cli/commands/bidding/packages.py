"""`tahes packages` and `tahes band-plan`."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import typer

from tahes_api.client import Client, ClientError, PackagePreview
from tahes_api.models.packages import PlannedChannel, PossibleBlock
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_amounts import typed_amount
from tahes_cli.commands.arguments import DEFAULT_RECEIPTS_DIR, ReceiptsDir, argument, group
from tahes_cli.commands.bidding.entries import Sending, Sequence
from tahes_cli.commands.bidding.entry_input import EntryFile, Venue, venue_of
from tahes_cli.commands.round_choice import ClosedRound, closed_round
from tahes_cli.output.display import Display, as_text, count, print_json, print_line, print_table, warn
from tahes_cli.output.terminal import BAD_INPUT, CommandError
from tahes_cli.remote.access import Access

app = typer.Typer()
_packages = group(app, "packages")


@dataclass(frozen=True)
class TypedPackages:
    """Alternatives at one set of sites. Anything more varied comes from a table."""

    sites: Annotated[
        list[str] | None, option("--site", "ID", "Give it once for each site. Default: all your sites.")
    ] = None
    channels: Annotated[
        list[str] | None, option("--channel", "ID", "Accept only these channels. Give it once for each.")
    ] = None

    def read(
        self, words: list[str], file: EntryFile, client: Client, region: str, code: str
    ) -> tuple[list[dict[str, Any]], Any]:
        """The packages, and the budget if a table gives one. A word is WIDTH=AMOUNT, or a width alone."""
        if bool(words) == (file.name is not None) or (file.name and (self.sites or self.channels)):
            raise CommandError("give either widths, with any --site and --channel, or --file", BAD_INPUT)
        if file.name is not None:
            return file.packages(client, region, code)
        sites, packages = self.sites or [site.id for site in client.sites(region)], []
        for word in words:
            width, equals, amount = word.partition("=")
            try:
                mhz = float(width.lower().removesuffix("mhz"))
            except ValueError:
                raise CommandError(f"{word}: start with a width in MHz, as in 40=1500", BAD_INPUT) from None
            package = {
                "id": f"{mhz:g} MHz",
                "sites": sites,
                "bandwidth_mhz": mhz,
                "channels": self.channels or None,
            }
            packages.append(package | ({"amount": typed_amount(amount, code)} if equals else {}))
        return packages, None


@_packages.command()
@with_groups
def bid(
    venue: Venue,
    words: Annotated[
        list[str] | None,
        argument("WIDTH=AMOUNT", "Such as 40=1500 20=1000: alternatives, of which one can win."),
    ] = None,
    *,
    typed: TypedPackages,
    file: EntryFile,
    display: Display,
    access: Access,
    budget: Annotated[
        str | None,
        option("--budget", "AMOUNT", "The most that your winning packages' amounts may add up to."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the packages, and send none.")] = False,
    receipts: ReceiptsDir = DEFAULT_RECEIPTS_DIR,
    sequence: Sequence = None,
) -> None:
    """Bid for blocks of frequencies, all or nothing. This replaces all your packages and your budget."""
    for word in words or ():
        if "=" not in word:
            raise CommandError(f"{word}: give a width in MHz and an amount, as in 40=1500", BAD_INPUT)
    with access.client() as client:
        desk, region, code, _ = venue_of(client, venue)
        packages, in_file = typed.read(words or [], file, client, region, code)
        most = in_file if budget is None else typed_amount(budget, code)
        if dry_run:
            trial = desk.try_packages(packages, budget=most, sequence=sequence)
            if display.as_json:
                print_json(trial.model_dump(mode="json"))
            else:
                print_line(f"{count(trial.packages, 'package')} would pass. None was sent.")
        else:
            entered = {client.identity().id or "": {"packages": packages, "budget": most}}
            call = partial(desk.bid_packages, packages, budget=most)
            Sending(False, receipts, sequence).send([call], entered, code, display)
        # Afterwards, so that advice can neither delay a bid nor fail it.
        with suppress(ClientError):
            previews = desk.preview_packages(packages)
            warn(
                [
                    f"package '{one.id}' cannot win as things are. {one.reason}"
                    for one in previews
                    if one.reason
                ]
            )


@_packages.command()
@with_groups
def preview(
    venue: Venue,
    words: Annotated[list[str] | None, argument("WIDTH", "In MHz.")] = None,
    *,
    typed: TypedPackages,
    file: EntryFile,
    display: Display,
    access: Access,
) -> None:
    """Show which blocks each package could get, and why not the others. No amount is sent."""
    with access.client() as client:
        desk, region, code, _ = venue_of(client, venue)
        previews = desk.preview_packages(typed.read(words or [], file, client, region, code)[0])
    if display.as_json:
        print_json([one.model_dump(mode="json") for one in previews])
    else:
        rows = [row for one in previews for row in _rows_of(one)]
        print_table(rows, {title: partial(_cell_at, at) for at, title in enumerate(_PREVIEW_TITLES)})


_PREVIEW_TITLES = ("Package", "MHz", "Channels", "Can it win there?")


def _rows_of(preview: PackagePreview) -> list[tuple[str | None, ...]]:
    answers: list[tuple[PossibleBlock, str]] = [(block, "Yes") for block in preview.blocks]
    answers += ((block, f"No. {block.reason}") for block in preview.closed_blocks)
    rows: list[tuple[str | None, ...]] = [
        (preview.id, _span(block), ", ".join(block.channels), answer)
        for block, answer in sorted(answers, key=lambda one: one[0].low_mhz)
    ]
    return rows or [(preview.id, None, None, f"No. {preview.reason}")]


def _cell_at(at: int, row: tuple[Any, ...]) -> Any:
    return row[at]


def _span(band: PossibleBlock | PlannedChannel) -> str:
    return f"{band.low_mhz:.10g} to {band.high_mhz:.10g}"


@_packages.command()
@with_groups
def withdraw(
    venue: Venue,
    display: Display,
    access: Access,
    receipts: ReceiptsDir = DEFAULT_RECEIPTS_DIR,
    sequence: Sequence = None,
) -> None:
    """Withdraw all your packages. Your bids for single channels stay."""
    with access.client() as client:
        desk, _, code, _ = venue_of(client, venue)
        Sending(True, receipts, sequence).send([desk.withdraw_packages], {}, code, display)


@app.command("band-plan")
@with_groups
def band_plan(name: ClosedRound, display: Display, access: Access) -> None:
    """Show who holds which frequencies in each area after a round of packages, as far as you may know."""
    with access.client() as client:
        plan = client.band_plan(closed_round(client, name).id)
    if display.as_json:
        print_json(plan.model_dump(mode="json"))
        return
    for area in plan.areas:
        if area.area:
            print_line(as_text(area.area))
        print_table(area.channels, {"MHz": _span, "Channel": "channel", "Held by": _holders})


def _holders(channel: PlannedChannel) -> str:
    names = [
        f"{one.buyer} at {count(one.sites, 'site')}{'' if one.is_new else ', from another round'}"
        for one in channel.holders
    ]
    return "; ".join([*names, *["buyers who are not named"] * channel.has_others])
