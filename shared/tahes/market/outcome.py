"""The outcome file: who trades, at what price, and why the others do not."""

from collections import namedtuple
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache
from itertools import compress, count, repeat
from operator import is_not, itemgetter
from typing import Annotated, Any, TypeVar

from pydantic import (
    Field,
    PlainSerializer,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    field_serializer,
)

from tahes.collector import collector_paused
from tahes.market.deferred import Deferred, Deferring
from tahes.market.fields import UNWRITTEN_IF_EMPTY, UNWRITTEN_IF_NONE, Document

Money = Annotated[
    Decimal, PlainSerializer(lambda amount: format(amount, "f"), return_type=str, when_used="json")
]


class Lease(Document):
    site: str
    channel: str
    price: Money


class Sale(Document):
    channel: str
    payment: Money


class SiteReason(Document):
    """`code` is for programs and `reason` for people. Neither reveals anybody else's amount.

    `channel` says which lease a price's reason is for, and is given only if the site won several.
    """

    site: str
    channel: Annotated[str | None, UNWRITTEN_IF_NONE] = None
    code: str
    reason: str


class ChannelReason(Document):
    channel: str
    code: str
    reason: str


class IgnoredBid(Document):
    """Channels that a site bid on but cannot use, all for the same reason.

    In an outcome with too many of these to list, `channels` is empty and `channel_count` says how many.
    """

    site: str
    channels: list[str]
    channel_count: Annotated[int | None, UNWRITTEN_IF_NONE] = None
    code: str
    reason: str


class PackageResult(Document):
    """What became of one package, and why. It never holds the package's amount.

    A winner's block runs from `low_mhz` to `high_mhz` over `channels`, and `price` is for all its leases.
    """

    buyer: str
    id: str
    sites: list[str]
    bandwidth_mhz: float
    won: bool
    low_mhz: Annotated[float | None, UNWRITTEN_IF_NONE] = None
    high_mhz: Annotated[float | None, UNWRITTEN_IF_NONE] = None
    channels: Annotated[list[str], UNWRITTEN_IF_EMPTY] = Field(default_factory=list)
    price: Annotated[Money | None, UNWRITTEN_IF_NONE] = None
    code: str
    reason: str


class Search(Document):
    """The working of the `packages` auction. A price and a gain give away an amount, so keep it private.

    `score` is the winners' amounts less their channels' charges. A winning buyer's gain is how far the best
    score falls without it. `gap` is the most by which any score may fall short of the best: 0 if proven.
    """

    solver: str
    score: Money
    gains: dict[str, Money]
    gap: Money


class PlainRows(Deferred):
    """Rows as named tuples, each with the fields of the model. They are not validated."""

    def __init__(self, model: type[Document], rows: Iterable[Iterable[Any]]) -> None:
        self.model = model
        self.tuples: list[Any] = list(map(tuple.__new__, repeat(_tuple_of(model)), rows))

    def __reduce__(self) -> tuple[Any, ...]:
        return PlainRows, (self.model, list(map(tuple, self.tuples)))

    @collector_paused()
    def records(self) -> list[dict[str, Any]]:
        """As a dump has them: without the fields that are None."""
        names = tuple(self.model.model_fields)
        used = [any(map(is_not, map(itemgetter(at), self.tuples), repeat(None))) for at in range(len(names))]
        values = zip(*(map(itemgetter(at), self.tuples) for at in compress(count(), used)), strict=True)
        records = list(map(dict, map(zip, repeat(tuple(compress(names, used))), values)))
        for name in compress(names, used):
            for record in records if self.model.model_fields[name].exclude_if else ():
                if record[name] is None:
                    del record[name]
        return records

    @collector_paused()
    def rows(self) -> list[Any]:
        return _validator(self.model)(self.records())


@cache
def _tuple_of(model: type[Document]) -> Any:
    return namedtuple(model.__name__, model.model_fields)


@cache
def _validator(model: Any) -> Callable[[Any], list[Any]]:
    return TypeAdapter(list[model]).validate_python


class Rows(Deferring):
    """The parts of an outcome that each belong to one site, channel or package, sorted by that id."""

    leases: list[Lease]
    sales: list[Sale]
    price_reasons: list[SiteReason] = Field(default_factory=list)
    losing_sites: list[SiteReason] = Field(default_factory=list)
    unsold_channels: list[ChannelReason] = Field(default_factory=list)
    ignored_bids: list[IgnoredBid] = Field(default_factory=list)
    packages: Annotated[list[PackageResult], UNWRITTEN_IF_EMPTY] = Field(default_factory=list)

    @field_serializer("leases", "price_reasons", "losing_sites", "ignored_bids", mode="wrap")
    def _as_rows(self, rows: Any, write: SerializerFunctionWrapHandler, info: SerializationInfo):  # type: ignore[no-untyped-def]
        # A return type would replace the fields' own in the JSON schema.
        if not isinstance(rows, PlainRows):
            return write(rows)
        is_whole = info.include is None and not (info.exclude or info.exclude_defaults)
        return rows.records() if is_whole and info.mode == "json" else write(rows.rows())

    def leases_with_reasons(self) -> list[tuple[Lease, SiteReason | None]]:
        """Each lease, and the reason for its price."""
        reasons = {(row.site, row.channel): row for row in self.price_reasons}
        return [
            (lease, reasons.get((lease.site, lease.channel)) or reasons.get((lease.site, None)))
            for lease in self.leases
        ]


class _Heading(Document):
    mechanism: str
    mechanism_version: int = 1
    mechanism_options: dict[str, str] = Field(default_factory=dict)
    currency: str
    proven: Annotated[bool | None, UNWRITTEN_IF_NONE] = Field(
        default=None,
        description="Only under `packages`. False if the search ran out of time before it had proved "
        "that the winners and prices are the best.",
    )


class Result(Rows, _Heading):
    """An outcome as one participant sees it: its own rows, and no surplus."""


class Outcome(Result):
    """A whole outcome. `surplus` is what the auctioneer keeps: the prices less the payments."""

    surplus: Money
    search: Annotated[Search | None, UNWRITTEN_IF_NONE] = Field(
        default=None, description="Only in an audit bundle, or in an outcome computed offline."
    )


R = TypeVar("R", bound=Rows)


def with_tuple_rows(result: R) -> R:
    """Return a copy for reading only, whose long lists hold named tuples with the same fields as the rows.

    That avoids building a pydantic model for each row, which takes longer than the auction in a large market.
    """
    plain = {name: rows.tuples for name, rows in vars(result).items() if isinstance(rows, PlainRows)}
    return result.model_copy(update=plain)
