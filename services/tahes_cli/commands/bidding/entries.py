"""`tahes bid`, `tahes ask` and `tahes withdraw`."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from tahes.market.money import currency
from tahes.proof.kinds import KINDS
from tahes_api.client import ClientError, ConflictError, ProofError, Receipt, UncertainError
from tahes_api.models.entries import MAX_BATCH_AMOUNTS, MAX_BATCH_SITES
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_amounts import typed_amount
from tahes_cli.commands.arguments import DEFAULT_RECEIPTS_DIR, ReceiptsDir, argument
from tahes_cli.commands.bidding.bid_warnings import bid_warnings
from tahes_cli.commands.bidding.entry_input import EntryFile, Venue, bids_typed, venue_of
from tahes_cli.output.display import Display, as_text, count, print_json, print_line, warn
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access
from tahes_cli.remote.batches import batches
from tahes_cli.remote.receipt_folder import Entered, ReceiptFolder, with_amounts

app = typer.Typer()

Sequence = Annotated[
    int | None, option("--sequence", "N", "Your own rising number. Default: from the clock.")
]


class _TakesAmounts(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # It would otherwise be reported as an unknown option.
        for word in takewhile(lambda word: word != "--", args):
            if re.fullmatch(r"-[0-9.]+", word):
                cause = "a number here cannot be negative; if it is an id, put -- before it"
                raise CommandError(f"{word}: {cause}", BAD_INPUT)
        return super().parse_args(ctx, args)


@dataclass(frozen=True)
class Sending:
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Take it back. Give no amount.")] = False
    receipts: ReceiptsDir = DEFAULT_RECEIPTS_DIR
    sequence: Sequence = None

    def check(self, subject: str, id_: str | None, has_amount: bool, file: EntryFile) -> None:
        if file.name is not None:
            if id_ is not None or self.withdraw:
                raise CommandError(f"with --file, give no {subject} and no --withdraw", BAD_INPUT)
        elif id_ is None or has_amount == self.withdraw:
            raise CommandError(
                f"give a {subject} with either an amount or --withdraw, or give --file", BAD_INPUT
            )

    def send(
        self,
        calls: Iterable[Callable[..., "Receipt | list[Receipt]"]],
        entered: "Entered",
        code: str,
        display: Display,
    ) -> None:
        """Each receipt is kept and reported as it comes, so that a failure halfway hides nothing."""

        folder, kept = ReceiptFolder(self.receipts), []
        folder.check_can_keep()
        try:
            for call in calls:
                given = call(sequence=self.sequence)
                for receipt in given if isinstance(given, list) else [given]:
                    path = folder.keep(with_amounts(receipt, entered, currency(code)))
                    kept.append(receipt)
                    if not display.as_json:
                        print_line(as_text(_report(receipt, path)))
        except ProofError as error:
            if error.receipt is not None:
                say(f"Keep {ReceiptFolder(self.receipts / 'in doubt').keep(error.receipt)} as evidence.")
            raise
        except ConflictError as error:
            if error.code == "old_sequence":
                say("`tahes entries` shows the sequence in force; --sequence with a higher one replaces it.")
            raise
        except UncertainError:
            say("It is safe to send it again. `tahes entries` shows what is in force.")
            raise
        finally:
            if kept and display.as_json:
                print_json([receipt.model_dump(mode="json") for receipt in kept])
            if kept and kept[0].notice:
                say(as_text(kept[0].notice))


@app.command(cls=_TakesAmounts)
@with_groups
def bid(
    venue: Venue,
    site: Annotated[str | None, argument("SITE")] = None,
    amounts: Annotated[
        list[str] | None,
        argument("BID", "CHANNEL=AMOUNT, or a bare AMOUNT for every channel not named."),
    ] = None,
    *,
    file: EntryFile,
    sending: Sending,
    display: Display,
    access: Access,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the bids, and place none.")] = False,
) -> None:
    """Bid for a site, or for many from a table. This replaces each site's earlier bid."""

    sending.check("site", site, bool(amounts), file)
    if dry_run and sending.withdraw:
        raise CommandError("--dry-run is for bids, not for --withdraw", BAD_INPUT)
    typed = bids_typed(amounts or [])
    with access.client() as client:
        desk, region, currency, round_id = venue_of(client, venue)
        calls: list[Callable[..., Receipt]]
        parts: Iterable[Mapping[str, Mapping[str, Decimal | str]]]
        if site is None:
            bids = file.bids(client, region, currency)
            # One request is all or none.
            fits = len(bids) <= MAX_BATCH_SITES and sum(map(len, bids.values())) <= MAX_BATCH_AMOUNTS
            parts = [bids] if fits else list(batches(bids, len))
            calls = [partial(desk.bid_many, part) for part in parts]
        else:
            typed = {channel: typed_amount(text, currency) for channel, text in typed.items()}
            parts = [{site: typed}]
            calls = [partial(desk.withdraw_bid, site) if sending.withdraw else partial(desk.bid, site, typed)]
        entered = {id_: own for part in parts for id_, own in part.items()}
        if dry_run:
            trials = [desk.try_bids(part, sequence=sending.sequence) for part in parts]
        else:
            sending.send(calls, entered, currency, display)
        # Afterwards, so that advice can neither delay a bid nor fail it.
        if not sending.withdraw:
            sites = (
                client.round_availability(round_id, site=site)
                if round_id
                else client.availability(region, site=site)
            )
            with suppress(ClientError):
                warn(bid_warnings(sites, entered))
    if not dry_run:
        return
    if display.as_json:
        print_json([trial.model_dump(mode="json") for trial in trials])
    else:
        print_line(
            f"The bids for {count(sum(one.sites for one in trials), 'site')} would pass. None was placed."
        )


@app.command(cls=_TakesAmounts)
@with_groups
def ask(
    venue: Venue,
    channel: Annotated[str | None, argument("CHANNEL")] = None,
    amount: Annotated[str | None, argument("AMOUNT", "The least that you will take.")] = None,
    *,
    file: EntryFile,
    sending: Sending,
    display: Display,
    access: Access,
) -> None:
    """Offer a channel, or many from a table. This replaces each channel's earlier ask."""
    sending.check("channel", channel, amount is not None, file)
    with access.client() as client:
        desk, region, currency, _ = venue_of(client, venue)
        calls: list[Callable[..., Receipt]]
        asks: Mapping[str, Decimal | str]
        if channel is not None and amount is None:
            asks, calls = {}, [partial(desk.withdraw_ask, channel)]
        else:
            typed = typed_amount(amount or "", currency)
            asks = file.asks(client, region, currency) if channel is None else {channel: typed}
            calls = [partial(desk.ask, *row) for row in asks.items()]
        sending.send(calls, asks, currency, display)


@app.command()
@with_groups
def withdraw(
    venue: Venue,
    display: Display,
    access: Access,
    receipts: ReceiptsDir = DEFAULT_RECEIPTS_DIR,
    sequence: Sequence = None,
) -> None:
    """Withdraw all your entries from a round, or all your standing ones from a region: all or none."""
    with access.client() as client:
        desk, _, currency, _ = venue_of(client, venue)
        Sending(True, receipts, sequence).send([desk.withdraw_all], {}, currency, display)


def _report(receipt: "Receipt", path: Path) -> str:
    (id_, committed), *others = receipt.commitments.items()
    kind = receipt.kind if receipt.round else f"standing {receipt.kind}"
    subject = KINDS[receipt.kind].subject
    what = f"{kind}s for {count(1 + len(others), subject)}" if others else f"{kind} for {id_}"
    return f"{'Accepted' if committed else 'Withdrew'} the {what}. Receipt: {path}"
