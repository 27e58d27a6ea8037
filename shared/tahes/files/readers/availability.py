"""Narrows each site's channels to those that a spectrum database allowed it. It calls no server."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import compress
from math import inf, log10
from typing import TypeVar

from tahes.errors import printable
from tahes.files.problems import Problems
from tahes.files.readers.database_replies import Reply, read_replies
from tahes.files.source import Readable, ReadOptions, Source, load, warn
from tahes.files.tables.opening import open_header
from tahes.files.tables.references import KnownIds
from tahes.files.tables.schemas import Field, Schema
from tahes.files.tables.table import Table
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.market.market import Market, sites_by_id

SiteT = TypeVar("SiteT", bound=SiteFacts)

_IDS = Schema(
    "ids",
    (
        Field("site", "site id > id", is_required=True),
        Field("reply", "cbsdId, requestId, reply id", is_required=True),
    ),
)
_MOST_NAMED = 20
_HERTZ_MHZ = 1e-6
_ROUNDING_DB = 1e-9


def with_availability(
    market: Market,
    replies: Readable | Iterable[Readable],
    *,
    ids: Readable | None = None,
    options: ReadOptions | None = None,
) -> Market:
    """The market with each site's `channels` narrowed by saved replies of a CBRS SAS or a 6 GHz AFC.

    A reply belongs to the site with its `cbsdId` or `requestId`, or to those that the table `ids` gives
    it. A site with a failed reply, or none, keeps no channel, and a `FileWarning` says why.
    """
    sites, channels = sites_by_id(market), {one.id: one for one in market.channels}
    narrowed = narrow_sites(sites, channels, replies, ids, options or ReadOptions())
    return market.model_copy(update={"sites": list(narrowed.values())})


def narrow_sites(
    sites: Mapping[str, SiteT],
    channels: Mapping[str, ChannelFacts],
    files: Readable | Iterable[Readable],
    ids: Readable | None,
    options: ReadOptions,
) -> dict[str, SiteT]:
    """`with_availability`, for sites and channels that are not yet a market."""
    replies: list[Reply] = []
    with Problems() as problems:
        for file in [files] if isinstance(files, str | os.PathLike | Source) else files:
            with problems.gathering():
                replies += read_replies(file, options)
        sites_of = {} if ids is None else _read_ids(ids, sites, options, problems)
    notes: defaultdict[str, list[str]] = defaultdict(list)
    replies_of: defaultdict[str, list[Reply]] = defaultdict(list)
    for reply in replies:
        owners = sites_of.get(reply.id or "", [reply.id] if reply.id and reply.id in sites else [])
        for owner in owners:
            replies_of[owner].append(reply)
        if not owners:
            notes["no site has these replies' ids; --availability-ids can map them"].append(
                reply.id or "(none)"
            )
    bands = {}
    for id_, channel in channels.items():
        if channel.frequency_mhz and channel.bandwidth_mhz:
            bands[id_] = channel.frequency_mhz, channel.bandwidth_mhz
        else:
            notes["no reply can open a channel that lacks frequency_mhz or bandwidth_mhz"].append(id_)
    narrowed, limits = {}, _Limits(list(bands.values()))
    for id_, site in sites.items():
        for note in set(_notes_on(replies_of[id_])):
            notes[note].append(id_)
        allowed = set(compress(bands, limits.allow(replies_of[id_], site)))
        listed = channels if site.channels is None else site.channels
        narrowed[id_] = site.model_copy(update={"channels": [one for one in listed if one in allowed]})
    for note, names in sorted(notes.items()):
        more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
        warn(
            "availability",
            f"{note}: " + ", ".join(f"'{printable(one)}'" for one in names[:_MOST_NAMED]) + more,
        )
    return narrowed


def _read_ids(
    file: Readable, sites: Iterable[str], options: ReadOptions, problems: Problems
) -> dict[str, list[str]]:
    """The sites of each reply: the sectors of one device may share it."""
    options = replace(options, columns={}, sheet=None)  # Those are meant for the market's tables.
    table, known = Table(open_header(load(file), _IDS, options), options, problems), KnownIds("site", sites)
    sites_of: dict[str, list[str]] = {}
    for row, (text, reply) in enumerate(
        zip(table.texts("site", is_required=True), table.texts("reply"), strict=True)
    ):
        if text and reply and (site := known.named_in(table, row, "site", text)):
            sites_of.setdefault(reply, []).append(site)
    return sites_of


def _notes_on(replies: Sequence[Reply]) -> Iterable[str]:
    if not replies:
        yield "these sites have no reply, and get no channel"
    for reply in replies:
        if failure := reply.failure():
            yield f"the {reply.database} refused these sites with {failure}, and they get no channel from it"
        elif (end := reply.availability_expire_time) and end.replace(tzinfo=end.tzinfo or UTC) < datetime.now(
            UTC
        ):
            yield f"the {reply.database}'s replies for these sites have expired, and were used all the same"
        if any(other.database == reply.database and other != reply for other in replies):
            yield f"these sites have differing {reply.database} replies, and keep only what all of them allow"


class _Limits:
    """The most EIRP that replies allow on each of some bands, given by centre and width."""

    def __init__(self, bands: Sequence[tuple[float, float]]) -> None:
        self._bands = bands
        self._known: dict[object, list[float]] = {}  # Neighbours are mostly told the same.

    def allow(self, replies: Sequence[Reply], site: SiteFacts) -> list[bool]:
        """Whether the site may use each band.

        A SAS and an AFC serve different bands, so one kind of database is enough to open a band. If a site
        has several replies from that kind, all of them must allow it.
        """
        by_database: defaultdict[str, list[list[float]]] = defaultdict(list)
        for reply in replies:
            by_database[reply.database].append(self._of(reply))
        lowest = [map(min, zip(*limits, strict=True)) for limits in by_database.values()]
        # A site with a density sends less on a narrower channel, and more on a wider one.
        spread_mhz = site.eirp_bandwidth_mhz
        return [
            site.eirp_dbm + (10 * log10(width_mhz / spread_mhz) if spread_mhz else 0)
            <= max(limits) + _ROUNDING_DB
            for (_, width_mhz), *limits in zip(self._bands, *lowest, strict=True)
            if limits
        ]

    def _of(self, reply: Reply) -> list[float]:
        ranges, listed = ([], {}) if reply.failure() else (reply.ranges(), reply.channels())
        key = tuple(ranges), tuple(listed.items())
        if key not in self._known:
            self._known[key] = [_limit_dbm(*band, ranges, listed) for band in self._bands]
        return self._known[key]


def _limit_dbm(
    centre_mhz: float,
    width_mhz: float,
    ranges: Sequence[tuple[float, float, float]],
    by_channel: Mapping[tuple[float, float], float],
) -> float:
    """An AFC answers by channel and by range separately. An answer for this very channel decides."""
    if (limit_dbm := by_channel.get((round(centre_mhz, 6), round(width_mhz, 6)))) is not None:
        return limit_dbm
    covered_to, top = centre_mhz - width_mhz / 2, centre_mhz + width_mhz / 2 - _HERTZ_MHZ
    lowest = inf
    for low, high, density in sorted(
        one for one in ranges if one[0] < top and one[1] > covered_to + _HERTZ_MHZ
    ):
        if low > covered_to + _HERTZ_MHZ:
            break
        covered_to, lowest = max(covered_to, high), min(lowest, density)
    return lowest + 10 * log10(width_mhz) if covered_to >= top else -inf
