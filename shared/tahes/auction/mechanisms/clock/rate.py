"""The going price of a seat, learnt from the sites whose fate is settled."""

from bisect import insort
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from tahes.auction.independent_sets import Sites, sites_where
from tahes.auction.mechanism import Bids

# Stands for a rate or a ceiling that is infinite: more than all of a market's bids together.
UNLIMITED = 2**64

_Amounts = NDArray[np.int64]


class Rate:
    """Three fifths of the lower median of the finished sites' positive bids, and at least 1.

    Truthful because a site's bids enter only when it finishes, and can no longer gain by them.
    """

    def __init__(self, bids: Bids) -> None:
        self._bids = bids
        self._finished = np.zeros(len(bids), np.bool_)
        self._sorted = np.empty(0, np.int64)
        self._unsorted: list[_Amounts] = []
        # Only the bids near the median are kept in order all the time, so one more site costs little.
        self._middle: list[int] = []
        self._count = self._below_middle = 0
        self.now = UNLIMITED

    def unfinished(self) -> Sites:
        return sites_where(~self._finished)

    def finish(self, sites: Sites) -> None:
        """Let these sites' bids move the rate. A site counts once."""
        sites = sites[~self._finished[sites]]
        if not len(sites):
            return
        self._finished[sites] = True
        bids = self._bids[sites]
        positive = bids[bids > 0]
        if not len(positive):
            return
        self._unsorted.append(positive)
        self._count += len(positive)
        if len(sites) == 1 and self._middle:
            for bid in positive.tolist():
                if bid <= self._middle[0]:
                    self._below_middle += 1
                elif bid < self._middle[-1]:
                    insort(self._middle, bid)
        median = (self._count - 1) // 2
        if len(sites) > 1 or not 0 <= median - self._below_middle < len(self._middle):
            self._sort(median)
        self.now = max(1, 3 * self._middle[median - self._below_middle] // 5)

    def _sort(self, median: int) -> None:
        self._sorted = np.concatenate([self._sorted, np.sort(np.concatenate(self._unsorted))])
        self._sorted.sort(kind="stable")  # This kind finds the two runs, and takes linear time.
        self._unsorted.clear()
        reach = 8 * isqrt(self._count)
        self._below_middle = max(0, median - reach)
        self._middle = self._sorted[self._below_middle : median + reach].tolist()
