"""What a channel fetched in each binding round."""

from datetime import datetime

from pydantic import Field

from tahes.market.outcome import Money
from tahes_api.models.base import Reply


class ChannelPrices(Reply):
    """A participant gets none of the fields that may be null, and its median has two significant digits."""

    round: str
    channel: str
    currency: str
    cleared_at: datetime
    starts_at: datetime
    ends_at: datetime
    leases: int
    median_price: Money = Field(description="Of an even number of leases, the lower of the middle two.")
    lower_quartile_price: Money | None = None
    upper_quartile_price: Money | None = None
    price_per_mhz_hour: Money | None = Field(None, description="Of the median. Null with no bandwidth.")
    payment: Money | None = Field(None, description="What the seller is paid.")
    buyers: int | None = None
    may_be_published: bool | None = Field(None, description="Whether it has enough buyers to hide each.")
