"""The going price of a seat, learnt from the sites whose fate is settled."""

from bisect import bisect_left
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from tahes.auction.independent_sets import Sites, sites_where
from tahes.auction.mechanism import Bids

# Stands for a rate or a ceiling that is infinite: more than all of a market's bids together.
UNLIMITED = 2**64

_FEW_BIDS = 256

_Amounts = NDArray[np.int64]


class Rate:
    """Three fifths of the lower median of the finished sites' positive bids, and at least 1.

    Truthful because a site's bids enter only when it finishes, and can no longer gain by them.
    """

    def __init__(self, bids: Bids) -> None:
        self._bids = bids
        self._finished = np.zeros(len(bids), np.bool_)
        # Two sorted runs, so that one site finishing does not move every earlier bid.
        self._earlier = self._recent = np.empty(0, np.int64)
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
        positive.sort()
        self._recent = _merged(self._recent, positive)
        if len(self._recent) > 8 * isqrt(len(self._earlier) + _FEW_BIDS):
            self._earlier, self._recent = _merged(self._earlier, self._recent), self._recent[:0]
        self.now = max(1, 3 * _lower_median(self._earlier, self._recent) // 5)


def _merged(one: _Amounts, other: _Amounts) -> _Amounts:
    both = np.concatenate((one, other))
    both.sort(kind="stable")  # This kind finds the two runs, and takes linear time.
    return both


def _lower_median(one: _Amounts, other: _Amounts) -> int:
    """The largest in the lower half of two sorted runs, found by how many of that half are in `other`."""
    half = (len(one) + len(other) + 1) // 2
    if not len(one):
        return int(other[half - 1])
    least, most = max(0, half - len(one)), min(half, len(other))
    taken = bisect_left(range(most), True, least, key=lambda n: other[n] >= one[half - n - 1])
    return int(max([*one[: half - taken][-1:], *other[:taken][-1:]]))
