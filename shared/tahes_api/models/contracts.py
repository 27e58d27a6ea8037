"""Contracts. One is everything that one buyer leased from one seller in one round."""

from datetime import datetime

from pydantic import ConfigDict, Field

from tahes_api.models.base import OptionalMoney, Reply
from tahes_api.models.details import Details
from tahes_api.models.ledger import EarlyEnd


class Party(Details):
    """A participant, with its details as they were when the round cleared."""

    model_config = ConfigDict(extra="ignore")

    id: str


class ContractChannel(Reply):
    id: str
    licence: str | None = None
    area: str | None = None
    frequency_mhz: float | None = None
    bandwidth_mhz: float | None = None
    payment: OptionalMoney = Field(
        None, description="For the whole channel, all lessees together. Not shown to the buyer."
    )


class ContractLease(Reply):
    site: str
    site_name: str | None = None
    channel: str
    lat: float | None = None
    lon: float | None = None
    eirp_dbm: float
    height_m: float | None = None
    ends_at: datetime = Field(description="The end of the term, or its early end.")
    early_end: EarlyEnd | None = None
    price: OptionalMoney = Field(None, description="Not shown to the seller.")


class Contract(Reply):
    """Each party sees only its own money. The operator sees both sides'."""

    id: str
    round: str
    region: str
    cleared_at: datetime
    starts_at: datetime
    ends_at: datetime
    buyer: Party
    seller: Party
    channels: list[ContractChannel]
    site_count: int
    lease_count: int
    leases: list[ContractLease] = Field(description="By site and channel. Empty in a `brief` list.")
    currency: str
    price: OptionalMoney = Field(
        None, description="Of all its leases, before the fee. Not shown to the seller."
    )
    lease_terms: str | None = Field(
        description="The operator's, as the round fixed them. Null in a `brief` list."
    )
    notice_lacks: list[str] = Field(
        description="What a CBRS lease notice needs and this contract does not say."
    )

    def copy_for(self, party: str | None) -> "Contract":
        """Without the other side's money. None is the operator."""
        hidden: dict[str, object] = {}
        if party not in (None, self.buyer.id):
            hidden |= {
                "price": None,
                "leases": [one.model_copy(update={"price": None}) for one in self.leases],
            }
        if party not in (None, self.seller.id):
            hidden["channels"] = [one.model_copy(update={"payment": None}) for one in self.channels]
        return self.model_copy(update=hidden)
