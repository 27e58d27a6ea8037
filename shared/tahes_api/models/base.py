"""What the API's documents have in common."""

from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from tahes.market.fields import UNWRITTEN_IF_NONE
from tahes.market.outcome import Money

ItemT = TypeVar("ItemT")

SLUG_PATTERN = "^[a-z0-9]([a-z0-9_-]{0,61}[a-z0-9])?$"
Slug = Annotated[str, Field(strict=True, pattern=SLUG_PATTERN, examples=["new-york"])]


def _check_reason(text: str) -> str:
    if not (words := " ".join(text.split())):
        raise ValueError("write a few words, which others will read")
    if any(character < " " or "\x7f" <= character <= "\x9f" for character in words):
        raise ValueError("this cannot hold control characters")
    return words


Reason = Annotated[str, Field(strict=True, max_length=500), AfterValidator(_check_reason)]
OptionalMoney = Annotated[Money | None, UNWRITTEN_IF_NONE]


def few_enough(limit: int, what: str) -> BeforeValidator:
    """pydantic's own `max_length` would first read every item."""

    def check(given: Any) -> Any:
        if isinstance(given, dict) and len(given) > limit:
            raise ValueError(f"there can be at most {limit:,} {what}")
        return given

    return BeforeValidator(check)


class Reply(BaseModel):
    """Skips fields that it does not know, so that an older client can read a newer server."""

    model_config = ConfigDict(frozen=True, defer_build=True, extra="ignore")


class Page(Reply, Generic[ItemT]):
    items: list[ItemT]
    next_cursor: str | None = Field(description="Send it as `cursor` for the next page. Null on the last.")


class ProblemDetail(Reply):
    place: str
    cause: str


class ProblemDocument(Reply):
    """An error, as RFC 9457 describes. It never repeats an amount."""

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field(description="The kind of refusal, for programs.")
    detail: str
    errors: list[ProblemDetail] = Field(default_factory=list)
