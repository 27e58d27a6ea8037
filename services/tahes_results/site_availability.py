"""What each site can use, and what its buyer should know before bidding."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from tahes.auction.registry import get_mechanism
from tahes.market.geography import Geography, HeldLease
from tahes.radio.layout import Closure
from tahes.radio.layout.availability import availability_of
from tahes.radio.propagation.ranges import ranges_by_kind_m
from tahes.radio.sites import SiteTable
from tahes_api.models.availability import ClosedChannels, SiteAvailability
from tahes_platform.held.footprint import counted_sites
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.entries import TakenOut

_NOTHING = TakenOut()
_TAKEN_OUT = Closure("taken_out", "The operator took the site or the channel out of this round.")
_NOT_AVAILABLE = Closure("not_available", "The channel's dates do not cover this round's lease term.")
_FACTS = ("name", "buyer", "network", "max_channels", "lat", "lon")
_NOT_COUNTED = (
    "The site already holds a channel during this term, and can win another: its lease does not count "
    "against it. To prevent that, do not bid, or ask the operator to set its max_channels for later rounds."
)
_ONLY_ONE = "This mechanism gives a site one channel at most in a round, whatever its max_channels."


def site_availability(
    geography: Geography,
    mechanism: str,
    held: Sequence[Json] = (),
    taken_out: TakenOut = _NOTHING,
    reader: str | None = None,
) -> list[SiteAvailability]:
    """In the order of the sites' ids. `held` must have every lease that they hold during the term.

    A participant, as `reader`, is not shown the leases that a site's former owner won.
    """
    holdings: defaultdict[str | None, set[tuple[str, float | None]]] = defaultdict(set)
    for lease in held:
        if reader in (None, lease["buyer"]):
            holdings[lease.get("site")].add((lease.get("channel", ""), lease.get("frequency_mhz")))
    counted, rules = counted_sites(mechanism, geography.sites), get_mechanism(mechanism)
    # Where a lease counts without `max_channels`, the site wants one channel. But it can still win a package.
    limited = {
        id_: site.model_copy(update={"max_channels": site.max_channels or 1})
        if id_ in counted and not rules.takes_packages
        else site
        for id_, site in geography.sites.items()
    }
    judged = replace(geography, sites=limited, held_leases=[HeldLease(**lease) for lease in held])
    sites = SiteTable(limited)
    is_alone = not rules.takes_packages
    found = availability_of(
        judged, sites, ranges_by_kind_m(judged, sites), close_borders=is_alone, sum_networks=is_alone
    )
    closures = {number: closure for closure, number in found.numbers.items()} | {
        -1: _TAKEN_OUT,
        -2: _NOT_AVAILABLE,
    }
    items = []
    for id_, numbers in zip(sites.ids, found.closed_by.T.tolist(), strict=True):
        site, channels = geography.sites[id_], defaultdict[int, list[str]](list)
        for channel, number in zip(found.row_of, numbers, strict=True):
            is_out = id_ in taken_out.sites or channel in taken_out.channels
            channels[-2 if channel in taken_out.unavailable else -1 if is_out else number].append(channel)
        usable = channels.pop(0, [])
        applies = {
            _NOT_COUNTED: holdings[id_] and id_ not in counted,
            _ONLY_ONE: (site.max_channels or 1) > 1 and not rules.gives_several,
        }
        items.append(
            SiteAvailability(
                site=id_,
                **{name: getattr(site, name) for name in _FACTS},
                channels=usable,
                closed=[
                    ClosedChannels(channels=ids, code=closures[number].code, reason=closures[number].reason)
                    for number, ids in channels.items()
                ],
                held_channels=sorted(channel for channel, _ in holdings[id_]),
                channels_wanted=max((site.max_channels or 1) - len(holdings[id_]), 1)
                if rules.gives_several
                else 1,
                warnings=[warning for warning, is_so in applies.items() if is_so and usable],
            )
        )
    return items
