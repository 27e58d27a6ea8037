"""The facts of a market that the operator vouches for. Nothing here holds a bid or an ask."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tahes.limits import MAX_CHANNELS, MAX_EXCLUSION_VERTICES, MAX_EXCLUSIONS
from tahes.market.areas import Exclusion, Geometry, vertex_count
from tahes.market.fields import (
    UNWRITTEN_IF_NONE,
    Document,
    Id,
    Latitude,
    Longitude,
    Megahertz,
    Metres,
    Number,
    OptionalChannelCount,
    OptionalId,
    OptionalName,
    PlacedCause,
    Time,
    refuse,
)
from tahes.market.money import Amount, CurrencyCode
from tahes.market.propagation import Height, Propagations
from tahes.market.round_rules import ROUND_RULES_VERSION


def _half_given(document: Document, one: str, other: str) -> Iterator[PlacedCause]:
    missing = [field for field in (one, other) if getattr(document, field) is None]
    if len(missing) == 1:
        yield (missing[0],), f"give both {one} and {other}, or neither"


def _edges_of(graph: Any) -> Any:
    """Take a networkx graph in place of its edges, without loading networkx."""
    return list(graph.edges()) if hasattr(graph, "adjacency") else graph


def _not_too_detailed(zones: list[Exclusion]) -> list[Exclusion]:
    if sum(vertex_count(zone.geometry) for zone in zones) > MAX_EXCLUSION_VERTICES:
        raise ValueError(f"the zones can have at most {MAX_EXCLUSION_VERTICES:,} vertices in all")
    return zones


Edges = Annotated[list[tuple[Id, Id]], BeforeValidator(_edges_of)]
Exclusions = Annotated[list[Exclusion], Field(max_length=MAX_EXCLUSIONS), AfterValidator(_not_too_detailed)]
_OptionalTime = Annotated[Time | None, UNWRITTEN_IF_NONE]
_OptionalDegrees = Annotated[Annotated[Number, Field(ge=0, le=360)] | None, UNWRITTEN_IF_NONE]
_Power = Annotated[Number, Field(ge=-100, le=120)]
_Loss = Annotated[Number, Field(ge=0, le=100)]
_LossOrZero = Annotated[_Loss, Field(exclude_if=lambda loss: not loss)]


class SiteFacts(Document):
    """A transmitter. `channels` lists what it can use; absent means all.

    Sites with the same `buyer` and `network` never conflict. `max_channels` is the most channels that the
    site may lease, those it holds included. `name` is for people, and plays no part in an outcome.

    With `azimuth_deg` (clockwise from true north) and a `beamwidth_deg` between 0 and 360, the antenna is
    directional: `eirp_dbm` is its peak, and it loses at most `front_to_back_db` (20 if absent) off its beam.

    `building_loss_db` is what the walls take from an indoor site's signal before it reaches any other site.

    `eirp_bandwidth_mhz` says that `eirp_dbm` is the power in that width, of a device whose density is fixed.
    It is used only to compare the site with a spectrum database's limits.
    """

    buyer: Id
    lat: Latitude | None = None
    lon: Longitude | None = None
    eirp_dbm: _Power = 30
    height_m: Height | None = None
    channels: Annotated[list[Id], Field(max_length=MAX_CHANNELS)] | None = None
    name: OptionalName = None
    network: OptionalId = None
    max_channels: OptionalChannelCount = None
    azimuth_deg: _OptionalDegrees = None
    beamwidth_deg: _OptionalDegrees = None
    front_to_back_db: Annotated[_Loss | None, UNWRITTEN_IF_NONE] = None
    building_loss_db: _LossOrZero = 0
    eirp_bandwidth_mhz: Annotated[Megahertz | None, UNWRITTEN_IF_NONE] = None

    @model_validator(mode="after")
    def _has_both_coordinates_or_neither(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            refuse(_half_given(self, "lat", "lon"))
        return self


class ChannelFacts(Document):
    """A seller's offer. Conflicts come from `conflict_graph`, else `range_m`, else `frequency_mhz`.

    `area` names the licence's area, such as a county. Channels of different areas may share frequencies, if
    each has a `coverage` and neither has a `conflict_graph`.

    `licence` is the call sign that contracts print. The services offer the channel only for a term that lies
    between `available_from` and `available_until`. A market has no term, so `tahes.clear` ignores all three.
    """

    seller: Id
    frequency_mhz: Megahertz | None = None
    bandwidth_mhz: Megahertz | None = None
    range_m: Metres | None = None
    conflict_graph: Id | None = None
    coverage: Geometry | None = None
    area: OptionalId = None
    guide_price: Amount | None = None
    # What one site pays for one day when it orders the channel outside a round. No auction looks at it.
    posted_price: Annotated[Amount | None, UNWRITTEN_IF_NONE] = None
    licence: OptionalName = None
    available_from: _OptionalTime = None
    available_until: _OptionalTime = None

    @model_validator(mode="after")
    def _says_how_sites_conflict(self) -> Self:
        if self.conflict_graph is None and self.range_m is None and self.frequency_mhz is None:
            refuse([((), "a channel needs a conflict_graph, a range_m or a frequency_mhz")])
        return self

    @model_validator(mode="after")
    def _has_its_dates_in_order(self) -> Self:
        if self.available_from and self.available_until and self.available_until <= self.available_from:
            refuse([(("available_until",), "a channel's last date must come after its first")])
        return self

    def is_available(self, starts_at: datetime, ends_at: datetime) -> bool:
        """Whether a lease term lies within the channel's dates."""
        return (self.available_from or starts_at) <= starts_at and ends_at <= (
            self.available_until or ends_at
        )


