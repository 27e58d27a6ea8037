"""Turns a mechanism's numbers into an outcome, with a reason for each price and each loser."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from operator import itemgetter
from typing import Any

from tahes.auction.amounts import WrittenBids
from tahes.auction.ignored_bids import ignored_bids
from tahes.auction.mechanism import NONE, Bids, Clearing, Mechanism, Reason
from tahes.market.money import currency
from tahes.market.outcome import ChannelReason, IgnoredBid, Lease, Outcome, PlainRows, Sale, SiteReason
from tahes.radio.layout import NOT_LISTED, Layout

_MAX_CLOSURES_TOLD = 3
_HIGHER_HELPS = "A higher bid would help."
# A winner's own bid does not set its price, so no bid may be able to lift the prices to the ask.
_HIGHER_MAY_NOT_HELP = "The channel went unsold, and a higher bid might not have changed that."

_NO_CHANNELS = Reason("no_usable_channel", "No channel was on offer in this round.")
_NO_BID = Reason("no_bid", "The site bid on no channel that it can use. A bid of zero never wins.")
_NO_BID_ON_CHANNEL = Reason(
    "no_bid_on_channel",
    "The site was placed on '{channel}' before any bid was read, and had no bid there. "
    "Bid on every channel that it can use; a bid on '*' does that.",
)
_NO_SITES = Reason(
    "no_usable_site", "No site in this round can use the channel. Check its coverage with the operator."
)


def explain(
    currency_code: str,
    mechanism: Mechanism[Any, Any],
    layout: Layout,
    written: WrittenBids,
    bids: Bids,
    clearing: Clearing,
    round_rules_version: int,
) -> Outcome:
    major = cache(currency(currency_code).major)
    site_ids, channel_ids = layout.site_ids, layout.channel_ids

    @cache
    def words(reason: Reason, channel: int) -> Reason:
        text = reason.text if channel == NONE else reason.text.replace("{channel}", channel_ids[channel])
        advice = _HIGHER_MAY_NOT_HELP if channel in clearing.unsold else _HIGHER_HELPS
        return Reason(reason.code, text.replace("{on_bidding_higher}", advice))

    awards = sorted(clearing.awards, key=itemgetter(0))
    if won_several := {one[0] for one, following in pairwise(awards) if one[0] == following[0]}:
        awards.sort()
    has_sites = layout.available().sum(axis=1) > 0
    unsold = [
        (channel_ids[channel], words(reason if has_sites[channel] else _NO_SITES, channel))
        for channel, reason in sorted(clearing.unsold.items())
    ]
    outcome = Outcome(
        mechanism=mechanism.name,
        mechanism_version=mechanism.version,
        mechanism_options=mechanism.options,
        currency=currency_code,
        leases=[],
        sales=[
            Sale(channel=channel_ids[channel], payment=major(payment))
            for channel, payment in sorted(clearing.payments.items())
        ],
        unsold_channels=[ChannelReason(channel=id_, code=code, reason=text) for id_, (code, text) in unsold],
        surplus=major(sum(award.price for _, award in awards) - sum(clearing.payments.values())),
    )
    leases = ((site_ids[site], channel_ids[channel], major(price)) for site, (channel, price, _) in awards)
    price_reasons = (
        (site_ids[site], channel_ids[channel] if site in won_several else None, *words(reason, channel))
        for site, (channel, _, reason) in awards
    )
    losers = (
        (site_ids[site], None, *words(why, channel)) for site, channel, why in _losses(layout, bids, clearing)
    )
    return outcome.model_copy(
        update={
            "leases": PlainRows(Lease, leases),
            "price_reasons": PlainRows(SiteReason, price_reasons),
            "losing_sites": PlainRows(SiteReason, losers),
            "ignored_bids": PlainRows(IgnoredBid, ignored_bids(layout, written, round_rules_version)),
        }
    )


def _losses(layout: Layout, bids: Bids, clearing: Clearing) -> Iterator[tuple[int, int, Reason]]:
    """A cause that lies with the site itself comes before the mechanism's, being the one it can mend."""
    has_channel, is_bid = layout.available().any(axis=0).data, bids > 0
    has_bid, has_bid_on = is_bid.any(axis=1).data, is_bid.data
    for site in sorted(clearing.losses):
        channel, reason = clearing.losses[site]
        if not has_channel[site]:
            yield site, NONE, _what_closed_everything(layout, site)
        elif not has_bid[site]:
            yield site, NONE, _NO_BID
        elif channel != NONE and not has_bid_on[site, channel]:
            yield site, channel, _NO_BID_ON_CHANNEL
        else:
            yield site, channel, reason


def _what_closed_everything(layout: Layout, site: int) -> Reason:
    closures = [layout.closures[n - 1] for n in dict.fromkeys(layout.closed_by[:, site].tolist())]
    if not closures:
        return _NO_CHANNELS
    closures.sort(key=lambda closure: closure.code == NOT_LISTED.code)
    causes = [closure.reason.removesuffix(".") for closure in closures[:_MAX_CLOSURES_TOLD]]
    if len(closures) > len(causes):
        causes.append(f"and {len(closures) - len(causes):,} more")
    return Reason(_NO_CHANNELS.code, f"The site can use none of the channels on offer: {'; '.join(causes)}.")
