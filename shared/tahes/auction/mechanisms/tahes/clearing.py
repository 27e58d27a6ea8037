"""Algorithm 3. Both prices come from the k-th group and seller, who do not trade: no winner sets its own."""

from typing import NamedTuple

from tahes.auction.mechanism import NONE, Asks, Award, Bids, Clearing, Loss, Reason
from tahes.auction.mechanisms.tahes import reasons
from tahes.auction.mechanisms.tahes.grouping import Grouping
from tahes.auction.mechanisms.tahes.matching import Matching


class _Pair(NamedTuple):
    """A group, with its members in rising order, and the channel that it was matched to."""

    members: list[int]
    channel: int
    bid: int
    ask: int


def clear_pairs(grouping: Grouping, matching: Matching, asks: Asks, bids: Bids) -> Clearing:
    """Trade the pairs whose group and seller both rank before the last that could break even."""
    clearing = Clearing(unsold=dict.fromkeys(range(len(asks.amounts)), reasons.NO_GROUP_FOR_CHANNEL))
    pairs = [
        _Pair(members, channel, int(bids[members, channel].min()) * len(members), int(asks.amounts[channel]))
        for channel, members in _place_sites(grouping, matching, clearing).items()
    ]
    by_bid = sorted(pairs, key=lambda pair: (-pair.bid, pair.members[0]))
    by_ask = sorted(pairs, key=lambda pair: (pair.ask, pair.channel))
    k = sum(group.bid >= max(seller.ask, 1) for group, seller in zip(by_bid, by_ask, strict=True))
    winning_groups = {pair.channel for pair in by_bid[: max(k - 1, 0)]}
    winning_sellers = {pair.channel for pair in by_ask[: max(k - 1, 0)]}
    for pair in pairs:
        if len(pairs) == 1:
            _turn_away(pair, reasons.ONLY_GROUP, reasons.ONLY_CHANNEL, clearing)
        elif pair.channel not in winning_groups:
            seller_won = pair.channel in winning_sellers
            seller_reason = reasons.GROUP_LOST if seller_won else reasons.ASK_TOO_HIGH
            _turn_away(pair, reasons.GROUP_BID_TOO_LOW, seller_reason, clearing)
        elif pair.channel not in winning_sellers:
            _turn_away(pair, reasons.SELLER_LOST, reasons.ASK_TOO_HIGH, clearing)
        else:
            _trade(pair, by_bid[k - 1].bid, by_ask[k - 1].ask, clearing)
    return clearing


def _place_sites(grouping: Grouping, matching: Matching, clearing: Clearing) -> dict[int, list[int]]:
    """The members of each matched channel's group. Every other site has lost already."""
    channel_of = matching.channel_of.tolist()
    members: dict[int, list[int]] = {}
    for site, group in enumerate(grouping.group_of.tolist()):
        if group == NONE:
            clearing.losses[site] = Loss(NONE, reasons.NOT_GROUPED)
        elif channel_of[group] == NONE:
            clearing.losses[site] = Loss(NONE, reasons.GROUP_NOT_MATCHED)
        else:
            members.setdefault(channel_of[group], []).append(site)
    return members


def _turn_away(pair: _Pair, group_reason: Reason, seller_reason: Reason, clearing: Clearing) -> None:
    clearing.losses.update(dict.fromkeys(pair.members, Loss(pair.channel, group_reason)))
    clearing.unsold[pair.channel] = seller_reason


def _trade(pair: _Pair, group_price: int, payment: int, clearing: Clearing) -> None:
    share = -(-group_price // len(pair.members))  # Rounded up, or the shares might not cover the payment.
    award = Award(pair.channel, share, reasons.GROUP_SHARE)
    clearing.awards.extend((site, award) for site in pair.members)
    clearing.payments[pair.channel] = payment
    del clearing.unsold[pair.channel]
