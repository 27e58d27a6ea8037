"""A result with the facts that put it on a map, in the compact form that the browser draws."""

from collections.abc import Iterable
from dataclasses import replace

from pydantic import Field

from tahes.auction.no_trade import no_trade_advice
from tahes.market.areas import Exclusion, Geometry
from tahes.market.geography import Geography
from tahes.market.interference import Interference
from tahes.market.money import currency
from tahes.market.outcome import IgnoredBid, Money, Outcome, PackageResult, Result
from tahes.radio.propagation.ranges import ranges_by_kind_m
from tahes.radio.sites import SiteTable
from tahes_api.models.base import Reply
from tahes_results.console.radio_view import RadioView, radio_view

# Named one by one, because a market file's channel also holds its ask.
_CHANNEL_FACTS = ("seller", "area", "frequency_mhz", "bandwidth_mhz", "coverage", "conflict_graph")


class SiteColumns(Reply):
    """One entry in each list for each site, in the order of their ids."""

    id: list[str]
    name: list[str | None]
    buyer: list[str]
    network: list[str | None]
    lat: list[float | None]
    lon: list[float | None]
    kind: list[int] = Field(description="Sites of one kind share a power and a height, and so their ranges.")
    reason: list[int | None] = Field(description="Why it has no lease, as a place in `reasons`.")


class LeaseColumns(Reply):
    """One entry in each list for each lease. All but the prices are places in the view's other lists."""

    site: list[int]
    channel: list[int]
    price: list[Money]
    reason: list[int | None]


class ViewedChannel(Reply):
    """With neither a payment nor a reason, it is another seller's."""

    id: str
    seller: str
    area: str | None
    frequency_mhz: float | None
    bandwidth_mhz: float | None
    coverage: Geometry | None
    conflict_graph: str | None
    ranges_m: list[float] | None = Field(description="By kind of site. Null if a graph gives the conflicts.")
    payment: Money | None
    reason: str | None


class RoundView(Reply):
    mechanism: str
    currency: str
    is_practice: bool = Field(description="Whether it is of a round that binds nobody.")
    prices: Money
    payments: Money
    surplus: Money | None = Field(description="Null in a participant's view, which has only its own sites.")
    advice: str | None = Field(description="For the operator, if nothing traded.")
    proven: bool | None
    packages: list[PackageResult]
    sites: SiteColumns
    leases: LeaseColumns
    radio: RadioView
    channels: list[ViewedChannel]
    reasons: list[str]
    ignored_bids: list[IgnoredBid]
    zones: list[Exclusion]


def sites_in(result: Result) -> set[str]:
    return {lease.site for lease in result.leases} | {loser.site for loser in result.losing_sites}


def shown_geography(result: Result, geography: Geography) -> Geography:
    """Only the sites of the result are shown, whatever else the geography holds."""
    geography = replace(geography, sites={id_: geography.sites[id_] for id_ in sites_in(result)})
    if isinstance(result, Outcome):
        offered = {sale.channel for sale in result.sales} | {row.channel for row in result.unsold_channels}
        geography = replace(geography, channels={id_: geography.channels[id_] for id_ in offered})
    return geography


def round_view(
    result: Result, geography: Geography, interference: Interference, is_practice: bool
) -> RoundView:
    geography = shown_geography(result, geography)
    sites = SiteTable(geography.sites)
    channels = _channels(result, geography, sites)
    reason_of = {row.site: row.reason for row in result.losing_sites}
    reasons = _places(dict.fromkeys(row.reason for row in (*result.price_reasons, *result.losing_sites)))
    channel_places = _places(channel.id for channel in channels)
    prices = [lease.price for lease in result.leases]
    zero = currency(result.currency).major(0)
    return RoundView(
        mechanism=result.mechanism,
        currency=result.currency,
        is_practice=is_practice,
        prices=sum(prices, zero),
        payments=sum((sale.payment for sale in result.sales), zero),
        surplus=result.surplus if isinstance(result, Outcome) else None,
        advice=no_trade_advice(result),
        proven=result.proven,
        packages=result.packages,
        sites=SiteColumns(
            id=list(sites.ids),
            name=[site.name for site in sites.facts],
            buyer=[site.buyer for site in sites.facts],
            network=[site.network for site in sites.facts],
            lat=[site.lat for site in sites.facts],
            lon=[site.lon for site in sites.facts],
            kind=sites.kind.tolist(),
            reason=[reasons[reason_of[id_]] if id_ in reason_of else None for id_ in sites.ids],
        ),
        leases=LeaseColumns(
            site=[sites.number_of[lease.site] for lease in result.leases],
            channel=[channel_places[lease.channel] for lease in result.leases],
            price=prices,
            reason=[reasons[why.reason] if why else None for _, why in result.leases_with_reasons()],
        ),
        radio=radio_view(sites, result.leases, interference),
        channels=channels,
        reasons=list(reasons),
        ignored_bids=result.ignored_bids,
        zones=geography.rules.exclusions,
    )


def _channels(result: Result, geography: Geography, sites: SiteTable) -> list[ViewedChannel]:
    payments = {sale.channel: sale.payment for sale in result.sales}
    reasons = {row.channel: row.reason for row in result.unsold_channels}
    return [
        ViewedChannel(
            id=id_,
            ranges_m=None if ranges is None else ranges.round(3).tolist(),
            payment=payments.get(id_),
            reason=reasons.get(id_),
            **{name: getattr(geography.channels[id_], name) for name in _CHANNEL_FACTS},
        )
        for id_, ranges in ranges_by_kind_m(geography, sites).items()
    ]


def _places(names: Iterable[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}
