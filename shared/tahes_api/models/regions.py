"""Regions, and the sites and channels in them."""

import re
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, StrictBool, StrictInt, create_model, model_validator

from tahes.auction.registry import DEFAULT_MECHANISM
from tahes.limits import MAX_CHANNELS
from tahes.market.fields import UNWRITTEN_IF_NONE, Document, Id
from tahes.market.geography import ChannelFacts, Exclusions, Rules, SiteFacts
from tahes.market.money import CurrencyCode
from tahes.market.propagation import Propagation, Propagations
from tahes_api.models.base import Reply, Slug, few_enough
from tahes_api.models.later_fields import nulls_as_defaults
from tahes_api.models.previews import Preview
from tahes_api.models.remarks import Remarks
from tahes_api.models.schedules import Schedule, TimeZone
from tahes_api.models.trade_terms import LeaseTermsText, Percent

DEFAULT_QUEUE = "rounds"
DEFAULT_ORDER_HORIZON_DAYS = 90
# Fewer than a market file can have: Redis must hold a round's outcome and its bundle, each as one value.
MAX_REGION_SITES = 400_000

# `tahes submit` plays a market in a region with such an id, and no participant hears of its round.
is_throwaway_region = re.compile("submit-[0-9a-f]{12}").fullmatch

_Name = Annotated[str, Field(strict=True, max_length=64)]
_OpenRounds = Annotated[
    Remarks, Field(description="After a change: the region's open rounds, which keep what they fixed.")
]
_Warnings = Annotated[
    Remarks, Field(description="After a change: what was stored, but looks like a mistake.")
]
ExpectedPreview = Annotated[
    _Name | None,
    Field(description="A preview's `digest`. The answer is 409 if the changes would now differ."),
]
_Models = Annotated[Propagations | None, BeforeValidator(partial(nulls_as_defaults, Propagation))]
_Site = Annotated[SiteFacts, BeforeValidator(partial(nulls_as_defaults, SiteFacts))]
_Channel = Annotated[ChannelFacts, BeforeValidator(partial(nulls_as_defaults, ChannelFacts))]


class _NullClears(Document):
    @model_validator(mode="before")
    @classmethod
    def _nulls_as_defaults(cls, given: Any) -> Any:
        return nulls_as_defaults(cls, given)


class RegionSettings(Rules, _NullClears):
    """All of a region's settings. One that is left out goes back to its default if the first release had
    it. A later one keeps its value, and null clears it.
    """

    propagation: _Models = None
    mechanism: _Name = DEFAULT_MECHANISM
    mechanism_options: dict[_Name, _Name | None] = Field(default_factory=dict)
    timezone: TimeZone = "UTC"
    schedule: Schedule | None = None
    queue: Slug = Field(DEFAULT_QUEUE, description="The Celery queue on which its rounds are cleared.")
    publish_prices: StrictBool = Field(False, description="Show participants a rounded price history.")
    buyer_fee_percent: Percent = Field(
        Decimal(0), description="Added to a buyer's prices in a binding round."
    )
    seller_fee_percent: Percent = Field(Decimal(0), description="Taken from a seller's payments.")
    disclose_parties: StrictBool = Field(False, description="Let buyers and sellers read their contracts.")
    issue_invoices: StrictBool = Field(
        False, description="Issue invoices, remittance advices and credit notes."
    )
    lease_terms: LeaseTermsText = Field(None, description="Plain text, with which each agreement ends.")
    order_horizon_days: StrictInt = Field(
        DEFAULT_ORDER_HORIZON_DAYS, ge=1, le=3_660, description="An order must end within so many days."
    )
    public: StrictBool = Field(False, description="Let anybody see what is free, with no API key.")


def _without_defaults(schema: dict[str, Any]) -> None:
    for field in schema["properties"].values():
        field.pop("default", None)


class RegionChanges(RegionSettings):
    """Some of a region's settings: one that is left out stays. A new mechanism has its default options."""

    model_config = ConfigDict(json_schema_extra=_without_defaults)

    currency: CurrencyCode = ""


