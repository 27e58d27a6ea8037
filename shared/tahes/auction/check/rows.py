"""Checks that an outcome's rows name real sites and channels, not too often, and agree with one another."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence

from tahes.auction.check.sites import Winner
from tahes.errors import printable
from tahes.market.geography import HeldLease
from tahes.market.outcome import Outcome
from tahes.market.round_rules import COUNTS_HELD_BANDS


def row_violations(outcome: Outcome, sites: set[str], channels: set[str]) -> Iterator[str]:
    winners = [lease.site for lease in outcome.leases]
    different = dict.fromkeys(winners)
    # Only where a site has several can its leases be out of order, or repeated.
    leases = [(one.site, one.channel) for one in outcome.leases] if len(different) < len(winners) else []
    losers = [row.site for row in outcome.losing_sites]
    sold = [sale.channel for sale in outcome.sales]
    yield from _listing_violations("site", [*different, *losers], sites)
    yield from _listing_violations(
        "channel", sold + [row.channel for row in outcome.unsold_channels], channels
    )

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
    yield from _explanation_violations(outcome, sites)


def count_violations(
    outcome: Outcome,
    sites: Mapping[str, Winner],
    held: Sequence[HeldLease],
    always_count: bool,
    round_rules_version: int,
    in_packages: Container[str],
) -> Iterator[str]:
    """Held leases count against `max_channels`; where that is not set, only with `always_count`."""
    holdings: dict[str | None, set[tuple[str | None, float | None]]] = {}
    for lease in held:
        frequency_mhz = lease.frequency_mhz if round_rules_version >= COUNTS_HELD_BANDS else None
        holdings.setdefault(lease.site, set()).add((lease.channel, frequency_mhz))
    for site_id, count in Counter(lease.site for lease in outcome.leases).items():
        most = sites[site_id].max_channels
        counted = holdings.get(site_id, ()) if most or always_count else ()
        if count + len(counted) > (most or 1) and (most or site_id not in in_packages):
            yield f"site '{site_id}' would hold more channels than it wants"


def _explanation_violations(outcome: Outcome, sites: Container[str]) -> Iterator[str]:
    winners = {lease.site for lease in outcome.leases}
    named = {row.site for row in outcome.price_reasons if row.channel is not None}
    named.update(row.site for row in outcome.ignored_bids)
    leases = {(lease.site, lease.channel) for lease in outcome.leases if lease.site in named}
    for reason in outcome.price_reasons:
        if not (
            reason.site in winners if reason.channel is None else (reason.site, reason.channel) in leases
        ):
            yield f"site '{printable(reason.site)}' has a reason for a price, but no lease"
    for ignored in outcome.ignored_bids:
        if ignored.site not in sites:
            yield f"site '{printable(ignored.site)}' is not in the market"
        elif ignored.site in winners and any((ignored.site, id_) in leases for id_ in ignored.channels):
            yield f"site '{ignored.site}' leases a channel on which its bid is said to be ignored"


def _listing_violations(noun: str, ids: list[str], known: set[str]) -> Iterator[str]:
    if len(known.intersection(ids)) == len(ids):
        return
    for id_, count in Counter(ids).items():
        if id_ not in known:
            yield f"{noun} '{printable(id_)}' is not in the market"
        elif count > 1:
            yield f"{noun} '{id_}' is listed more than once"
