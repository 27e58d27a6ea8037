"""Checks the money of an outcome. A violation never holds an amount, because violations are logged."""

from collections.abc import Container, Iterator, Mapping
from decimal import Decimal
from functools import cache, partial

from tahes.auction.check.sites import Winner
from tahes.market.bid_columns import BidColumns
from tahes.market.fields import EVERY_CHANNEL
from tahes.market.market import Channel
from tahes.market.money import currency
from tahes.market.outcome import Outcome

_MAX_DIGITS = 100


def account_violations(
    code: str,
    outcome: Outcome,
    sites: Mapping[str, Winner],
    bids: BidColumns,
    channels: Mapping[str, Channel],
    in_packages: Container[str],
) -> Iterator[str]:
    """The sites `in_packages` are checked against their packages' amounts elsewhere, and not against bids."""
    if outcome.currency != code:
        yield "the outcome is not in the market's currency"
    scale = 10 ** currency(code).places
    kept = 0
    minor_units = cache(partial(_minor_units, scale=scale))
    starts, digits, places = bids.starts.data, bids.digits.data, bids.places.data
    for lease in outcome.leases:
        site = sites[lease.site].place
        named, bid, bid_scale = bids.channels[site], 0, 1
        if (key := lease.channel if lease.channel in named else EVERY_CHANNEL) in named:
            number = starts[site] + named.index(key)
            bid, bid_scale = digits[number], 10 ** places[number]
        price = minor_units(lease.price) if lease.price.is_finite() else None
        if price is None:
            yield f"the price for site '{lease.site}' is not a whole number of minor units"
        elif not bid and lease.site not in in_packages:
            yield f"site '{lease.site}' leases channel '{lease.channel}' without a bid on it"
        elif price < 0:
            yield f"the price for site '{lease.site}' is negative"
        elif price * bid_scale > bid * scale and lease.site not in in_packages:
            yield f"site '{lease.site}' pays more than its bid on channel '{lease.channel}'"
        kept += price or 0
    for sale in outcome.sales:
        payment = _minor_units(sale.payment, scale)
        if payment is None:
            yield f"the payment for channel '{sale.channel}' is not a whole number of minor units"
        elif sale.payment < channels[sale.channel].ask:
            yield f"channel '{sale.channel}' is sold for less than its ask"
        kept -= payment or 0
    if kept < 0:
        yield "the payments add up to more than the prices"
    if _minor_units(outcome.surplus, scale) != kept:
        yield "the surplus is not the prices less the payments"


def _minor_units(amount: Decimal, scale: int) -> int | None:
    """Convert with integers alone, which no decimal context can round."""
    if not amount.is_finite() or abs(amount.adjusted()) > _MAX_DIGITS:
        return None
    numerator, denominator = amount.as_integer_ratio()
    units, rest = divmod(numerator * scale, denominator)
    return None if rest else units
