"""Applications to join. Applying and confirming need no API key."""

from collections.abc import Iterator

from tahes_api.client._address import path_of
from tahes_api.client._amounts import Amount, amount_text
from tahes_api.client._base import Calls, document
from tahes_api.models.applications import (
    Application,
    ApplicationRefusal,
    ApplicationState,
    Approval,
    FrontDoor,
    NewApplication,
)
from tahes_api.models.base import Page
from tahes_api.models.mail import LinkToken

_ALL, _ONE = "/v1/applications", "/v1/applications/{}"


class ApplicationCalls(Calls):
    def front_door(self) -> FrontDoor:
        """Whether the market takes applications, and whether its e-mail is going out. Needs no key."""
        return self._call(FrontDoor, "GET", "/v1/public/front-door")

    def apply(self, name: str, email: str, **details: str | None) -> None:
        """Apply to join, with any of the fields of `Details`. The address is mailed a link to confirm."""
        self._send("POST", _ALL, document(NewApplication, name=name, email=email, **details))

    def confirm_application(self, token: str) -> None:
        """Pass the application on to the operator. The token is the end of the mailed link."""
        self._send(
            "POST", "/v1/public/applications/confirm", document(LinkToken, token=token), can_repeat=False
        )

    def applications(self, state: ApplicationState | None = None) -> Iterator[Application]:
        """Those that are confirmed, newest first."""
        return self._list(Page[Application], _ALL, {"state": state})

    def application(self, application: str) -> Application:
        """One application, with its details."""
        return self._call(Application, "GET", path_of(_ONE, application))

    def approve_application(
        self,
        application: str,
        participant: str,
        *,
        max_bid: Amount | None,
        credit_limit: Amount | None,
        currency: str | None = None,
    ) -> Application:
        """Make the participant, and mail it an invitation. None waives a limit."""
        limits = {
            name: None if amount is None else amount_text(amount, name)
            for name, amount in (("max_bid", max_bid), ("credit_limit", credit_limit))
        }
        body = {"participant": participant, "currency": currency, **limits}
        document(Approval, **body)
        return self._call(Application, "POST", path_of(f"{_ONE}/approve", application), body)

    def refuse_application(self, application: str, reason: str) -> Application:
        """The applicant is mailed the reason."""
        body = document(ApplicationRefusal, reason=reason)
        return self._call(Application, "POST", path_of(f"{_ONE}/refuse", application), body)
