"""The bids that could not count, because the site cannot use the channel."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tahes.auction.amounts import WrittenBids
from tahes.limits import MAX_IGNORED_BIDS_SIZE
from tahes.market.round_rules import FIRST_ROUND_RULES
from tahes.radio.layout import NOT_LISTED, Layout

# The fields of an IgnoredBid.
Row = tuple[str, list[str], int | None, str, str]

# A row's size is not read from its reason, so that better words change no outcome.
_ROW_SIZE = 128
_QUOTES_AND_COMMA = 3
_COUNTED = "The site cannot use these channels. The round ignored too many bids to list them."


def ignored_bids(layout: Layout, written: WrittenBids, round_rules_version: int) -> Iterator[Row]:
    """A row for each site and cause; or, if those are too large, a count for each site and code."""
    closed_by = layout.closed_by.T
    star_reaches = np.array([False, *(closure.code != NOT_LISTED.code for closure in layout.closures)])
    # A zero is no bid, and "*" does not reach beyond the site's own list of channels.
    is_ignored = (written.amounts > 0) & (closed_by > 0) & (written.named | star_reaches[closed_by])
    if not is_ignored.any():
        return iter(())
    causes = np.where(is_ignored, closed_by, 0)
    is_listed = round_rules_version == FIRST_ROUND_RULES or _size(layout, causes) <= MAX_IGNORED_BIDS_SIZE
    return _listed(layout, causes) if is_listed else _counted(layout, causes)


def _size(layout: Layout, causes: NDArray[np.int32]) -> int:
    """About the length of the listed rows as JSON."""
    rows = np.count_nonzero(np.diff(np.sort(causes, axis=1), axis=1, prepend=np.int32(0)), axis=1)
    row_sizes = np.array([len(id_) + _ROW_SIZE for id_ in layout.site_ids])
    channel_sizes = np.array([len(id_) + _QUOTES_AND_COMMA for id_ in layout.channel_ids])
    return int(rows @ row_sizes + np.count_nonzero(causes, axis=0) @ channel_sizes)


def _listed(layout: Layout, causes: NDArray[np.int32]) -> Iterator[Row]:
    sites, channels = causes.nonzero()
    ignored: dict[tuple[int, int], list[str]] = {}
    for site, channel, cause in zip(
        sites.tolist(), channels.tolist(), causes[sites, channels].tolist(), strict=True
    ):
        ignored.setdefault((site, cause), []).append(layout.channel_ids[channel])
    for (site, cause), ids in ignored.items():
        closure = layout.closures[cause - 1]
        yield layout.site_ids[site], ids, None, closure.code, closure.reason


def _counted(layout: Layout, causes: NDArray[np.int32]) -> Iterator[Row]:
    codes = sorted({closure.code for closure in layout.closures})
    code_of = np.array([-1, *(codes.index(closure.code) for closure in layout.closures)], np.int8)[causes]
    counts = np.stack([np.count_nonzero(code_of == code, axis=1) for code in range(len(codes))], axis=1)
    for site, code in np.argwhere(counts).tolist():
        yield layout.site_ids[site], [], int(counts[site, code]), codes[code], _COUNTED
