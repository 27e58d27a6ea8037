"""Applications to join the market, which strangers make and the operator decides."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tahes.market.fields import Document, Id, refuse
from tahes.market.money import CurrencyCode
from tahes_api.models.accounts import NewLimits
from tahes_api.models.base import Reason, Reply
from tahes_api.models.details import Details
from tahes_api.models.mail import Email, MailState

ApplicationState = Literal["waiting", "approved", "refused"]


def _stripped(value: Any) -> Any:
    return value.strip() if isinstance(value, str) else value


class NewApplication(Details):
    name: Annotated[Id, BeforeValidator(_stripped)] = Field(description="Of whoever applies.")
    email: Email = Field(description="The link that confirms the application is sent here.")


class Approval(NewLimits):
    """Both limits must be sent. Null waives one, so that none is waived by oversight."""

    participant: Id = Field(description="An id that no participant has had.")
    currency: CurrencyCode | None = Field(None, description="Of the limits.")

    @model_validator(mode="after")
    def _sets_or_waives_each_limit(self) -> Self:
        unsaid = [name for name in NewLimits.model_fields if name not in self.model_fields_set]
        refuse(((name,), "set this limit, or waive it by sending it with no value") for name in unsaid)
        if self.max_bid is not None and self.currency is None:
            refuse([(("currency",), "a limit needs its currency")])
        return self


class ApplicationRefusal(Document):
    reason: Reason = Field(description="It is mailed to the applicant.")


class Application(Reply):
    """One whose address is confirmed. Nobody sees it before that."""

    id: str
    name: str
    email: str
    details: Details
    state: ApplicationState
    created_at: datetime = Field(description="When its address was confirmed.")
    decided_at: datetime | None = None
    decided_by: str | None = Field(None, description="The name of the operator's API key.")
    participant: str | None = Field(None, description="Who it became, if it was approved.")
    reason: str | None = Field(None, description="Why it was refused.")


class FrontDoor(Reply):
    takes_applications: bool = Field(description="True while a region is public, and e-mail is set up.")
    mail: MailState
