"""A report of summed interference as a table, and as a layer for a map."""

import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from tahes.files.formats.spreadsheet import write_csv
from tahes.market.geography import SiteFacts
from tahes.market.interference import Interference, Interferer, LeaseInterference

_SOURCES = ("strongest", "adjacent")
_OWN = [name for name in LeaseInterference.model_fields if name not in _SOURCES]
_HEADER = [*_OWN, "over", *(f"{source}_{name}" for source in _SOURCES for name in Interferer.model_fields)]


def interference_csv(report: Interference) -> bytes:
    """A row for each lease that was judged."""
    rows = (
        [Decimal(repr(value)) if isinstance(value, float) else value for value in _values(row)]
        for row in report.leases
    )
    return write_csv(_HEADER, rows)


def interference_geojson(report: Interference, sites: Mapping[str, SiteFacts]) -> bytes:
    """A point for each lease that was judged, with the table's columns and the site's antenna."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [sites[row.site].lon, sites[row.site].lat]},
            "properties": dict(zip(_HEADER, _values(row), strict=True))
            | sites[row.site].model_dump(include={"name", "azimuth_deg", "beamwidth_deg"}),
        }
        for row in report.leases
    ]
    not_judged = [note.model_dump() for note in report.not_judged]
    return json.dumps({"type": "FeatureCollection", "not_judged": not_judged, "features": features}).encode()


def _values(row: LeaseInterference) -> list[Any]:
    sources = [
        getattr(getattr(row, source), name, None) for source in _SOURCES for name in Interferer.model_fields
    ]
    return [*(getattr(row, name) for name in _OWN), row.is_over, *sources]
