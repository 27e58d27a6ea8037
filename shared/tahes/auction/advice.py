"""Tells people where a market and its mechanism do not suit each other, and what to do about it."""

from collections.abc import Mapping

from tahes.errors import printable
from tahes.market.geography import SiteFacts
from tahes.market.site_columns import column_of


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
