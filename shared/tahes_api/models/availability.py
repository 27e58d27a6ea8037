"""What a site can use, and why not the rest."""

from pydantic import Field

from tahes.market.fields import OptionalChannelCount, OptionalId, OptionalName
from tahes_api.models.base import Reply
from tahes_api.models.remarks import Remarks


class ClosedChannels(Reply):
    """Channels that a site cannot use, all for the same reason."""

    channels: list[str]
    code: str = Field(
        description="not_listed, no_position, outside_coverage, crosses_border, exclusion_zone, "
        "holds_enough, leased "
        "or taken_out."
    )
    reason: str


class SiteAvailability(Reply):
    site: str
    name: OptionalName = None
    buyer: str
    network: OptionalId = None
    max_channels: OptionalChannelCount = None
    lat: float | None
    lon: float | None
    channels: list[str] = Field(description="Those that the site can use.")
    closed: list[ClosedChannels]
    held_channels: Remarks = Field(
        [], description="Those that it holds in this region during the term, once for each frequency."
    )
    channels_wanted: int = Field(
        1,
        exclude_if=lambda count: count == 1,
        description="How many channels its bids can win in one round. Absent means 1.",
    )
    warnings: Remarks = Field([], description="What its buyer should know before bidding.")
