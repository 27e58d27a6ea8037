"""Runs an auction that somebody wrote as a plain function, and makes an outcome of its trades.

Only a program or a command that is handed the function gets here. The services know mechanisms by name alone.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from tahes.errors import OutcomeError
from tahes.market.market import Market, site_columns
from tahes.market.money import currency, parse_amount
from tahes.market.outcome import ChannelReason, Lease, Outcome, Result, Sale, SiteReason

AuctionFunction = Callable[..., Any]

_NO_REASON = {"code": "no_reason_given", "reason": "The mechanism gives no reasons."}


def name_of(function: AuctionFunction) -> str:
    """Its own name; or, for a `functools.partial`, that of the function inside."""
    named = function if hasattr(function, "__name__") else getattr(function, "func", type(function))
    return str(getattr(named, "__name__", "function"))


def clear_with(function: AuctionFunction, market: Market, options: Mapping[str, str]) -> Outcome:
    """The function gets a copy of the market, so that it cannot change what it is checked against."""
    from tahes.auction.check import check_outcome  # Loads numpy, which `import tahes` must not.

    returned = function(market.model_copy(deep=True), **options)
    if isinstance(returned, Result):
        returned = returned.leases, returned.sales
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise OutcomeError("the function must return a pair: its leases, and its payments")
    money = currency(market.currency)
    leases = sorted(_rows(returned[0], Lease, market.currency))
    sales = sorted(
        _rows(returned[1].items() if isinstance(returned[1], Mapping) else returned[1], Sale, market.currency)
    )
    losers = set(site_columns(market).column("id")).difference(site for site, _, _ in leases)
    unsold = {channel.id for channel in market.channels}.difference(channel for channel, _ in sales)
    outcome = Outcome(
        mechanism=name_of(function),
        mechanism_options={key: str(value) for key, value in options.items()},
        currency=market.currency,
        leases=[Lease(site=site, channel=id_, price=money.major(price)) for site, id_, price in leases],
        sales=[Sale(channel=id_, payment=money.major(payment)) for id_, payment in sales],
        losing_sites=[SiteReason(site=site, **_NO_REASON) for site in sorted(losers)],
        unsold_channels=[ChannelReason(channel=channel, **_NO_REASON) for channel in sorted(unsold)],
        surplus=money.major(sum(row[-1] for row in leases) - sum(row[-1] for row in sales)),
    )
    check_outcome(market, outcome)
    return outcome


def _rows(rows: Any, model: type[BaseModel], currency_code: str) -> Iterator[tuple[Any, ...]]:
    """Each row, be it a model, a dictionary or a tuple, as a tuple with its amount in minor units."""
    fields, money = list(model.model_fields), currency(currency_code)
    expected = f"each {model.__name__.lower()} must be ({', '.join(fields)})"
    if not isinstance(rows, Iterable):
        raise OutcomeError(expected)
    for number, row in enumerate(rows, 1):
        values = [dict(row).get(name) for name in fields] if isinstance(row, Mapping | model) else row
        is_row = isinstance(values, tuple | list) and len(values) == len(fields)
        if not is_row or not all(isinstance(id_, str) for id_ in values[:-1]):
            raise OutcomeError(f"{expected}, with ids as text, and number {number} is not")
        try:
            amount: Decimal = parse_amount(values[-1])
            if problem := money.problem(amount, largest=Decimal("1e30")):
                raise ValueError(problem)
        except ValueError as error:
            raise OutcomeError(f"the {fields[-1]} for '{values[0]}': {error}") from None
        yield *values[:-1], money.minor(amount)
