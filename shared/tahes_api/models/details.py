"""Who a participant or the operator is, in law. Contracts and invoices print these."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from tahes.market.fields import UNWRITTEN_IF_NONE, Document

DEFAULT_PAYMENT_DAYS = 30

# Bidirectional overrides could make a printed name or account number read as another.
_has_controls = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]").search
_is_address = re.compile(r"[^\s@<>,;]+@[^\s@<>,;]+\.[^\s@<>,;]+").fullmatch


def _none_if_blank(value: Any) -> Any:
    return value.strip() or None if isinstance(value, str) else value


def _plain_lines(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if _has_controls(text):
        raise ValueError("this cannot hold control characters")
    return text


def _one_line(text: str) -> str:
    return _plain_lines(" ".join(text.split()))


def _check_email(text: str) -> str:
    if not _is_address(text):
        raise ValueError("an e-mail address looks like name@example.com")
    return text


PlainLines = Annotated[str, Field(strict=True), AfterValidator(_plain_lines)]
BLANK_IS_NONE = BeforeValidator(_none_if_blank)

_Line = Annotated[str, Field(strict=True, max_length=254), AfterValidator(_one_line)]
_OptionalLine = Annotated[_Line | None, BLANK_IS_NONE, UNWRITTEN_IF_NONE]
_OptionalEmail = Annotated[
    Annotated[_Line, AfterValidator(_check_email)] | None, BLANK_IS_NONE, UNWRITTEN_IF_NONE
]
_OptionalLines = Annotated[
    Annotated[PlainLines, Field(max_length=1_000)] | None, BLANK_IS_NONE, UNWRITTEN_IF_NONE
]


class Details(Document):
    """Every field is optional."""

    legal_name: _OptionalLine = None
    address: _OptionalLines = Field(None, description="The postal address. It may have several lines.")
    email: _OptionalEmail = Field(None, description="Printed on documents. No mail is sent to it.")
    phone: _OptionalLine = None
    registration_id: _OptionalLine = Field(None, description="Its number at the regulator, such as an FRN.")
    real_party: _OptionalLine = Field(None, description="The real party in interest: who controls it.")
    real_party_registration_id: _OptionalLine = None


class OperatorDetails(Details):
    payment_instructions: _OptionalLines = Field(None, description="Printed on invoices: where to pay.")
    payment_days: Annotated[Annotated[int, Field(strict=True, ge=0, le=365)] | None, UNWRITTEN_IF_NONE] = (
        Field(None, description=f"Days from an invoice to its due date. {DEFAULT_PAYMENT_DAYS} unless set.")
    )
