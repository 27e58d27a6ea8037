"""`tahes accounts` and `tahes limits`."""

from collections.abc import Iterable
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from tahes_api.client import Client, ClientError
from tahes_api.models.accounts import AccountLine
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_amounts import typed_amount
from tahes_cli.commands import COMMANDS
from tahes_cli.commands.arguments import argument, group
from tahes_cli.output.display import Columns, Display, Limit, cell, print_json, print_line, warn
from tahes_cli.output.saving import format_to_save, save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_accounts = group(app, "accounts")

Whose = Annotated[str | None, argument("[PARTICIPANT]", "For the operator. Default: yourself.")]
CurrencyOption = Annotated[
    str | None,
    option("--currency", "CODE", "Needed if more than one is in use."),
]

_LINES_COMPARED = 100
_SUMMARY: Columns = {
    "Participant": "participant",
    "Currency": "currency",
    "Owes": lambda account: account.balance if account.balance >= 0 else None,
    "Is owed": lambda account: account.balance.copy_abs() if account.balance < 0 else None,
    "Exposure": "exposure",
    "Credit limit": "credit_limit",
    "Max bid": "max_bid",
}
_LINE: Columns = {
    "Line": "number",
    "At": "at",
    "Kind": "kind",
    "Amount": "amount",
    "Balance": "balance",
    "Round": "round",
    "Site": "site",
    "Reference": "reference",
    "Invoice": "invoice",
    "Undoes line": "reverses",
    "Undone by line": "reversed_by",
    "By": "posted_by",
}


class PostingChoice(StrEnum):
    PAYMENT = "payment"
    PAYOUT = "payout"
    CREDIT = "credit"
    CHARGE = "charge"


@_accounts.command("list")
@with_groups
def list_(display: Display, access: Access, participant: Whose = None) -> None:
    """List balances, exposures and limits."""
    with access.client() as client:
        display.table(client.accounts(participant), _SUMMARY, "No account has a line or a limit yet.")


@_accounts.command()
@with_groups
def show(
    display: Display,
    access: Access,
    participant: Whose = None,
    currency: CurrencyOption = None,
    limit: Limit = 50,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", metavar="FILE", readable=False, help="Also save every line, as .csv or .xlsx."
        ),
    ] = None,
) -> None:
    """Show an account, and its lines from the newest. A balance above zero is owed to the operator."""
    format_ = output and format_to_save(output, "csv", "xlsx")
    with access.client() as client:
        which = _account_of(client, participant, currency)
        if output:
            save(output, client.account_file(*which, "csv" if format_ == "csv" else "xlsx"))
            say(f"Wrote {cell(output)}")
        account, lines = client.account(*which), client.account_lines(*which)
        if display.as_json:
            items = [line.model_dump(mode="json") for line in lines]
            print_json(account.model_dump(mode="json") | {"items": items})
        else:
            display.record(account, _SUMMARY)
            print_line("")
            display.table(lines, _LINE, "It has no lines yet.", limit)


@_accounts.command()
@with_groups
def post(
    participant: Annotated[str, argument("PARTICIPANT")],
    kind: Annotated[
        PostingChoice, argument("KIND", "A payment from it, a payout to it, a credit or a charge.")
    ],
    amount: Annotated[str, argument("AMOUNT")],
    reference: Annotated[str, option("--reference", "TEXT", "Such as a bank's. The participant reads it.")],
    display: Display,
    access: Access,
    currency: CurrencyOption = None,
    request_id: Annotated[
        str | None, option("--request-id", "TEXT", "Run again with the same one, it posts nothing more.")
    ] = None,
    invoice: Annotated[str | None, option("--invoice", "NUMBER", "The document that this settles.")] = None,
) -> None:
    """Record money that has moved, or a correction. `tahes accounts reverse` undoes a mistake."""
    with access.client() as client:
        if invoice and not currency:
            currency = client.invoice(invoice).currency
        which = _account_of(client, participant, currency)
        line = client.add_posting(
            *which,
            kind.value,
            typed_amount(amount, which[1]),
            reference,
            request_id=request_id,
            invoice=invoice,
        )
        display.record(line, {**_LINE, "Currency": lambda _: which[1]})
        _warn_of_a_twin(line, client.account_lines(*which))


@_accounts.command()
@with_groups
def reverse(
    participant: Annotated[str, argument("PARTICIPANT")],
    line: Annotated[int, argument("LINE", "The posting's number, as `tahes accounts show` lists it.")],
    reference: Annotated[str, option("--reference", "TEXT", "Why. The participant reads it.")],
    display: Display,
    access: Access,
    currency: CurrencyOption = None,
) -> None:
    """Undo a mistaken posting, with a line that names it."""
    with access.client() as client:
        which = _account_of(client, participant, currency)
        display.record(
            client.reverse_posting(*which, line, reference), {**_LINE, "Currency": lambda _: which[1]}
        )


def _warn_of_a_twin(line: "AccountLine", newest_first: Iterable["AccountLine"]) -> None:
    """The posting has counted, so a failure here must not make anybody send it again."""

    try:
        for other in islice(newest_first, _LINES_COMPARED):
            is_alike = (other.kind, other.amount, other.reference) == (line.kind, line.amount, line.reference)
            if is_alike and other.number < line.number and not other.reversed_by:
                warn([f"line {other.number} is the same. If this one repeats it, reverse it."])
                return
    except ClientError as error:
        warn([f"it is posted, but was not compared with earlier lines: {error}"])


@app.command(help=COMMANDS["limits"][1] + " One that is not given stays, and `none` lifts one.")
@with_groups
def limits(
    display: Display,
    access: Access,
    participant: Whose = None,
    currency: CurrencyOption = None,
    max_bid: Annotated[str | None, option("--max-bid", "AMOUNT", "The most that one bid may be.")] = None,
    credit_limit: Annotated[
        str | None, option("--credit-limit", "AMOUNT", "The most for the balance plus the exposure.")
    ] = None,
) -> None:
    with access.client() as client:
        which = _account_of(client, participant, currency)
        typed = {"max_bid": max_bid, "credit_limit": credit_limit}
        if changes := {
            name: None if text == "none" else typed_amount(text, which[1])
            for name, text in typed.items()
            if text is not None
        }:
            account = client.change_limits(which[0], which[1], **changes)
        else:
            account = client.account(*which)
        display.record(
            account, {**_SUMMARY, "Operator's max bid": "operator_max_bid", "Own max bid": "own_max_bid"}
        )


def _account_of(client: "Client", participant: str | None, currency: str | None) -> tuple[str, str]:
    if (participant := participant or client.identity().id) is None:
        raise CommandError("Name the participant whose account this is.", BAD_INPUT)
    if currency is not None:
        return participant, currency.upper()
    in_use = set(client.currencies(participant)) or {one.currency for one in client.regions()}
    if len(in_use) != 1:
        raise CommandError(f"Give --currency. In use: {', '.join(sorted(in_use)) or 'none yet'}.", BAD_INPUT)
    return participant, in_use.pop()
