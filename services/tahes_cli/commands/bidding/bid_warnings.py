"""What a buyer should hear about the bids that it has just sent."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from tahes_api.client import SiteAvailability
from tahes_cli.output.display import count

_MAX_NAMED = 4


def bid_warnings(
    sites: Iterable["SiteAvailability"], bids: Mapping[str, Mapping[str, Decimal | str]]
) -> Iterator[str]:
    """Each kind once, however many sites it applies to."""
    warned: defaultdict[str, list[str]] = defaultdict(list)
    left_out: dict[str, list[str]] = {}
    for site in sites:
        if (own := bids.get(site.site)) is not None:
            for warning in site.warnings:
                warned[warning].append(site.site)
            if gaps := [id_ for id_ in site.channels if not Decimal(own.get(id_, own.get("*", 0)))]:
                left_out[site.site] = gaps
    yield from (f"{_some(ids)}: {warning}" for warning, ids in warned.items())
    if left_out:
        first, *others = left_out
        likewise = f"; so it is with {count(len(others), 'more site')}" if others else ""
        yield (
            f"{first} has no bid on {_some(left_out[first])}, which it can use{likewise}. A site is placed "
            "on a channel before any bid is read, and wins nothing where it has no bid. Bid on each, or ask "
            "the operator to list only the channels that it wants."
        )


def _some(ids: list[str]) -> str:
    return ", ".join(ids[:_MAX_NAMED]) + (f" and {len(ids) - _MAX_NAMED:,} more" if ids[_MAX_NAMED:] else "")
