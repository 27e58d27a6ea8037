"""Values that can be read, but are unlikely to be what their author meant."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.files.formats.systems import Floats
from tahes.files.source import warn
from tahes.files.tables.table import Table
from tahes.geo.sphere import points_in_space
from tahes.market.geography import ChannelFacts, SiteFacts

# The strongest television stations radiate 5 MW, and the tallest masts are 630 m high.
_LIKELY = {"eirp_dbm": (-30, 100, "dBm"), "height_m": (0, 650, "m")}
_FAR_M, _TIMES_THE_SPREAD = 500_000, 5
_POLAR = (-60, 80)


def warn_of_odd_values(table: Table, values: dict[str, Floats]) -> None:
    """`values` holds lat, lon, eirp_dbm and height_m, with NaN for none."""
    for name, (low, high, unit) in _LIKELY.items():
        odd = (values[name] > high) | ((values[name] < low) & (name == "eirp_dbm"))
        if odd.any():
            value = f"{values[name][odd.argmax()]:,.0f} {unit}"
            warn_of_rows(
                table, odd, name, f"no transmitter has {value}; check the unit, and what it measures"
            )
    lat, lon = values["lat"], values["lon"]
    # Databases write an unknown place so, and a site out at sea would conflict with nobody.
    at_zero = (lat == 0) & (lon == 0)
    warn_of_rows(table, at_zero, "lat", "0, 0 is read as a place in the Atlantic, not as an unknown one")
    is_placed = (np.abs(lat) <= 180) & (np.abs(lon) <= 180) & ~at_zero
    is_polar = ((lat < _POLAR[0]) | (lat > _POLAR[1])) & (_POLAR[0] < lon) & (lon < _POLAR[1])
    if 2 * (is_polar & is_placed).sum() > is_placed.sum():
        lat_title, lon_title = (printable(table.title(table.columns[name])) for name in ("lat", "lon"))
        options = f"--column 'lat={lon_title}' --column 'lon={lat_title}'"
        if lat_title == lon_title:
            options = f"--column 'position={lat_title} (lon lat)'"
        warn(table.place(None, "lat"), f"latitude and longitude look swapped; if they are, give {options}")
    elif (is_placed := is_placed & (np.abs(lat) <= 90)).sum() > 2:
        _warn_of_far_sites(table, np.where(is_placed, lat, np.nan), np.where(is_placed, lon, np.nan))


def _warn_of_far_sites(table: Table, lat: Floats, lon: Floats) -> None:
    points = points_in_space(lat, lon)
    middle = np.nanmedian(points, axis=0)
    away_m = np.linalg.norm(points - middle, axis=1)
    usual_m = max(_FAR_M, _TIMES_THE_SPREAD * float(np.nanquantile(away_m, 0.75, method="lower")))
    if (far := away_m > usual_m).any():
        row = int(far.argmax())
        slips = {
            "are latitude and longitude swapped?": (lon[row], lat[row]),
            "has the longitude the wrong sign?": (lat[row], -lon[row]),
            "has the latitude the wrong sign?": (-lat[row], lon[row]),
        }
        gaps_m = np.linalg.norm(points_in_space(*np.array(list(slips.values())).T) - middle, axis=1)
        hint = f"; {list(slips)[gaps_m.argmin()]}" if gaps_m.min() < min(usual_m, away_m[row] / 2) else ""
        warn_of_rows(table, far, "lat", f"the site is far from the rest{hint}")


def warn_of_rows(table: Table, rows: NDArray[np.bool_], field: str, cause: str) -> None:
    if count := int(rows.sum()):
        warn(table.place(int(rows.argmax()), field), cause + f" (and {count - 1:,} more rows)" * (count > 1))


def warn_of_uncovered_sites(
    table: Table, rows: Sequence[int], sites: Mapping[str, SiteFacts], channels: Iterable[ChannelFacts]
) -> None:
    """`rows` has the row of each site."""
    by_id = {str(number): channel for number, channel in enumerate(channels)}
    if not (sites and by_id and all(channel.coverage for channel in by_id.values())):
        return
    from tahes.radio.layout.areas import coverages_of
    from tahes.radio.sites import SiteTable

    site_table = SiteTable(sites)
    row_of = np.array(rows)[site_table.order]
    placed = row_of[site_table.located]
    outside = np.zeros(len(table), dtype=bool)
    outside[placed] = True
    for area in set(coverages_of(by_id).values()):
        outside[row_of[area.sites_inside(site_table)]] = False
    hint = "; are latitude and longitude swapped, or has one the wrong sign?" * bool(outside[placed].all())
    warn_of_rows(table, outside, "lat", f"the site is outside every channel's coverage{hint}")


def warn_of_long_edges(place: str, geometry: Any) -> None:
    for one, other in _edges(geometry.get("coordinates") if isinstance(geometry, dict) else None):
        if 180 < abs(one - other) < 360:
            edge = f"the edge from longitude {one:g} to {other:g} spans over 180 degrees"
            warn(place, f"{edge}, so it goes across the date line; to go the other way, add a corner between")
            return


def _edges(nested: Any) -> Iterator[tuple[float, float]]:
    """The longitudes at the ends of each edge, in coordinates that have not been checked."""
    match nested:
        case [[int() | float(), *_], *_]:
            lons = [corner[0] for corner in nested if isinstance(corner, list) and corner]
            lons = [lon for lon in lons if isinstance(lon, int | float) and abs(lon) <= 360]
            yield from pairwise([*lons, *lons[:1]])
        case list():
            for part in nested:
                yield from _edges(part)
