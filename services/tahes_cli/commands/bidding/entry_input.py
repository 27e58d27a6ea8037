"""Where bids and asks go, and how they are given: on the command line or in a table."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, TypeVar

import typer

from tahes import InputError, Problem
from tahes_api.client import Client, Desk
from tahes_cli.arguments.market_input import ColumnChoices, DecimalMark, Encoding, Sheet, TableInput, option
from tahes_cli.commands.arguments import argument
from tahes_cli.commands.round_choice import open_round
from tahes_cli.output.terminal import BAD_INPUT, CommandError

AmountsT = TypeVar("AmountsT")


@dataclass(frozen=True)
class Venue:
    round_name: Annotated[str, argument("ROUND", "A round, or a region that has one round open.")]
    standing: Annotated[
        bool,
        typer.Option(
            "--standing",
            help="For every round to come: ROUND is then a region. "
            "The operator sees a standing amount in the audit of each round that clears.",
        ),
    ] = False


def venue_of(client: "Client", venue: Venue) -> tuple["Desk", str, str, str | None]:
    """The desk, its region, its currency, and its round unless it is for standing entries."""
    if venue.standing:
        return (
            client.standing(venue.round_name),
            venue.round_name,
            client.region(venue.round_name).currency,
            None,
        )
    found = open_round(client, venue.round_name)
    return client.in_round(found.id), found.region, found.currency, found.id


def bids_typed(words: list[str]) -> dict[str, str]:
    bids: dict[str, str] = {}
    for word in words:
        channel, equals, amount = word.rpartition("=")
        if (channel := channel if equals else "*") in bids:
            raise CommandError(f"there are two bids on {channel!r}", BAD_INPUT)
        bids[channel] = amount
    return bids


@dataclass(frozen=True)
class EntryFile:
    name: Annotated[
        str | None, option("--file", "FILE", "A CSV, TSV or xlsx table, or - for standard input.")
    ] = None
    columns: ColumnChoices = None
    decimal: DecimalMark = None
    encoding: Encoding = None
    sheet: Sheet = None

    def bids(self, client: "Client", region: str, currency: str) -> dict[str, dict[str, Decimal]]:
        from tahes.files import read_bids

        channels = [channel.id for channel in client.channels(region)]
        sites = [site.id for site in client.sites(region)]
        return self._read(read_bids, "bids", currency=currency, channels=channels, sites=sites)

    def asks(self, client: "Client", region: str, currency: str) -> dict[str, Decimal]:
        from tahes.files import read_asks

        sellers = {channel.id: channel.seller for channel in client.channels(region)}
        asks = self._read(read_asks, "asks", currency=currency, channels=sellers)
        # Each ask is a request of its own, so refuse before the first is sent.
        if (seller := client.identity().id) and (others := [id_ for id_ in asks if sellers[id_] != seller]):
            cause = "it belongs to another participant"
            raise InputError(*(Problem(f"{self.name}, channel '{id_}'", cause) for id_ in others))
        return asks

    def packages(
        self, client: "Client", region: str, currency: str
    ) -> tuple[list[dict[str, Any]], Decimal | None]:
        """The caller's packages, and its budget if the table gives one."""
        from tahes.files import read_packages

        table = self._table()
        packages, budget = read_packages(
            table.file(self.name or ""),
            table.read_options(),
            currency=currency,
            sites={site.id: site.network for site in client.sites(region)},
            channels=[channel.id for channel in client.channels(region)],
            buyer=client.identity().id,
        )
        if not packages:
            raise CommandError(f"{self.name}: there are no packages of yours in it", BAD_INPUT)
        return packages, budget

    def _table(self) -> TableInput:
        return TableInput(
            columns=self.columns, decimal=self.decimal, encoding=self.encoding, sheet=self.sheet
        )

    def _read(
        self, read: Callable[..., dict[str, AmountsT]], what: str, **known: object
    ) -> dict[str, AmountsT]:
        table = self._table()
        if not (found := read(table.file(self.name or ""), table.read_options(), **known)):
            raise CommandError(f"{self.name}: there are no {what} in it", BAD_INPUT)
        return found
