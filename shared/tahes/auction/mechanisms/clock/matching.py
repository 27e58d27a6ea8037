"""Which sellers stay, and which channel each site competes for. It reads asks, and never a bid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tahes.auction.mechanism import Asks
from tahes.auction.mechanisms.clock.grouping import Grouping
from tahes.auction.pools.conflict_table import conflict_table
from tahes.auction.pools.pooling import pool_sites
from tahes.auction.pools.screening import screen_sellers
from tahes.radio.layout import Layout

_SEATS_KEPT_PERCENT = 94


@dataclass(frozen=True)
class Matching:
    """The channels that passed the screen, in the order of sale, with their caps; and each site's pool.

    A missing cap or pool is NONE.
    """

    channels: NDArray[np.int32]
    caps: NDArray[np.int64]
    pool_of: NDArray[np.int32]


def screen_and_pool(layout: Layout, grouping: Grouping, asks: Asks) -> Matching:
    """Drop the dearest spare channels, and give each site one of the rest to compete for."""
    table = conflict_table(layout)
    caps = screen_sellers(table, dict(enumerate(asks.amounts.tolist())), _SEATS_KEPT_PERCENT)
    channels = [channel for channel in grouping.order.tolist() if channel in caps]
    return Matching(
        np.array(channels, np.int32),
        np.array([caps[channel] for channel in channels], np.int64),
        pool_sites(table, np.arange(len(layout.site_ids), dtype=np.int32), channels),
    )