class Rules(Document):
    """What holds for all of a market's sites and channels."""

    currency: CurrencyCode
    propagation: Propagations | None = None
    conflict_graphs: dict[Id, Edges] = Field(default_factory=dict)
    exclusions: Exclusions = Field(default_factory=list)


# What a lease keeps of its site, so that later rounds can work out its signal.
TRANSMITTER_FIELDS = (
    "eirp_dbm",
    "height_m",
    "azimuth_deg",
    "beamwidth_deg",
    "front_to_back_db",
    "building_loss_db",
)


class HeldLease(Document):
    """A lease from an earlier round that this market must not interfere with.

    `site`, `channel`, `conflict_graph` and `area` are given only for a lease of the same region, where names
    mean the same. With `buyer` and `network`, it does not block the other sites of that network.
    `rivals` are sites that it blocks whatever this market's graphs say, because its own round's graphs did.

    With `eirp_dbm`, and the site's height, antenna and building loss, the lease counts wherever signals are
    added up, both as a source and as a listener. Without it, only its `range_m` is known.
    """

    ends_at: Time
    site: Id | None = None
    channel: Id | None = None
    conflict_graph: Id | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    range_m: Metres | None = None
    frequency_mhz: Megahertz | None = None
    bandwidth_mhz: Megahertz | None = None
    buyer: OptionalId = None
    network: OptionalId = None
    rivals: Annotated[list[Id] | None, UNWRITTEN_IF_NONE] = None
    area: OptionalId = None
    eirp_dbm: Annotated[_Power | None, UNWRITTEN_IF_NONE] = None
    height_m: Annotated[Height | None, UNWRITTEN_IF_NONE] = None
    azimuth_deg: _OptionalDegrees = None
    beamwidth_deg: _OptionalDegrees = None
    front_to_back_db: Annotated[_Loss | None, UNWRITTEN_IF_NONE] = None
    building_loss_db: _LossOrZero = 0

    @model_validator(mode="after")
    def _can_be_placed(self) -> Self:
        if self.network is not None and self.buyer is None:
            refuse([(("buyer",), "a network belongs to a buyer: give both")])
        if (self.lat is None, self.site is None) != (self.lon is None, self.channel is None):
            refuse([*_half_given(self, "lat", "lon"), *_half_given(self, "site", "channel")])
        return self


@dataclass(frozen=True)
class Geography:
    """A market without its amounts: all that grouping may know."""

    rules: Rules
    sites: Mapping[str, SiteFacts]
    channels: Mapping[str, ChannelFacts]
    held_leases: Sequence[HeldLease] = ()
    round_rules_version: int = ROUND_RULES_VERSION
