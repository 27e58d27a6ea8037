"""Turns a mechanism's numbers into an outcome, with a reason for each price and each loser."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from tahes.auction.amounts import WrittenBids
from tahes.auction.ignored_bids import ignored_bids
from tahes.auction.mechanism import NONE, Bids, Clearing, Loss, Mechanism, Reason
from tahes.market.money import currency
from tahes.market.outcome import Outcome
from tahes.radio.layout import NOT_LISTED, Layout

_MAX_CLOSURES_TOLD = 3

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
    clearing: Clearing,
    round_rules_version: int,
) -> Outcome:
    major = cache(currency(currency_code).major)
    site_ids, channel_ids = layout.site_ids, layout.channel_ids

    @cache
    def words(reason: Reason, channel: int) -> dict[str, str]:
        text = reason.text if channel == NONE else reason.text.replace("{channel}", channel_ids[channel])
        return {"code": reason.code, "reason": text}

    awards, won_several = clearing.all_awards(), {site for site, _ in clearing.further_awards}
    has_sites = layout.available().sum(axis=1) > 0
    return Outcome.model_validate(
        {
            "mechanism": mechanism.name,
            "mechanism_version": mechanism.version,
            "mechanism_options": mechanism.options,
            "currency": currency_code,
            "leases": [
                {"site": site_ids[site], "channel": channel_ids[award.channel], "price": major(award.price)}
                for site, award in awards
            ],
            "sales": [
                {"channel": channel_ids[channel], "payment": major(payment)}
                for channel, payment in sorted(clearing.payments.items())
            ],
            "surplus": major(sum(award.price for _, award in awards) - sum(clearing.payments.values())),
            "price_reasons": [
                {
                    "site": site_ids[site],
                    "channel": channel_ids[award.channel] if site in won_several else None,
                    **words(award.reason, award.channel),
                }
                for site, award in awards
            ],
            "losing_sites": [
                {"site": site_ids[site], **words(loss.reason, loss.channel)}
                for site, loss in _losses(layout, written.usable(layout), clearing)
            ],
            "unsold_channels": [
                {
                    "channel": channel_ids[channel],
                    **words(reason if has_sites[channel] else _NO_SITES, channel),
                }
                for channel, reason in sorted(clearing.unsold.items())
            ],
            "ignored_bids": list(ignored_bids(layout, written, round_rules_version)),
        }
    )


def _losses(layout: Layout, bids: Bids, clearing: Clearing) -> Iterator[tuple[int, Loss]]:
    """A cause that lies with the site itself comes before the mechanism's, being the one it can mend."""
    has_channel, has_bid = layout.available().sum(axis=0) > 0, bids.sum(axis=1) > 0
    for site, loss in sorted(clearing.losses.items()):
        if not has_channel[site]:
            yield site, Loss(NONE, _what_closed_everything(layout, site))
        elif not has_bid[site]:
            yield site, Loss(NONE, _NO_BID)
        elif loss.channel != NONE and not bids[site, loss.channel]:
            yield site, Loss(loss.channel, _NO_BID_ON_CHANNEL)
        else:
            yield site, loss


def _what_closed_everything(layout: Layout, site: int) -> Reason:
    closures = [layout.closures[n - 1] for n in dict.fromkeys(layout.closed_by[:, site].tolist())]
    if not closures:
        return _NO_CHANNELS
    closures.sort(key=lambda closure: closure.code == NOT_LISTED.code)
    causes = [closure.reason.removesuffix(".") for closure in closures[:_MAX_CLOSURES_TOLD]]
    if len(closures) > len(causes):
        causes.append(f"and {len(closures) - len(causes):,} more")
    return Reason(_NO_CHANNELS.code, f"The site can use none of the channels on offer: {'; '.join(causes)}.")
