"""`tahes applications`: applying to join, and the operator's decisions."""

from typing import Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_amounts import typed_amount
from tahes_cli.commands.arguments import argument, group, typed_token
from tahes_cli.output.display import Columns, Display, Limit, as_text
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_applications = group(app, "applications")

Id = Annotated[str, argument("APPLICATION", "The id that `tahes applications list` shows.")]

_ROW: Columns = {
    "Application": "id",
    "Name": "name",
    "Legal name": lambda one: one.details.legal_name,
    "E-mail": "email",
    "State": "state",
    "Confirmed": "created_at",
    "Participant": "participant",
}
_WHOLE: Columns = {
    **_ROW,
    "Address": lambda one: one.details.address and one.details.address.splitlines(),
    "Telephone": lambda one: one.details.phone,
    "Registration number": lambda one: one.details.registration_id,
    "Real party in interest": lambda one: one.details.real_party,
    "Its registration number": lambda one: one.details.real_party_registration_id,
    "Decided": "decided_at",
    "Decided by": "decided_by",
    "Reason": "reason",
}


@_applications.command()
@with_groups
def send(
    name: Annotated[str, argument("NAME", "Your own name.")],
    email: Annotated[str, argument("EMAIL", "It is mailed a link that confirms the application.")],
    access: Access,
    legal_name: Annotated[str | None, option("--legal-name", "TEXT", "Of your organisation.")] = None,
    address: Annotated[list[str] | None, option("--address", "LINE", "Repeat it for each line.")] = None,
    phone: Annotated[str | None, option("--phone", "NUMBER", "Printed on documents.")] = None,
    registration_id: Annotated[
        str | None, option("--registration-id", "TEXT", "The number at the regulator, such as an FRN.")
    ] = None,
    real_party: Annotated[str | None, option("--real-party", "TEXT", "The real party in interest.")] = None,
    real_party_registration_id: Annotated[
        str | None, option("--real-party-registration-id", "TEXT", "That party's number.")
    ] = None,
) -> None:
    """Apply to join the market. It needs no API key."""
    with access.keyless() as client:
        client.apply(
            name,
            email,
            legal_name=legal_name,
            address="\n".join(address or ()),
            phone=phone,
            registration_id=registration_id,
            real_party=real_party,
            real_party_registration_id=real_party_registration_id,
        )
    say("Follow the link that is being mailed to you, or give it to `tahes applications confirm`.")


@_applications.command()
@with_groups
def confirm(access: Access) -> None:
    """Read the mailed link from standard input, and confirm the application. It needs no API key."""
    token = typed_token()
    with access.keyless() as client:
        client.confirm_application(token)
    say("The application now waits for the operator, whose decision will be mailed to you.")


@_applications.command("list")
@with_groups
def list_(
    display: Display,
    access: Access,
    with_decided: Annotated[bool, typer.Option("--all", help="Include those that are decided.")] = False,
    limit: Limit = 50,
) -> None:
    """List the applications that wait, newest first."""
    with access.client(prefer_operator=True) as client:
        found = client.applications(None if with_decided else "waiting")
        display.table(found, _ROW, "There are no such applications.", limit)


@_applications.command()
@with_groups
def show(application: Id, display: Display, access: Access) -> None:
    """Show all that an applicant said."""
    with access.client(prefer_operator=True) as client:
        display.record(client.application(application), _WHOLE)


@_applications.command()
@with_groups
def approve(
    application: Id,
    participant: Annotated[str, argument("PARTICIPANT", "An unused id, under which it will take part.")],
    max_bid: Annotated[str, option("--max-bid", "AMOUNT", "The most that one bid may be, or none.")],
    credit_limit: Annotated[str, option("--credit-limit", "AMOUNT", "The most that it may owe, or none.")],
    display: Display,
    access: Access,
    currency: Annotated[
        str | None, option("--currency", "CODE", "Of the limits. Default: the one that all regions use.")
    ] = None,
) -> None:
    """Make the applicant a participant, and mail it an invitation."""
    with access.client(prefer_operator=True) as client:
        if currency is None and (max_bid, credit_limit) != ("none", "none"):
            in_use = {region.currency for region in client.regions()}
            if len(in_use) != 1:
                raise CommandError("say which currency the limits are in, with --currency", BAD_INPUT)
            currency = in_use.pop()
        code = currency and currency.upper()
        most, credit = (
            None if text == "none" else typed_amount(text, code or "") for text in (max_bid, credit_limit)
        )
        approved = client.approve_application(
            application, participant, max_bid=most, credit_limit=credit, currency=code
        )
    display.record(approved, _ROW)
    say(f"An invitation is being mailed to {as_text(approved.email)}.")


@_applications.command()
@with_groups
def refuse(
    application: Id,
    reason: Annotated[str, option("--reason", "TEXT", "It is mailed to the applicant.")],
    display: Display,
    access: Access,
) -> None:
    """Refuse an application."""
    with access.client(prefer_operator=True) as client:
        display.record(client.refuse_application(application, reason), _ROW)
