"""Sells each channel on its own. An ask decides only whether it sells, never what it is offered."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tahes.auction.mechanism import NONE, Asks, Award, Bids, Clearing, Loss, Reason
from tahes.auction.mechanisms.vickrey import reasons
from tahes.auction.mechanisms.vickrey.matching import Matching
from tahes.auction.mechanisms.vickrey.reserves import lot_reserves
from tahes.auction.mechanisms.vickrey.winners import OUTBID, WON, find_winners
from tahes.radio.layout import Layout

_LEAST_PRICE = 1


class _Entrant(NamedTuple):
    """A site in one pool. `reserve` is NONE where nothing could set one."""

    site: int
    buyer: int
    lot: int
    bid: int
    reserve: int
    margin: int
    fate: int
    harm: int


def sell_channels(layout: Layout, matching: Matching, asks: Asks, bids: Bids) -> Clearing:
    """Price the winners of every lot, and make each seller its offer."""
    ask_of: list[int] = asks.amounts.tolist()
    clearing, tenants = Clearing(), set[int]()
    for channel, guide_price in enumerate(asks.guide_prices.tolist()):
        is_too_dear = guide_price != NONE and ask_of[channel] > guide_price
        clearing.unsold[channel] = reasons.ASK_ABOVE_GUIDE if is_too_dear else reasons.SCREENED_OUT
    # A site that lost in several pools hears about the one where it bid most.
    losses: dict[int, tuple[int, Loss]] = {}
    for channel, cap, pool in _pools(layout, matching, asks, bids):
        winners = [entrant for entrant in pool if entrant.fate == WON]
        awards = list(_awards(channel, winners))
        raised = sum([award.price for award in awards])
        offer = raised if cap == NONE else min(raised, cap)
        if winners and offer >= ask_of[channel]:
            clearing.payments[channel] = offer
            del clearing.unsold[channel]
            sites = [winner.site for winner in winners]
            clearing.awards.extend(zip(sites, awards, strict=True))
            tenants.update(sites)
        else:
            clearing.unsold[channel] = _why_unsold(pool, winners)
        for entrant in pool:
            if entrant.site not in tenants and entrant.bid > losses.get(entrant.site, (NONE,))[0]:
                losses[entrant.site] = entrant.bid, Loss(channel, _why_lost(entrant))
    for site, wants in enumerate(layout.wants.tolist()):
        if site not in tenants:
            unpooled = reasons.NO_CHANNEL_LEFT if wants else reasons.HOLDS_ENOUGH
            clearing.losses[site] = losses[site][1] if site in losses else Loss(NONE, unpooled)
    return clearing


def _pools(
    layout: Layout, matching: Matching, asks: Asks, bids: Bids
) -> Iterator[tuple[int, int, list[_Entrant]]]:
    """Each remaining channel, with its cap and its entrants."""
    sites, lot_starts = matching.sites, matching.lot_starts
    pool_starts = lot_starts[matching.channel_starts]
    lots = np.arange(len(lot_starts) - 1).repeat(lot_starts[1:] - lot_starts[:-1])
    buyers, own_bids = (
        layout.buyer_of[sites],
        bids[sites, matching.channels.repeat(pool_starts[1:] - pool_starts[:-1])],
    )
    reserves = np.array(lot_reserves(layout, matching, asks, bids), np.int64)[lots]
    margins = own_bids - np.maximum(reserves, _LEAST_PRICE)
    table = np.array(
        [sites, buyers, lots, own_bids, reserves, margins, *find_winners(matching, margins, buyers)]
    )
    bounds = pool_starts.tolist()
    for place, (channel, cap) in enumerate(
        zip(matching.channels.tolist(), matching.caps.tolist(), strict=True)
    ):
        yield channel, cap, list(map(_Entrant._make, table.T[bounds[place] : bounds[place + 1]].tolist()))


def _awards(channel: int, winners: list[_Entrant]) -> Iterator[Award]:
    """A buyer's harm is shared among its winners by their margins. The products can pass 64 bits."""
    margins: Counter[tuple[int, int]] = Counter()
    for winner in winners:
        margins[winner.lot, winner.buyer] += winner.margin
    margins_so_far: dict[tuple[int, int], int] = {}
    for winner in winners:
        share = 0
        if winner.harm:
            before = margins_so_far.get((winner.lot, winner.buyer), 0)
            margins_so_far[winner.lot, winner.buyer] = after = before + winner.margin
            whole = margins[winner.lot, winner.buyer]
            share = winner.harm * after // whole - winner.harm * before // whole
        plain = reasons.OPENING_PRICE if winner.reserve == NONE else reasons.RESERVE_PRICE
        yield Award(
            channel, max(winner.reserve, _LEAST_PRICE) + share, reasons.HARM_PRICE if share else plain
        )


def _why_unsold(pool: list[_Entrant], winners: list[_Entrant]) -> Reason:
    if not winners:
        return reasons.NO_BID_AT_RESERVE if pool else reasons.EMPTY_POOL
    return (
        reasons.NO_RESERVE_FOR_SELLER
        if any(one.reserve == NONE for one in winners)
        else reasons.OFFER_BELOW_ASK
    )


def _why_lost(entrant: _Entrant) -> Reason:
    if entrant.margin < 0:
        return reasons.BELOW_RESERVE
    if entrant.fate == WON:
        return reasons.NO_RESERVE if entrant.reserve == NONE else reasons.SELLER_DECLINED
    return reasons.OUTBID if entrant.fate == OUTBID else reasons.OUTSIDE_PLAN
