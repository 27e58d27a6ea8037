"""What the browser needs to draw antennas and summed interference, in the compact form of a round's view."""

from collections.abc import Sequence

from pydantic import Field

from tahes.market.interference import Interference, Interferer, NotJudged
from tahes.market.outcome import Lease
from tahes.radio.propagation.antennas import Beam, beam_of
from tahes.radio.sites import SiteTable
from tahes_api.models.base import Reply

_Source = tuple[int, float] | None


class RadioView(Reply):
    beams: dict[int, Beam] = Field(description="By a site's place: azimuth, width and front-to-back ratio.")
    interference: list[tuple[float | None, float | None, float | None, _Source, _Source] | None] = Field(
        description="For each lease that was judged: its sum, its excess, its own network's sum, and the "
        "place and power of its strongest and its adjacent source."
    )
    not_judged: list[NotJudged]


def radio_view(sites: SiteTable, leases: Sequence[Lease], report: Interference) -> RadioView:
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
        interference=[rows.get((lease.site, lease.channel)) for lease in leases],
        not_judged=report.not_judged,
    )
