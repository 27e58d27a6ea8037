"""The field types and the base model that every document is built from."""

import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from tahes.limits import MAX_CHANNELS, MAX_ID_LENGTH, MAX_NAME_LENGTH

EVERY_CHANNEL = "*"
_RESERVED_IDS = frozenset({EVERY_CHANNEL, ".", ".."})
_JOINERS = "\u200c\u200d"  # Persian, Indic scripts and emoji are spelled with these.
_EARLIEST, _LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)

Location = tuple[int | str, ...]
PlacedCause = tuple[Location, str]


class Document(BaseModel):
    """Refuses unknown fields, and keeps the input out of errors, because it may hold a bid."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, defer_build=True)


def check_id(text: str) -> str:
    if text in _RESERVED_IDS:
        raise ValueError("an id cannot be '*', '.' or '..'")
    if not text.isprintable() and not all(map(_is_printable, text)):
        raise ValueError("an id must be printable text")
    return text


def _is_printable(character: str) -> bool:
    category, code = unicodedata.category(character), ord(character)
    # Unicode adds letters to these planes. A later Python prints them, and may have stored them.
    is_newer = category == "Cn" and 0x10000 <= code < 0x40000 and code & 0xFFFF < 0xFFFE
    return character.isprintable() or character in _JOINERS or category == "Zs" or is_newer


def _on_one_line(text: str) -> str:
    """A name decides nothing, so a line break in it is no reason to refuse a site."""
    return text if text.isprintable() else "".join(one if _is_printable(one) else " " for one in text)


def _none_if_empty(value: Any) -> Any:
    return None if value == "" else value


def _whole(value: Any) -> Any:
    """Spreadsheets and data frames save 2 as 2.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _refuse_bare_numbers(value: Any) -> Any:
    if isinstance(value, datetime) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("a time must be RFC 3339, such as 2030-01-31T12:00:00Z")


def _in_utc(time: datetime) -> datetime:
    if not _EARLIEST <= time < _LATEST:
        raise ValueError(f"a time must lie in the years {_EARLIEST.year} to {_LATEST.year - 1}")
    return time.astimezone(UTC)


Id = Annotated[str, Field(strict=True, min_length=1, max_length=MAX_ID_LENGTH), AfterValidator(check_id)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]
Metres = Annotated[Number, Field(ge=0, le=40_000_000)]
Megahertz = Annotated[Number, Field(gt=0, le=3_000_000)]
Time = Annotated[AwareDatetime, BeforeValidator(_refuse_bare_numbers), AfterValidator(_in_utc)]

# Leaves a field out of every dump while it is None, so a document that does not use it keeps its digest.
UNWRITTEN_IF_NONE = Field(exclude_if=lambda value: value is None)
UNWRITTEN_IF_EMPTY = Field(exclude_if=lambda value: not value)

_Text = Annotated[str, Field(strict=True, max_length=MAX_NAME_LENGTH), AfterValidator(_on_one_line)]
_Count = Annotated[int, Field(strict=True, ge=1, le=MAX_CHANNELS)]
OptionalId = Annotated[Id | None, BeforeValidator(_none_if_empty), UNWRITTEN_IF_NONE]
OptionalName = Annotated[_Text | None, BeforeValidator(_none_if_empty), UNWRITTEN_IF_NONE]
OptionalChannelCount = Annotated[_Count | None, BeforeValidator(_whole), UNWRITTEN_IF_NONE]


def refuse(problems: Iterable[PlacedCause]) -> None:
    """Raise the problems, if there are any, as pydantic errors that each keep their own place."""
    details = [
        InitErrorDetails(
            type=PydanticCustomError("invalid", "{cause}", {"cause": cause}), loc=place, input=None
        )
        for place, cause in problems
    ]
    if details:
        raise ValidationError.from_exception_data("Market", details, hide_input=True)
