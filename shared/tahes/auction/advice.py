"""Tells people where a market and its mechanism do not suit each other, and what to do about it."""

from collections.abc import Mapping
from typing import NamedTuple

from tahes.errors import printable
from tahes.limits import MAX_PACKAGE_SITES
from tahes.market.geography import SiteFacts
from tahes.market.site_columns import column_of

# Beyond this many, `packages` may end its search unproven, and `vickrey` has enough rivals to set prices.
_MOST_BUYERS_FOR_PACKAGES = 40


class Suggestion(NamedTuple):
    mechanism: str
    reason: str


def suggested_mechanism(site_count: int, buyer_count: int) -> Suggestion:
    """The auction that suits a market of this size.

    >>> suggested_mechanism(site_count=60, buyer_count=8).mechanism
    'packages'
    """
    if buyer_count <= _MOST_BUYERS_FOR_PACKAGES and site_count <= MAX_PACKAGE_SITES:
        return Suggestion("packages", "With so few buyers, it trades far more than the others.")
    if buyer_count >= site_count:
        return Suggestion("clock", "It trades the most when each site has its own owner.")
    return Suggestion("vickrey", "It clears a large market fast, and a buyer of many sites can bid honestly.")


def one_channel_warning(mechanism: str, sites: Mapping[str, SiteFacts]) -> str | None:
    """What to say, under a mechanism that gives each site one channel, if any of these wants more."""
    wanting = [
        id_ for id_, most in zip(sites, column_of(sites, "max_channels"), strict=True) if (most or 1) > 1
    ]
    if not wanting:
        return None
    return (
        f"'{mechanism}' gives a site one channel at most in a round, but max_channels is higher for "
        f"{_some(wanting)}. The mechanism 'vickrey' gives several."
    )


def _some(site_ids: list[str]) -> str:
    first = f"site '{printable(min(site_ids))}'"
    return first if len(site_ids) == 1 else f"{first} and {len(site_ids) - 1:,} more"
