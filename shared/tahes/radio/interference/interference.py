"""Adds up, at each winner, the signals that the auction judged only in pairs."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from tahes.collector import collector_paused
from tahes.errors import InputError, Problem, printable
from tahes.geo.sphere import Floats, Indices
from tahes.market.geography import Geography
from tahes.market.interference import Interference, NotJudged
from tahes.market.outcome import Lease
from tahes.radio.bands import Band, band_of
from tahes.radio.interference.signals import Heard, Senders, neighbourhoods
from tahes.radio.propagation.antennas import Antennas
from tahes.radio.propagation.ranges import modelled_channels
from tahes.radio.sites import SiteTable

# What the sources that are left out may come to, as a share of the threshold: 0.2 dB of a sum there.
_LEFT_OUT_SHARE = 0.045
# No source is left out while a report has no more pairs than this, nor ever a winner's strongest few.
_FEW_PAIRS = 6_000_000
_FEW_SOURCES = 32

HELD_LEASES = NotJudged(code="held_leases", channels=[], reason="The sums count only this round's winners.")
_NO_POWERS = {
    "conflict_graph": "A given graph says who conflicts, but not how strong a signal is.",
    "fixed_range": "A fixed range says who conflicts, but not how strong a signal is.",
}


class _Winners(NamedTuple):
    """The winners of one band. Channels in different places can share a band, so each has its own channel."""

    band: Band
    threshold_dbm: float
    channel_of: dict[int, str]
    senders: Senders


@collector_paused()
def interference_of(geography: Geography, leases: Sequence[Lease], adjacent_db: float) -> Interference:
    """Add up the signals at each lease. Raises InputError for a lease that is not of this geography."""
    sites = SiteTable(geography.sites)
    if problem := next(_misfits(geography, sites, leases), None):
        raise InputError(problem)
    modelled = modelled_channels(geography)
    judged = [lease for lease in leases if lease.channel in modelled]
    by_band: dict[Band | None, dict[int, str]] = {}
    band_by_id = {id_: band_of(channel) for id_, channel in geography.channels.items()}
    for lease in judged:
        by_band.setdefault(band_by_id[lease.channel], {})[sites.number_of[lease.site]] = lease.channel
    antennas, everybody = Antennas(sites), []
    for band, channel_of in by_band.items():
        if band is not None:
            model, frequency_mhz = modelled[min(channel_of.values())]
            senders = Senders(sites, antennas, np.array(sorted(channel_of)), model, frequency_mhz)
            everybody.append(_Winners(band, model.threshold_dbm, channel_of, senders))
    at_least = max(_FEW_SOURCES, _FEW_PAIRS // (len(judged) or 1))
    rows = [row for winners in everybody for row in _rows(sites, winners, everybody, at_least, adjacent_db)]
    rows.sort(key=itemgetter("site", "channel"))
    unjudged = {lease.channel for lease in leases} - modelled.keys()
    return Interference.model_validate(
        {"adjacent_db": adjacent_db, "leases": rows, "not_judged": list(_not_judged(geography, unjudged))}
    )


def own_part(report: Interference, leases: Iterable[Lease]) -> Interference:
    """What the holder of these leases may see: their sums, and nothing of who causes them."""
    own = {(lease.site, lease.channel) for lease in leases}
    channels = {channel for _, channel in own}
    hidden = dict.fromkeys(("left_out_dbm", "strongest", "adjacent"))
    rows = [row.model_copy(update=hidden) for row in report.leases if (row.site, row.channel) in own]
    notes = [
        note.model_copy(update={"channels": shown})
        for note in report.not_judged
        if (shown := sorted(channels.intersection(note.channels))) or not note.channels
    ]
    return Interference(adjacent_db=report.adjacent_db, leases=rows, not_judged=notes)


def _misfits(geography: Geography, sites: SiteTable, leases: Sequence[Lease]) -> Iterator[Problem]:
    for index, lease in enumerate(leases):
        site, channel = sites.number_of.get(lease.site), geography.channels.get(lease.channel)
        if site is None:
            yield Problem(f"leases[{index}].site", f"the market has no site '{printable(lease.site)}'")
        elif channel is None:
            yield Problem(
                f"leases[{index}].channel", f"the market has no channel '{printable(lease.channel)}'"
            )
        elif not sites.located[site] and channel.conflict_graph is None:
            yield Problem(f"leases[{index}].site", f"site '{lease.site}' has no coordinates in the market")


def _not_judged(geography: Geography, channel_ids: set[str]) -> Iterator[NotJudged]:
    on_graphs = {id_ for id_ in channel_ids if geography.channels[id_].conflict_graph is not None}
    for code, ids in ("conflict_graph", on_graphs), ("fixed_range", channel_ids - on_graphs):
        if ids:
            yield NotJudged(code=code, channels=sorted(ids), reason=_NO_POWERS[code])
    if geography.held_leases:
        yield HELD_LEASES


def _rows(
    sites: SiteTable, winners: _Winners, everybody: Sequence[_Winners], at_least: int, adjacent_db: float
) -> Iterator[dict[str, Any]]:
    sharing = [other for other in everybody if winners.band.overlaps(other.band)]
    touching = [other for other in everybody if winners.band.touches(other.band)]
    may_leave_mw = _LEFT_OUT_SHARE * 10 ** (winners.threshold_dbm / 10) / len(sharing)
    for block in neighbourhoods(sites.points, np.array(sorted(winners.channel_of))):
        heard, left_out_mw = zip(
            *(one.senders.summed_at(block, at_least, may_leave_mw) for one in sharing), strict=True
        )
        beside = [one.senders.strongest_at(block) for one in touching]
        sum_mw = np.sum([one.sum_mw for one in heard], axis=0)
        (left_out_dbm,) = _decibels(np.array([sum(left_out_mw)]))
        for site, sum_dbm, excess_db, own_dbm, strongest, adjacent in zip(
            block.tolist(),
            _decibels(sum_mw),
            _decibels(sum_mw, winners.threshold_dbm),
            _decibels(np.sum([one.own_network_mw for one in heard], axis=0)),
            _strongest(sites, block, sharing, heard, 0),
            _strongest(sites, block, touching, beside, adjacent_db),
            strict=True,
        ):
            yield {
                "site": sites.ids[site],
                "channel": winners.channel_of[site],
                "threshold_dbm": winners.threshold_dbm,
                "sum_dbm": sum_dbm,
                "excess_db": excess_db,
                "own_network_dbm": own_dbm,
                "left_out_dbm": left_out_dbm,
                "strongest": strongest,
                "adjacent": adjacent,
            }


def _strongest(
    sites: SiteTable, block: Indices, bands: Sequence[_Winners], heard: Sequence[Heard], less_db: float
) -> list[dict[str, Any] | None]:
    """For each site of the block, its strongest source among those of several bands."""
    if not bands:
        return [None] * len(block)
    powers_mw = np.array([one.strongest_mw for one in heard])
    best = powers_mw.argmax(axis=0)
    sources = np.stack([one.strongest for one in heard])[best, np.arange(len(block))]
    return [
        None
        if dbm is None
        else {"site": sites.ids[site], "channel": bands[band].channel_of[site], "power_dbm": dbm}
        for band, site, dbm in zip(
            best.tolist(), sources.tolist(), _decibels(powers_mw.max(axis=0), less_db), strict=True
        )
    ]


def _decibels(milliwatts: Floats, less_db: float = 0) -> list[float | None]:
    """To a hundredth, and None for no power. Adding 0 turns -0.0 into 0.0."""
    with np.errstate(divide="ignore"):
        decibels = np.round(10 * np.log10(milliwatts) - less_db, 2) + 0
    return [None if one == -inf else one for one in decibels.tolist()]
