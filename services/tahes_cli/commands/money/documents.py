"""`tahes contracts` and `tahes invoices`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from tahes_api.client import Party
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.commands.arguments import argument, group
from tahes_cli.commands.money.accounts import Whose
from tahes_cli.commands.money.ledger import LedgerFilter, RoundFilter
from tahes_cli.commands.round_choice import CurrentRound, current_round
from tahes_cli.output.display import Columns, Display, Limit, as_text, cell, print_line, print_table, warn
from tahes_cli.output.saving import format_to_save, save
from tahes_cli.output.terminal import say
from tahes_cli.remote.access import Access

app = typer.Typer()
_contracts, _invoices = group(app, "contracts"), group(app, "invoices")


class SideChoice(StrEnum):
    BUYER = "buyer"
    SELLER = "seller"


class StatusChoice(StrEnum):
    OPEN = "open"
    OVERDUE = "overdue"
    PAID = "paid"


def _named(party: Party) -> str:
    return f"{party.id} ({party.legal_name})" if party.legal_name else party.id


_TABLES: tuple[Literal["csv", "xlsx"], ...] = ("csv", "xlsx")
_CONTRACT_FILES: tuple[Literal["html", "csv", "xlsx"], ...] = ("html", *_TABLES)
_CONTRACT: Columns = {
    "Contract": "id",
    "Buyer": lambda contract: _named(contract.buyer),
    "Seller": lambda contract: _named(contract.seller),
    "Leases": "lease_count",
    "Price": "price",
    "Currency": "currency",
    "From": "starts_at",
    "Until": "ends_at",
}
_CHANNEL: Columns = {
    "Channel": "id",
    "Licence": "licence",
    "Area": "area",
    "Frequency MHz": "frequency_mhz",
    "Bandwidth MHz": "bandwidth_mhz",
    "Paid for the whole channel": "payment",
}
_LEASE: Columns = {
    "Site": "site",
    "Channel": "channel",
    "Lat": "lat",
    "Lon": "lon",
    "EIRP dBm": "eirp_dbm",
    "Price": "price",
    "Ended early": lambda lease: lease.early_end and lease.ends_at,
}
_INVOICE: Columns = {
    "Number": "number",
    "Participant": "participant",
    "Total": "total",
    "Outstanding": "outstanding",
    "Currency": "currency",
    "Status": "status",
    "Issued": "issued_at",
    "Due": "due_at",
}
_LINE: Columns = {"Site": "site", "Channel": "channel", "Leases": "leases", "Amount": "amount"}
_NO_CONTRACTS = "There are no such contracts. A participant sees those of rounds that disclose the parties."


@_contracts.command("list")
@with_groups
def list_contracts(
    selection: LedgerFilter, display: Display, access: Access, round_id: RoundFilter = None, limit: Limit = 0
) -> None:
    """List the contracts whose term meets a period. There is one for each buyer, seller and round."""
    with access.client() as client:
        found = client.contracts(round_id=round_id, brief=not display.as_json, **selection.arguments())
        display.table(found, _CONTRACT, _NO_CONTRACTS, limit)


@_contracts.command("show")
@with_groups
def show_contract(
    contract: Annotated[str, argument("CONTRACT")],
    display: Display,
    access: Access,
    output: Annotated[
        Path | None,
        option("--output", "FILE", "Save the agreement as .html, or the lease notice as .csv or .xlsx."),
    ] = None,
    side: Annotated[
        SideChoice | None,
        typer.Option(help="For the operator: that party's copy, without the other's money."),
    ] = None,
) -> None:
    """Show a contract, or save it."""
    format_ = format_to_save(output, *_CONTRACT_FILES) if output else None
    with access.client() as client:
        found = client.contract(contract, side=side.value if side else None)
        if output and format_:
            save(output, client.contract_file(contract, format_, side=side.value if side else None))
            say(f"Wrote {cell(output)}")
    display.record(found, _CONTRACT)
    if not (display.as_json or output):
        for rows, columns in ((found.channels, _CHANNEL), (found.leases, _LEASE)):
            print_line("")
            print_table(rows, columns)
    warn([f"a CBRS lease notice also needs {', '.join(found.notice_lacks)}."] if found.notice_lacks else [])


@_contracts.command()
@with_groups
def notice(
    output: Annotated[Path, option("--output", "FILE", "As .csv or .xlsx.")],
    selection: LedgerFilter,
    access: Access,
    round_id: RoundFilter = None,
) -> None:
    """Save one table of lessees and their leases, for the notice to a Spectrum Access System."""
    format_, arguments = format_to_save(output, *_TABLES), selection.arguments()
    with access.client() as client:
        found = list(client.contracts(round_id=round_id, brief=True, **arguments))
        save(output, client.lease_notice(format_, round_id=round_id, **arguments))
    say(f"Wrote {cell(output)}" if found else f"Wrote {cell(output)}, with no rows. {_NO_CONTRACTS}")
    lacking = ((one.buyer.id, ", ".join(one.notice_lacks)) for one in found if one.notice_lacks)
    warn(f"for {buyer}, a CBRS lease notice also needs {lacks}." for buyer, lacks in dict.fromkeys(lacking))


@_contracts.command()
@with_groups
def terms(name: CurrentRound, access: Access) -> None:
    """Print the lease terms that a round has fixed."""
    with access.client() as client:
        text = client.lease_terms(current_round(client, name).id)
    if text is None:
        say("The round has no lease terms.")
    else:
        print_line("\n".join(as_text(line.expandtabs()) for line in text.splitlines()))


@_invoices.command("list")
@with_groups
def list_invoices(
    display: Display,
    access: Access,
    participant: Whose = None,
    status: Annotated[StatusChoice | None, typer.Option(help="Only these. Open includes overdue.")] = None,
    round_id: RoundFilter = None,
    limit: Limit = 0,
) -> None:
    """List invoices (INV), remittance advices (REM) and credit notes (CRN), newest first."""
    with access.client() as client:
        found = client.invoices(participant, status=status.value if status else None, round_id=round_id)
        display.table(found, _INVOICE, "There are no such invoices.", limit)


@_invoices.command("show")
@with_groups
def show_invoice(
    number: Annotated[str, argument("NUMBER")],
    display: Display,
    access: Access,
    output: Annotated[Path | None, option("--output", "FILE", "Also save it to print, as .html.")] = None,
) -> None:
    """Show an invoice, a remittance advice or a credit note."""
    if output:
        format_to_save(output, "html")
    with access.client() as client:
        found = client.invoice(number)
        if output:
            save(output, client.invoice_file(number))
            say(f"Wrote {cell(output)}")
    display.record(found, {**_INVOICE, "Round": "round", "Fee": "fee", "Lowers invoice": "credits"})
    if not display.as_json:
        print_line("")
        print_table(found.lines, _LINE)
