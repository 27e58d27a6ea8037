"""`tahes details`."""

from typing import TYPE_CHECKING, Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.commands import COMMANDS
from tahes_cli.commands.arguments import argument, given
from tahes_cli.output.display import Columns, Display
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

if TYPE_CHECKING:
    from tahes_api.client import Details

app = typer.Typer()

_DETAILS: Columns = {
    "Legal name": "legal_name",
    "Address": lambda details: details.address and details.address.splitlines(),
    "E-mail": "email",
    "Telephone": "phone",
    "Registration number": "registration_id",
    "Real party in interest": "real_party",
    "Its registration number": "real_party_registration_id",
}
_OPERATORS: Columns = {
    **_DETAILS,
    "How to pay": lambda details: details.payment_instructions and details.payment_instructions.splitlines(),
    "Days to pay": "payment_days",
}


@app.command(help=COMMANDS["details"][1] + " One that is not given stays, and an empty text clears one.")
@with_groups
def details(
    display: Display,
    access: Access,
    participant: Annotated[
        str | None, argument("[PARTICIPANT]", "For the operator. Default: yourself.")
    ] = None,
    legal_name: Annotated[str | None, option("--legal-name", "TEXT", "As contracts should print it.")] = None,
    address: Annotated[list[str] | None, option("--address", "LINE", "Repeat it for each line.")] = None,
    email: Annotated[str | None, option("--email", "ADDRESS", "Printed on documents.")] = None,
    phone: Annotated[str | None, option("--phone", "NUMBER", "Printed on documents.")] = None,
    registration_id: Annotated[
        str | None, option("--registration-id", "TEXT", "The number at the regulator, such as an FRN.")
    ] = None,
    real_party: Annotated[str | None, option("--real-party", "TEXT", "The real party in interest.")] = None,
    real_party_registration_id: Annotated[
        str | None, option("--real-party-registration-id", "TEXT", "That party's number.")
    ] = None,
    payment_instructions: Annotated[
        list[str] | None,
        option("--payment-instructions", "LINE", "The operator's, for invoices. Repeatable."),
    ] = None,
    payment_days: Annotated[
        int | None, option("--payment-days", "N", "The operator's: days until an invoice is due.")
    ] = None,
) -> None:
    changes = given(
        legal_name=legal_name,
        address="\n".join(address) if address else None,
        email=email,
        phone=phone,
        registration_id=registration_id,
        real_party=real_party,
        real_party_registration_id=real_party_registration_id,
    )
    instructions = "\n".join(payment_instructions) if payment_instructions else None
    for_invoices = given(payment_instructions=instructions, payment_days=payment_days)
    found: Details
    with access.client() as client:
        if (participant := participant or client.identity().id) is None:
            changes |= for_invoices
            found = client.set_operator_details(**changes) if changes else client.operator_details()
            columns = _OPERATORS
        elif for_invoices:
            raise CommandError("only the operator's own details say how and when to pay", BAD_INPUT)
        else:
            found = client.set_details(participant, **changes) if changes else client.details(participant)
            columns = _DETAILS
    if found.model_dump() or display.as_json:
        display.record(found, columns)
    else:
        say("No details are set yet.")
