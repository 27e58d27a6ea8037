"""The market file: the geography, with each site's bids and each channel's ask."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from tahes.collector import collector_paused
from tahes.limits import MAX_CHANNELS, MAX_SITES
from tahes.market import consistency
from tahes.market.fields import Fault, Id, refuse
from tahes.market.geography import ChannelFacts, Geography, HeldLease, Rules, SiteFacts
from tahes.market.money import Amount, AmountsById, currency
from tahes.market.round_rules import ROUND_RULES_VERSION


class Site(SiteFacts):
    """A site and its bids. The bid on `"*"` stands for every available channel that is not named."""

    id: Id
    bids: AmountsById = Field(default_factory=dict, repr=False)


class Channel(ChannelFacts):
    """A channel and the least that its seller will take."""

    id: Id
    ask: Amount = Field(repr=False)


class Market(Rules):
    """Everything that decides an outcome."""

    channels: Annotated[list[Channel], Field(max_length=MAX_CHANNELS)] = Field(default_factory=list)
    sites: Annotated[list[Site], Field(max_length=MAX_SITES)] = Field(default_factory=list)
    held_leases: list[HeldLease] = Field(default_factory=list)

    @model_validator(mode="wrap")
    @classmethod
    def _is_consistent(cls, document: Any, build: ModelWrapValidatorHandler[Self]) -> Self:
        with collector_paused():
            market = build(document)
            refuse(market._faults())
        return market

    def _faults(self) -> Iterator[Fault]:
        money = currency(self.currency)
        channels = {channel.id: channel for channel in self.channels}
        on_the_map = consistency.channels_on_the_map(channels, self)
        yield from consistency.size_faults(len(self.sites), len(self.channels))
        yield from consistency.duplicate_ids("channels", (channel.id for channel in self.channels))
        yield from consistency.duplicate_ids("sites", (site.id for site in self.sites))
        for index, channel in enumerate(self.channels):
            yield from consistency.channel_faults(("channels", index), channel, self)
            if fault := money.fault(channel.ask):
                yield ("channels", index, "ask"), fault
        for index, site in enumerate(self.sites):
            yield from consistency.position_faults(("sites", index), site, on_the_map)
            yield from consistency.unknown_channels(
                ("sites", index, "channels"), site.channels or (), channels
            )
            yield from consistency.bid_faults(("sites", index, "bids"), site.bids, channels, money)
        holders = {lease.site for lease in self.held_leases if lease.site is not None}
        yield from consistency.graph_faults(self, holders.union(site.id for site in self.sites))
        if len(channels) == len(self.channels):
            from tahes.radio.overlap import overlap_faults  # Loads numpy, which `import tahes` must not.

            yield from overlap_faults(geography_of(self))


def geography_of(market: Market, round_rules_version: int = ROUND_RULES_VERSION) -> Geography:
    sites = {site.id: site for site in market.sites}
    channels = {channel.id: channel for channel in market.channels}
    return Geography(market, sites, channels, market.held_leases, round_rules_version)
