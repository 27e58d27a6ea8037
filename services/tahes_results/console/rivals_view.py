"""Who conflicts with whom on a channel, for the map of a round. The browser works out none of it."""

import base64
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from tahes.market.geography import Geography
from tahes.market.outcome import Result
from tahes.radio.layout import Layout
from tahes.radio.layout.build import build_layout, narrowed_to
from tahes.radio.layout.conflicts import rivals_among
from tahes.radio.propagation.antennas import Antennas
from tahes.radio.propagation.ranges import model_ranges_m, modelled_channels
from tahes.radio.sites import SiteTable
from tahes_api.models.base import Reply
from tahes_results.console.round_view import shown_geography

# A report is one file that people send around. Past this, it leaves out the rivals on further channels.
_MOST_REPORT_BYTES = 4_000_000
_LOBE_STEPS = 16


class ChannelRivals(Reply):
    """Each field is little-endian 32-bit numbers, deflated, in base64. Sites go by the order of ids."""

    counts: str = Field(description="For each site, how many rivals come after it; -1 if it cannot use it.")
    gaps: str = Field(description="Those rivals, site by site. Each is its distance from the one before.")
    lobe_of: str = Field(description="For each site, its row of `lobes`; -1 if it reaches alike all round.")
    lobes: str = Field(
        description=f"Rows of floats: the angle off the beam past which the range stays the same, and then "
        f"the range in metres at each of {_LOBE_STEPS + 1} angles from 0 to that one."
    )


def rivals_on(result: Result, geography: Geography, channel_id: str) -> ChannelRivals:
    """Among the sites of the result."""
    geography = narrowed_to(shown_geography(result, geography), channel_id)
    return _rivals(geography, SiteTable(geography.sites), _layout(result, geography), channel_id)


def rivals_for_report(result: Result, geography: Geography) -> Iterator[tuple[str, ChannelRivals]]:
    """As many channels as fit in a report, those with the most leases first."""
    geography = shown_geography(result, geography)
    sites, layout, room = SiteTable(geography.sites), _layout(result, geography), _MOST_REPORT_BYTES
    leases = Counter(lease.channel for lease in result.leases)
    for channel_id in sorted(layout.channel_ids, key=lambda id_: -leases[id_]):
        rivals = _rivals(geography, sites, layout, channel_id)
        if (room := room - len(rivals.model_dump_json())) < 0:
            return
        yield channel_id, rivals


def _layout(result: Result, geography: Geography) -> Layout:
    is_alone = result.proven is None  # Only the auction of packages says whether its outcome is proven.
    return build_layout(geography, close_borders=is_alone, sum_networks=is_alone)


def _rivals(geography: Geography, sites: SiteTable, layout: Layout, channel_id: str) -> ChannelRivals:
    row = layout.channel_ids.index(channel_id)
    is_open = layout.closed_by[row] == 0
    site, rival = rivals_among(layout.graphs[row], is_open)
    site, rival = np.divmod(np.sort((site * len(sites) + rival)[site < rival]), max(len(sites), 1))
    before = np.where(np.diff(site, prepend=-1) > 0, site, np.roll(rival, 1))
    lobe_of, lobes = np.full(len(sites), -1), np.zeros(0)
    if (model := modelled_channels(geography).get(channel_id)) and (
        antennas := Antennas(sites)
    ).any_directional:
        aimed, edge_deg, eirp_dbm = antennas.lobes(_LOBE_STEPS)
        facts = np.column_stack([edge_deg, sites.height_m_of_kind[sites.kind[aimed]], eirp_dbm])
        distinct, lobe_of[aimed] = np.unique(np.nan_to_num(facts, nan=-1), axis=0, return_inverse=True)
        height_m = np.where(distinct[:, 1:2] < 0, np.nan, distinct[:, 1:2])
        lobes = np.column_stack([distinct[:, 0], model_ranges_m(*model, distinct[:, 2:], height_m)])
    return ChannelRivals(
        counts=_packed(np.where(is_open, np.bincount(site, minlength=len(sites)), -1), "<i4"),
        gaps=_packed(rival - before, "<i4"),
        lobe_of=_packed(lobe_of, "<i4"),
        lobes=_packed(lobes, "<f4"),
    )


def _packed(numbers: NDArray[Any], kind: str) -> str:
    return base64.b64encode(zlib.compress(numbers.astype(kind).tobytes(), 3)).decode()
