"""Asks whether bands overlap, from their centres and widths. An unknown centre is NaN."""

import numpy as np
from numpy.typing import ArrayLike

from tahes.auction.check.distance import Flags
from tahes.market.geography import HeldLease
from tahes.market.market import Channel

_DOUBT_MHZ = 4e-6


def overlaps(channel: Channel | HeldLease, centre_mhz: ArrayLike, width_mhz: ArrayLike) -> Flags:
    apart_mhz = np.abs(np.asarray(centre_mhz, dtype=np.float64) - (channel.frequency_mhz or np.nan))
    room_mhz = (np.asarray(width_mhz, dtype=np.float64) + (channel.bandwidth_mhz or 0)) / 2
    overlapping: Flags = (apart_mhz < room_mhz - _DOUBT_MHZ) | (apart_mhz == 0)
    return overlapping