class RegionSummary(Reply):
    id: str
    currency: str
    mechanism: str
    mechanism_version: int
    mechanism_options: dict[str, str]
    timezone: str
    schedule: Schedule | None = None
    paused: bool = Field(False, description="Whether its schedule is paused.")
    next_opens_at: datetime | None = Field(None, description="When its schedule opens the next round.")
    queue: str
    publish_prices: bool = False
    buyer_fee_percent: Percent = Decimal(0)
    seller_fee_percent: Percent = Decimal(0)
    disclose_parties: bool = False
    issue_invoices: bool = False
    lease_terms: Annotated[str | None, UNWRITTEN_IF_NONE] = None
    order_horizon_days: int = DEFAULT_ORDER_HORIZON_DAYS
    public: bool = False
    site_count: int
    channel_count: int
    retired_at: datetime | None = None


class Region(RegionSummary):
    propagation: Any = None
    exclusions: list[dict[str, Any]] = Field(default_factory=list)
    conflict_graphs: dict[str, list[list[str]]] = Field(
        default_factory=dict, description="Empty for a participant, because they name others' sites."
    )
    open_rounds: _OpenRounds = Field([])
    warnings: _Warnings = Field([])


class SiteReplacement(SiteFacts, _NullClears):
    """A site's facts. A field newer than the first release stays if left out, and null clears it."""


class ChannelReplacement(ChannelFacts, _NullClears):
    """A channel's facts. A field newer than the first release stays if left out, and null clears it."""


def _all_optional(model: type[Document]) -> type[Document]:
    fields: dict[str, Any] = {
        name: (field.rebuild_annotation() | None, None) for name, field in model.model_fields.items()
    }
    return create_model(f"Optional{model.__name__}", __base__=Document, **fields)


class SiteChanges(_all_optional(SiteFacts)):  # type: ignore[misc]
    """Some of a site's facts. One that is left out stays, and null puts one back to its default."""


class ChannelChanges(_all_optional(ChannelFacts)):  # type: ignore[misc]
    """Some of a channel's facts. One that is left out stays, and null takes one away."""


class RegionSite(SiteFacts):
    model_config = ConfigDict(extra="ignore")

    id: str
    open_rounds: _OpenRounds = Field([])


class RegionChannel(ChannelFacts):
    model_config = ConfigDict(extra="ignore")

    id: str
    open_rounds: _OpenRounds = Field([])
    warnings: _Warnings = Field([])


class CatalogImport(Document):
    """Sites and channels by id. Each replaces the one of that id, and the region's others stay."""

    sites: Annotated[
        dict[Id, _Site],
        Field(max_length=MAX_REGION_SITES),
        few_enough(MAX_REGION_SITES, "sites in a region"),
    ] = Field(default_factory=dict)
    channels: Annotated[dict[Id, _Channel], Field(max_length=MAX_CHANNELS)] = Field(default_factory=dict)
    exclusions: Exclusions = Field(default_factory=list, description="Added to the region's, if new to it.")
    replace_exclusions: StrictBool = Field(False, description="Drop the region's other exclusions.")
    propagation: _Models = Field(None, description="Replaces the region's.")
    add_participants: StrictBool = Field(False, description="Add unknown buyers and sellers, without keys.")
    keep_absent: StrictBool = Field(False, description="A field that no row gives keeps its stored values.")
    keep_retired: StrictBool = Field(False, description="Pass over retired rows, which otherwise come back.")
    replace_named_exclusions: StrictBool = Field(
        False, description="Drop the region's exclusions that have the name of one given here."
    )
    refuse_duplicates: StrictBool = Field(
        False, description="Answer 409 if every site is a copy, under a new id, of one in the region."
    )
    expected_preview: ExpectedPreview = None


class ImportReport(Reply):
    dry_run: bool
    sites_added: int
    sites_replaced: int
    channels_added: int
    channels_replaced: int
    exclusions_added: int
    exclusions_removed: int
    participants_added: list[str]
    preview: Preview | None = None
    warnings: list[str]
    open_rounds: _OpenRounds = Field([])
