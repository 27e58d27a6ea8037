"""Each region's price history. It is kept apart from the rounds, so it outlives their archiving."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterable
from decimal import Context, Decimal
from typing import Any

import orjson

from tahes_api.models.prices import ChannelPrices
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.paging import Slice, Window, first_page, number_in
from tahes_platform.store.base.times import from_micros
from tahes_platform.store.ledger.ledger import LeaseRecord, SaleRecord

# The part of a round that carries `price_rows` to the script which publishes it.
PRICES = "prices"

_FEWEST_BUYERS_PUBLISHED = 5
_ROUNDS_AT_ONCE = 50
_MICROS_IN_AN_HOUR = 3_600_000_000
_PUBLISHED_DIGITS, _RATE_DIGITS = Context(prec=2), Context(prec=6)


def price_rows(leases: Iterable[LeaseRecord], sales: Iterable[SaleRecord]) -> bytes:
    """One row for each channel that a round sold. Its quartiles are prices that were paid."""
    by_channel: defaultdict[str, list[LeaseRecord]] = defaultdict(list)
    for lease in leases:
        by_channel[lease["channel"]].append(lease)
    rows = []
    for sale in sorted(sales, key=lambda sale: sale["channel"]):
        sold = by_channel[sale["channel"]]
        prices, held = (
            sorted((one["price"] for one in sold), key=Decimal),
            Counter(one["buyer"] for one in sold),
        )
        lower, median, upper = (prices[(len(sold) * quarter - 1) // 4] for quarter in (1, 2, 3))
        rows.append(
            {
                "channel": sale["channel"],
                "leases": len(sold),
                "median_price": median,
                "lower_quartile_price": lower,
                "upper_quartile_price": upper,
                "bandwidth_mhz": sold[0].get("bandwidth_mhz"),
                "payment": sale["payment"],
                "buyers": len(held),
                "may_be_published": len(held) >= _FEWEST_BUYERS_PUBLISHED
                and 2 * max(held.values()) < len(sold),
            }
        )
    return orjson.dumps(rows)


class Prices:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(
        self, region: str, channel: str | None, window: Window, is_public: bool
    ) -> Slice[ChannelPrices]:
        """From the round that cleared last, and within it by channel."""
        return await first_page(self._walk(region, channel, window.after, is_public), window)

    async def _walk(
        self, region: str, channel: str | None, after: str | None, is_public: bool
    ) -> AsyncIterator[tuple[str, ChannelPrices]]:
        time, _, last_channel = (after or "").partition(" ")
        start = "+inf" if after is None else str(number_in(time))
        while True:
            window = (start, "-inf", "BYSCORE", "REV", "LIMIT", 0, _ROUNDS_AT_ONCE)
            (members,) = await self._database.read(("ZRANGE", names.region(region, PRICES), *window))
            for member in members:
                *facts, rows = member.decode().split(" ", 5)
                cleared_at = facts[2]
                for row in orjson.loads(rows):
                    is_new = cleared_at != time or row["channel"] > last_channel
                    if (
                        is_new
                        and channel in (None, row["channel"])
                        and (row["may_be_published"] or not is_public)
                    ):
                        yield f"{cleared_at} {row['channel']}", _prices(row, is_public, *facts)
            if len(members) < _ROUNDS_AT_ONCE:
                return
            start = f"({cleared_at}"


def _prices(
    row: dict[str, Any], is_public: bool, round_id: str, currency: str, cleared_at: str, start: str, end: str
) -> ChannelPrices:
    median = Decimal(row["median_price"])
    if is_public:
        rounded = _PUBLISHED_DIGITS.plus(median).quantize(median)
        row = {"channel": row["channel"], "leases": row["leases"], "median_price": rounded}
    elif row["bandwidth_mhz"]:
        mhz_micros = Decimal(repr(row["bandwidth_mhz"])) * (int(end) - int(start))
        row["price_per_mhz_hour"] = _RATE_DIGITS.divide(median * _MICROS_IN_AN_HOUR, mhz_micros)
    times = {"cleared_at": cleared_at, "starts_at": start, "ends_at": end}
    return ChannelPrices(
        round=round_id, currency=currency, **{name: from_micros(time) for name, time in times.items()}, **row
    )
