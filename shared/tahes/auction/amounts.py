"""A market's amounts as arrays of minor units, in the layout's order."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.auction.mechanism import NONE, Asks, Bids
from tahes.market.fields import EVERY_CHANNEL
from tahes.market.market import Channel, Market, site_columns
from tahes.market.money import currency
from tahes.radio.layout import Layout


def read_asks(channels: Iterable[Channel], currency_code: str) -> Asks:
    minor = currency(currency_code).minor
    in_order = sorted(channels, key=lambda channel: channel.id)
    guide_prices = [
        NONE if channel.guide_price is None else minor(channel.guide_price) for channel in in_order
    ]
    return Asks(
        np.array([minor(channel.ask) for channel in in_order], np.int64), np.array(guide_prices, np.int64)
    )


class WrittenBids(NamedTuple):
    """`[site, channel]`, usable or not. `named` is false where "*" stands in."""

    amounts: NDArray[np.int64]
    named: NDArray[np.bool_]

    def usable(self, layout: Layout) -> Bids:
        return np.where(layout.available().T, self.amounts, 0)


def read_bids(market: Market, layout: Layout) -> Bids:
    return read_written_bids(market, layout).usable(layout)


def read_written_bids(market: Market, layout: Layout) -> WrittenBids:
    """The layout must be of this market's sites."""
    sites = site_columns(market)
    bids, order = sites.bids, np.array(sites.order, np.intp)
    column_of = {id_: column for column, id_ in enumerate((*layout.channel_ids, EVERY_CHANNEL))}
    packed = {named: array("h", map(column_of.__getitem__, named)).tobytes() for named in set(bids.channels)}
    columns = np.frombuffer(b"".join(map(packed.__getitem__, bids.channels)), np.int16)
    rows = order.argsort().astype(np.int32).repeat(np.diff(bids.starts))
    written = np.full((len(layout.site_ids), len(column_of)), NONE, np.int64)
    written[rows, columns] = bids.minor(currency(market.currency))
    named = written[:, :-1] != NONE
    return WrittenBids(np.where(named, written[:, :-1], written[:, -1:].clip(min=0)), named)
