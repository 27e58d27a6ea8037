"""The sites that won, as plain rows read straight from the market."""

from collections.abc import Container
from itertools import compress
from typing import NamedTuple

from tahes.market.site_columns import SiteColumns


class Winner(NamedTuple):
    """`place` is the site's place in the market. The rest are its fields."""

    place: int
    id: str
    buyer: str
    lat: float | None
    lon: float | None
    eirp_dbm: float
    height_m: float | None
    channels: tuple[str, ...] | None
    network: str | None
    max_channels: int | None
    azimuth_deg: float | None
    beamwidth_deg: float | None
    front_to_back_db: float | None
    building_loss_db: float


def winners_among(sites: SiteColumns, ids: Container[str]) -> dict[str, Winner]:
    rows = zip(range(len(sites)), *map(sites.column, Winner._fields[1:]), strict=True)
    chosen = map(Winner._make, compress(rows, map(ids.__contains__, sites.column("id"))))
    return {winner.id: winner for winner in chosen}
