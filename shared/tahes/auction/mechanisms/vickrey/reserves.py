"""The least that a site of each lot pays. Truthful because it reads no bid of a buyer that is in the lot."""

import numpy as np
from numpy.typing import NDArray

from tahes.auction.jit import Ints, Kernel, Longs, LongsOut
from tahes.auction.mechanism import NONE, Asks, Bids
from tahes.auction.mechanisms.vickrey.matching import Matching
from tahes.radio.layout import Layout


def lot_reserves(layout: Layout, matching: Matching, asks: Asks, bids: Bids) -> list[int]:
    """Each lot's reserve, or NONE where there is neither a cap nor another buyer's bid to set one."""
    buyers, lots = layout.buyer_of[matching.sites], matching.channel_starts.tolist()
    has_guide_price = (asks.guide_prices != NONE).tolist()
    wanting = layout.wants > 0
    reserves: list[int] = []
    for channel, cap, seats, first, last in zip(
        matching.channels.tolist(),
        matching.caps.tolist(),
        matching.seats.tolist(),
        lots,
        lots[1:],
        strict=False,
    ):
        if first == last:
            continue
        of_cap = -(-5 * cap // (4 * seats))
        if has_guide_price[channel]:
            reserves += [max(1, of_cap)] * (last - first)
            continue
        lot_starts = matching.lot_starts[first : last + 1]
        medians = _medians(bids[:, channel] * wanting, layout.buyer_of, lot_starts, buyers)
        if cap == NONE:
            reserves += [NONE if median == NONE else max(1, median // 3) for median in medians]
        else:
            reserves += [max(1, of_cap if m == NONE else min(of_cap, 3 * m // 4)) for m in medians]
    return reserves


def _medians(
    bids: NDArray[np.int64],
    buyer_of: NDArray[np.int32],
    lot_starts: NDArray[np.int32],
    buyers: NDArray[np.int32],
) -> list[int]:
    medians = np.empty(len(lot_starts) - 1, np.int64)
    rising = bids.argsort()[len(bids) - np.count_nonzero(bids) :]
    bidders = buyer_of[rising]
    ranks = bidders.argsort(kind="stable")
    _medians_of_others(bids[rising], bidders, ranks, len(buyer_of), lot_starts, buyers, medians)
    found: list[int] = medians.tolist()
    return found


@Kernel
def _medians_of_others(
    bids: Longs,
    bidders: Ints,
    ranks: Longs,
    buyer_count: int,
    lot_starts: Ints,
    buyers: Ints,
    medians: LongsOut,
) -> None:
    # `bids` rise, and `ranks` lists their places buyer by buyer. So the others' bids up to any place
    # can be counted by halving, and the median found by halving again.
    first_rank, seen_in = [0] * (buyer_count + 1), [NONE] * buyer_count
    for buyer in bidders:
        first_rank[buyer + 1] += 1
    for buyer in range(buyer_count):
        first_rank[buyer + 1] += first_rank[buyer]

    def own_up_to(buyer: int, place: int) -> int:
        low, high = first_rank[buyer], first_rank[buyer + 1]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if ranks[middle] <= place else (low, middle)
        return low - first_rank[buyer]

    for lot in range(len(medians)):
        inside, own = [], 0
        for buyer in buyers[lot_starts[lot] : lot_starts[lot + 1]]:
            if seen_in[buyer] != lot:
                seen_in[buyer] = lot
                inside.append(buyer)
                own += first_rank[buyer + 1] - first_rank[buyer]
        half = (len(bids) - own + 1) // 2
        least, most = half - 1, half - 1 + own
        while half and least < most:
            place = (least + most) // 2
            others = place + 1
            for buyer in inside:
                others -= own_up_to(buyer, place)
            least, most = (least, place) if others >= half else (place + 1, most)
        medians[lot] = bids[least] if half else NONE
