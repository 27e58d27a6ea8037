"""What anybody may see of a public region. Nothing here names a participant, a site or a lease."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from tahes.market.outcome import Money
from tahes_api.models.base import Reply
from tahes_api.models.schedules import Occurrence
from tahes_api.models.trade_terms import Percent


class PublicRegionName(Reply):
    id: str


class PublicChannel(Reply):
    id: str
    low_mhz: float | None = Field(description="Null, with `high_mhz`, for a channel with no frequency.")
    high_mhz: float | None
    area: str | None
    posted_price: Money | None = Field(description="For one site for one day, before the buyer's fee.")


class PublicRound(Occurrence):
    id: str | None = Field(None, description="Null for a round that the schedule has yet to open.")


class PublishedPrice(Reply):
    channel: str
    cleared_at: datetime
    starts_at: datetime
    ends_at: datetime
    median_price: Money = Field(description="Of one lease for the whole term, to two significant digits.")


class PublicRegion(Reply):
    id: str
    currency: str
    timezone: str
    mechanism: str
    buyer_fee_percent: Percent
    order_horizon_days: int
    channels: list[PublicChannel]
    widths_mhz: list[float] = Field(description="The narrowest widths that adjacent channels add up to.")
    rounds: list[PublicRound] = Field(description="Those that are open, and the next that are scheduled.")
    prices: list[PublishedPrice] = Field(description="The latest first. Empty without `publish_prices`.")
    address_search_url: str | None = Field(description="A Nominatim search that a browser may call.")


class Outline(Reply):
    name: str | None
    geometry: dict[str, Any] = Field(description="A simplified GeoJSON area, or a point with `radius_m`.")
    label_at: tuple[float, float] = Field(description="A longitude and a latitude inside it.")


class PublicMap(Reply):
    areas: list[Outline] = Field(description="The channels' coverages.")
    zones: list[Outline] = Field(description="The exclusion zones.")
    extent: list[tuple[float, float]] = Field(
        description="If no channel has a coverage: some longitudes and latitudes, rounded, to show on a map."
    )


class ReferenceTransmitter(Reply):
    """It stands outdoors, radiates alike all round, and has the height that its path-loss model assumes."""

    eirp_dbm: float
    range_m: float | None = Field(description="Its longest on any channel there. Null with only graphs.")


ChannelState = Literal["free", "leased", "protected", "near_border", "not_offered", "unknown"]


class ChannelThere(PublicChannel):
    state: ChannelState = Field(
        description="`not_offered` is outside the channel's dates. `unknown` is for a channel whose "
        "conflicts come from a graph, which knows only registered sites."
    )
    leased_until: datetime | None = Field(description="The first midnight by which the leases have ended.")


class FreeBlock(Reply):
    low_mhz: float | None
    high_mhz: float | None
    channels: list[str]
    posted_price: Money | None = Field(description="For one site for one day. Null unless all have one.")
    price: Money | None = Field(description="The same for the whole term, before the buyer's fee.")


class PublicAvailability(Reply):
    """What one new site could use. It holds nothing: a quote or a round decides."""

    region: str
    currency: str
    starts_at: datetime = Field(description="Moved back to a midnight in the region's time zone.")
    ends_at: datetime = Field(description="Moved on to a midnight.")
    bandwidth_mhz: float | None
    square: tuple[float, float, float, float] = Field(
        description="The west, south, east and north of the place's square. Leases count alike all over it."
    )
    transmitter: ReferenceTransmitter
    blocks: list[FreeBlock] = Field(description="Of that width; with no width, each free channel.")
    channels: list[ChannelThere] = Field(description="All that cover the place, by frequency.")
