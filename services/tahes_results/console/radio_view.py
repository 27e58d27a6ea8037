"""What the browser needs to draw antennas and summed interference, in the compact form of a round's view."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from tahes.market.geography import Geography
from tahes.market.interference import Interference, Interferer, NotJudged
from tahes.market.outcome import Lease
from tahes.radio.propagation.antennas import Beam, beam_of
from tahes.radio.propagation.pathloss import path_loss
from tahes.radio.propagation.ranges import modelled_channels
from tahes.radio.sites import SiteTable
from tahes_api.models.base import Reply

_NO_BREAKPOINT_M = 1e9

_Source = tuple[int, float] | None


class RadioView(Reply):
    beams: dict[int, Beam] = Field(description="By a site's place: azimuth, width and front-to-back ratio.")
    fading: dict[str, list[list[float]]] = Field(
        description="Only with beams. By channel and kind of site: the loss at which its range ends, "
        "its drop to a receiver, and the four figures of each curve of its path loss."
    )
    interference: list[tuple[float | None, float | None, float | None, _Source, _Source] | None] = Field(
        description="For each lease that was judged: its sum, its excess, its own network's sum, and the "
        "place and power of its strongest and its adjacent source."
    )
    not_judged: list[NotJudged]


def radio_view(
    geography: Geography, sites: SiteTable, leases: Sequence[Lease], report: Interference
) -> RadioView:
    """`report` must hold no more than the viewer may see."""

    def source(one: Interferer | None) -> _Source:
        return None if one is None else (sites.number_of[one.site], one.power_dbm)

    beams = {place: beam for place, site in enumerate(sites.facts) if (beam := beam_of(site))}
    rows = {
        (row.site, row.channel): (
            row.sum_dbm,
            row.excess_db,
            row.own_network_dbm,
            source(row.strongest),
            source(row.adjacent),
        )
        for row in report.leases
    }
    return RadioView(
        beams=beams,
        fading=_fading(geography, sites) if beams else {},
        interference=[rows.get((lease.site, lease.channel)) for lease in leases],
        not_judged=report.not_judged,
    )


def _fading(geography: Geography, sites: SiteTable) -> dict[str, list[list[float]]]:
    fading = {}
    for id_, (model, frequency_mhz) in modelled_channels(geography).items():
        loss = path_loss(model, frequency_mhz, sites.height_m_of_kind)
        budget_db = sites.eirp_dbm_of_kind - (model.threshold_dbm - model.margin_db)
        figures = np.broadcast_arrays(
            budget_db, loss.drop_m, *(one for curve in loss.curves for one in curve)
        )
        fading[id_] = np.minimum(figures, _NO_BREAKPOINT_M).T.round(6).tolist()
    return fading
