"""What a site can use, and why not the rest."""

from pydantic import Field

from tahes_api.models.base import Reply


class ClosedChannels(Reply):
    """Channels that a site cannot use, all for the same reason."""

    channels: list[str]
    code: str = Field(description="not_listed, no_position, outside_coverage, exclusion_zone or leased.")
    reason: str


class SiteAvailability(Reply):
    site: str
    buyer: str
    lat: float | None
    lon: float | None
    channels: list[str] = Field(description="Those that the site can use.")
    closed: list[ClosedChannels]
