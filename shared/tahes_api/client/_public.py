"""What anybody may see of a public region. None of these calls needs an API key."""

from collections.abc import Iterator
from datetime import date, datetime

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, When, time_of
from tahes_api.models.base import Page
from tahes_api.models.public import PublicAvailability, PublicMap, PublicRegion, PublicRegionName

_REGION = "/v1/public/regions/{}"


class PublicCalls(Calls):
    def public_regions(self) -> Iterator[PublicRegionName]:
        """The regions that anybody may look at."""
        return self._list(Page[PublicRegionName], "/v1/public/regions")

    def public_region(self, region: str) -> PublicRegion:
        """A public region's channels, posted prices, next rounds and published prices."""
        return self._call(PublicRegion, "GET", path_of(_REGION, region))

    def public_map(self, region: str) -> PublicMap:
        """The outlines and names of a public region's areas and exclusion zones."""
        return self._call(PublicMap, "GET", path_of(f"{_REGION}/map", region))

    def public_availability(
        self,
        region: str,
        lat: float,
        lon: float,
        *,
        starts_at: When | date | None = None,
        ends_at: When | date | None = None,
        bandwidth_mhz: float | None = None,
    ) -> PublicAvailability:
        """Which blocks are free at a place, for whole days. A date is its first instant in the region."""
        query = {
            "lat": str(lat),
            "lon": str(lon),
            "starts_at": _text(starts_at),
            "ends_at": _text(ends_at),
            "bandwidth_mhz": None if bandwidth_mhz is None else str(bandwidth_mhz),
        }
        return self._call(PublicAvailability, "GET", path_of(f"{_REGION}/availability", region), query=query)


def _text(when: When | date | None) -> str | None:
    found = when if isinstance(when, date) and not isinstance(when, datetime) else time_of(when)
    return found.isoformat() if found else None
