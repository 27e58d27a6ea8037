"""The market file: the geography, with each site's bids and each channel's ask."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from tahes.collector import collector_paused
from tahes.limits import MAX_CHANNELS, MAX_PACKAGES, MAX_SITES
from tahes.market import consistency
from tahes.market.deferred import Deferring
from tahes.market.fields import UNWRITTEN_IF_EMPTY, Id, PlacedCause, refuse
from tahes.market.geography import ChannelFacts, Geography, HeldLease, Rules
from tahes.market.money import Amount, currency
from tahes.market.packages import Package, packages_and_budgets_problems
from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.market.site_columns import ColumnsOfRows, Site, SiteColumns, SitesById

__all__ = ["RADIO_CHECKS", "Channel", "Market", "Site", "geography_of", "site_columns", "sites_by_id"]

# Further checks that a valid market passes. They need path loss, which is in the layer above this one,
# so `tahes/__init__.py` adds them.
RADIO_CHECKS: list[Callable[[Geography], Iterable[PlacedCause]]] = []


class Channel(ChannelFacts):
    """A channel and the least that its seller will take."""

    id: Id
    ask: Amount = Field(repr=False)


class Market(Rules, Deferring):
    """Everything that decides an outcome."""

    # What must be quick at any size reads `site_columns` or `sites_by_id`, and not `sites`.

    channels: Annotated[list[Channel], Field(max_length=MAX_CHANNELS)] = Field(default_factory=list)
    sites: Annotated[list[Site], Field(max_length=MAX_SITES)] = Field(default_factory=list)
    held_leases: list[HeldLease] = Field(default_factory=list)
    packages: Annotated[list[Package], UNWRITTEN_IF_EMPTY] = Field(default_factory=list)
    budgets: Annotated[dict[Id, Amount], UNWRITTEN_IF_EMPTY] = Field(default_factory=dict, repr=False)

    @property
    def minor_unit(self) -> Decimal:
        """The smallest amount of the currency, such as 0.01. Every price must be a whole number of these."""
        return currency(self.currency).major(1)

    @field_validator("packages", mode="before")
    @classmethod
    def _are_not_too_many(cls, packages: Any) -> Any:
        if isinstance(packages, list | tuple) and len(packages) > MAX_PACKAGES:
            advice = "for a larger market, bid by site and use the mechanism 'vickrey'"
            raise ValueError(f"a market can have at most {MAX_PACKAGES:,} packages: {advice}")
        return packages

    @field_validator("sites", mode="wrap")
    @classmethod
    def _as_columns(cls, sites: Any, validate_rows: ValidatorFunctionWrapHandler) -> Any:
        from tahes.market.site_reader import SiteReader  # Loads numpy, which `import tahes` must not.

        if isinstance(sites, SiteColumns):
            return sites if len(sites) <= MAX_SITES else validate_rows([None] * len(sites))
        if type(sites) is list and 0 < len(sites) <= MAX_SITES and (reader := SiteReader()).add_all(sites):
            return reader.finish()
        return validate_rows(sites)

    @field_serializer("sites", mode="wrap")
    def _as_rows(self, sites: Any, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return type would replace the field's own in the JSON schema.
        return write(sites.rows() if isinstance(sites, SiteColumns) else sites)

    @model_validator(mode="wrap")
    @classmethod
    def _is_consistent(cls, document: Any, build: ModelWrapValidatorHandler[Self]) -> Self:
        with collector_paused():
            market = build(document)
            refuse(market._problems())
        return market

    def _problems(self) -> Iterator[PlacedCause]:
        money, sites = currency(self.currency), site_columns(self)
        channels = {channel.id: channel for channel in self.channels}
        on_the_map = consistency.channels_on_the_map(channels, self)
        yield from consistency.size_problems(len(sites), len(self.channels))
        yield from consistency.duplicate_ids("channels", [channel.id for channel in self.channels])
        yield from consistency.duplicate_ids("sites", sites.column("id"))
        for index, channel in enumerate(self.channels):
            yield from consistency.channel_problems(("channels", index), channel, self)
            if problem := money.problem(channel.ask):
                yield ("channels", index, "ask"), problem
        for index in consistency.doubtful_sites(sites, channels, on_the_map, money):
            site = sites.row(index)
            yield from consistency.position_problems(("sites", index), site, on_the_map)
            yield from consistency.unknown_channels(
                ("sites", index, "channels"), site.channels or (), channels
            )
            yield from consistency.bid_problems(("sites", index, "bids"), site.bids, channels, money)
        if self.packages or self.budgets:
            buyer_of = dict(zip(sites.column("id"), sites.column("buyer"), strict=True))
            yield from packages_and_budgets_problems(self.packages, self.budgets, buyer_of, channels, money)
        if self.conflict_graphs:
            holders = {lease.site for lease in self.held_leases if lease.site is not None}
            yield from consistency.graph_problems(self, holders.union(sites.column("id")))
        if len(channels) == len(self.channels):
            for check in RADIO_CHECKS:
                yield from check(geography_of(self))


def site_columns(market: Market) -> SiteColumns:
    sites = vars(market)["sites"]
    return sites if isinstance(sites, SiteColumns) else ColumnsOfRows(sites)


def sites_by_id(market: Market) -> Mapping[str, Site]:
    sites = vars(market)["sites"]
    return SitesById(sites) if isinstance(sites, SiteColumns) else {site.id: site for site in sites}


def geography_of(market: Market, round_rules_version: int = ROUND_RULES_VERSION) -> Geography:
    channels = {channel.id: channel for channel in market.channels}
    return Geography(market, sites_by_id(market), channels, market.held_leases, round_rules_version)
