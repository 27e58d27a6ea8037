"""Checks that an outcome's rows name real sites and channels, not too often, and agree with one another."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence

from tahes.auction.check.sites import Winner
from tahes.errors import printable
from tahes.market.geography import HeldLease
from tahes.market.outcome import Outcome


def row_faults(outcome: Outcome, sites: Container[str], channels: Container[str]) -> Iterator[str]:
    leases = [(lease.site, lease.channel) for lease in outcome.leases]
    winners = [site_id for site_id, _ in leases]
    losers = [row.site for row in outcome.losing_sites]
    sold = [sale.channel for sale in outcome.sales]
    yield from _listing_faults("site", [*dict.fromkeys(winners), *losers], sites)
    yield from _listing_faults("channel", sold + [row.channel for row in outcome.unsold_channels], channels)

    leased = {lease.channel for lease in outcome.leases}
    for channel_id in sorted(leased.difference(sold)):
        cause = "its seller is not paid" if channel_id in channels else "is not in the market"
        yield f"channel '{printable(channel_id)}' is leased, but {cause}"
    for channel_id in sorted(set(sold) - leased):
        yield f"channel '{printable(channel_id)}' is paid for, but has no tenant"
    if winners != sorted(winners):
        yield "the leases are not sorted by site"
    elif leases != sorted(leases):
        yield "a site's leases are not sorted by channel"
    for site_id in sorted({site_id for (site_id, _), count in Counter(leases).items() if count > 1}):
        yield f"site '{printable(site_id)}' is listed more than once"
    if sold != sorted(sold):
        yield "the sales are not sorted by channel"
    yield from _explanation_faults(outcome, sites)


def count_faults(outcome: Outcome, sites: Mapping[str, Winner], held: Sequence[HeldLease]) -> Iterator[str]:
    """Held leases count against `max_channels`; where that is not set, only under `vickrey`."""
    holdings: dict[str | None, set[str | None]] = {}
    for lease in held:
        holdings.setdefault(lease.site, set()).add(lease.channel)
    for site_id, count in Counter(lease.site for lease in outcome.leases).items():
        most = sites[site_id].max_channels
        counted = holdings.get(site_id, ()) if most or outcome.mechanism == "vickrey" else ()
        if count + len(counted) > (most or 1):
            yield f"site '{site_id}' would hold more channels than it wants"


def _explanation_faults(outcome: Outcome, sites: Container[str]) -> Iterator[str]:
    channels_of: dict[str, list[str]] = {}
    for lease in outcome.leases:
        channels_of.setdefault(lease.site, []).append(lease.channel)
    for reason in outcome.price_reasons:
        if reason.site not in channels_of or reason.channel not in (None, *channels_of[reason.site]):
            yield f"site '{printable(reason.site)}' has a reason for a price, but no lease"
    for ignored in outcome.ignored_bids:
        if ignored.site not in sites:
            yield f"site '{printable(ignored.site)}' is not in the market"
        elif any(id_ in ignored.channels for id_ in channels_of.get(ignored.site, ())):
            yield f"site '{ignored.site}' leases a channel on which its bid is said to be ignored"


def _listing_faults(noun: str, ids: list[str], known: Container[str]) -> Iterator[str]:
    for id_, count in Counter(ids).items():
        if id_ not in known:
            yield f"{noun} '{printable(id_)}' is not in the market"
        elif count > 1:
            yield f"{noun} '{id_}' is listed more than once"
