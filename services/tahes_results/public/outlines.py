"""The shapes that give the public map a sense of place, simplified so that a phone loads them quickly."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely.geometry import mapping

from tahes.market.areas import Circle
from tahes.radio.layout.areas import Area
from tahes_api.models.public import Outline, PublicMap
from tahes_platform.store.regions.catalogs import Json
from tahes_results.public.offer import Offer

_MOST_VERTICES = 20_000
_MOST_ZONES = 500
# About 10 m. It is doubled until the shapes are small enough, or for at most so many times.
_FINEST_DEGREES, _MOST_DOUBLINGS = 1e-4, 12
# About 25 km, so that a region of one site does not show where that is.
_EXTENT_DEGREES = 0.25


def public_map(offer: Offer, some_sites: Iterable[Json]) -> PublicMap:
    channels, zones = offer.geography.channels, offer.geography.rules.exclusions
    areas = dict.fromkeys((channels[id_].area, area) for id_, area in sorted(offer.shapes.coverages.items()))
    named_zones = [(zone.name, area) for zone, area in zip(zones, offer.shapes.zones, strict=True)]
    places = np.array([(site["lon"], site["lat"]) for site in some_sites if "lat" in site]).reshape(-1, 2)
    corners = np.floor(places / _EXTENT_DEGREES) * _EXTENT_DEGREES
    extent = (
        [one.tolist() for one in (corners.min(axis=0), corners.max(axis=0) + _EXTENT_DEGREES)]
        if len(places)
        else []
    )
    return PublicMap(areas=_outlines(list(areas)), zones=_outlines(named_zones[:_MOST_ZONES]), extent=extent)


def _outlines(areas: Sequence[tuple[str | None, Area]]) -> list[Outline]:
    # Copies, because lookups use the originals on another thread.
    shapes = shapely.from_wkb(shapely.to_wkb(np.array([area.shape for _, area in areas], dtype=object)))
    for doublings in range(_MOST_DOUBLINGS):
        shapes = shapely.simplify(shapes, _FINEST_DEGREES * 2**doublings)
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_VERTICES:
            break
    outlines = []
    for (name, area), shape in zip(areas, shapes, strict=True):
        largest = max(shapely.get_parts(shape), key=shapely.area)
        middle = largest.centroid if largest.contains(largest.centroid) else largest.point_on_surface()
        if isinstance(area.geometry, Circle):
            geometry = area.geometry.model_dump(exclude_none=True)
        else:
            geometry = mapping(shapely.transform(shape, lambda corners: corners.round(5)))
        outlines.append(
            Outline(name=name, geometry=geometry, label_at=(round(middle.x, 5), round(middle.y, 5)))
        )
    return outlines
