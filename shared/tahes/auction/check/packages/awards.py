"""Checks that each winning package got exactly what it asked for, within its buyer's limits."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from tahes.auction.check.sites import Winner
from tahes.errors import printable
from tahes.market.fields import EVERY_CHANNEL
from tahes.market.market import Channel, Market, site_columns, sites_by_id
from tahes.market.outcome import Lease, Outcome, PackageResult
from tahes.market.packages import Package

_DOUBT_MHZ = 5e-5


class Win(NamedTuple):
    """A winning package, or an ordinary bid with its one lease. Fractions, because no context rounds them."""

    buyer: str
    amount: Fraction
    leases: list[Lease]


def award_violations(market: Market, outcome: Outcome, channels: Mapping[str, Channel]) -> Iterator[str]:
    packages = {(package.buyer, package.id): package for package in market.packages}
    if [(row.buyer, row.id) for row in outcome.packages] != sorted(packages):
        yield "the outcome does not list each of the market's packages once, by buyer and id"
        return
    leases_at = _leases_by_site(outcome)
    for row in outcome.packages:
        package = packages[row.buyer, row.id]
        name = f"package '{row.id}' of buyer '{row.buyer}'"
        if (row.sites, row.bandwidth_mhz) != (sorted(package.sites), package.bandwidth_mhz):
            yield f"{name} is listed with other sites or another width than it has"
        elif row.won:
            yield from (f"{name} {cause}" for cause in _broken_promises(package, row, leases_at, channels))
        elif row.price is not None or row.channels:
            yield f"{name} lost, but has a price or a block"
    for site, count in Counter(site for row in outcome.packages if row.won for site in row.sites).items():
        if count > 1:
            yield f"site '{printable(site)}' is in more than one winning package"


def _broken_promises(
    package: Package,
    row: PackageResult,
    leases_at: Mapping[str, list[Lease]],
    channels: Mapping[str, Channel],
) -> Iterator[str]:
    leases = [lease for site in row.sites for lease in leases_at[site]]
    leased, low, high = {lease.channel for lease in leases}, row.low_mhz or 0, row.high_mhz or 0
    if abs(high - low - package.bandwidth_mhz) > _DOUBT_MHZ:
        yield "has a block of another width"
    for site in row.sites:
        if not _fill(low, high, [channels[lease.channel] for lease in leases_at[site]]):
            yield f"does not get its block, edge to edge, at site '{site}'"
    if sorted(row.channels) != sorted(leased):
        yield "lists other channels than it leases"
    if package.channels is not None and not leased.issubset(package.channels):
        yield "leases a channel that it does not accept"
    if row.price is None or Fraction(row.price) != sum(Fraction(lease.price) for lease in leases):
        yield "has a price that is not the sum of its leases' prices"
    elif row.price > package.amount or not package.amount:
        yield "pays more than its amount, or wins with an amount of zero"


def _fill(low_mhz: float, high_mhz: float, channels: Sequence[Channel]) -> bool:
    for centre, width in sorted((one.frequency_mhz or 0, one.bandwidth_mhz or 0) for one in channels):
        if not (centre and width) or abs(centre - width / 2 - low_mhz) > _DOUBT_MHZ:
            return False
        low_mhz = centre + width / 2
    return bool(channels) and abs(high_mhz - low_mhz) <= _DOUBT_MHZ


def wins_of(market: Market, outcome: Outcome, sites: Mapping[str, Winner]) -> list[Win]:
    """The packages by buyer and id, and then the ordinary bids by site and channel."""
    amounts = {(package.buyer, package.id): package.amount for package in market.packages}
    leases_at, wins = _leases_by_site(outcome), []
    for row in outcome.packages:
        if row.won:
            leases = [lease for site in row.sites for lease in leases_at.pop(site)]
            wins.append(Win(row.buyer, Fraction(amounts[row.buyer, row.id]), leases))
    columns = site_columns(market)
    for site, leases in leases_at.items():
        bids = columns.bids.of(sites[site].place)
        for lease in leases:
            amount = bids.get(lease.channel, bids.get(EVERY_CHANNEL, 0))
            wins.append(Win(sites[site].buyer, Fraction(amount), [lease]))
    return wins


def budget_violations(market: Market, wins: Sequence[Win]) -> Iterator[str]:
    for buyer, budget in market.budgets.items():
        if sum(win.amount for win in wins if win.buyer == buyer) > Fraction(budget):
            yield f"buyer '{buyer}' wins more than its budget"


def area_violations(
    market: Market, outcome: Outcome, sites: Mapping[str, Winner], channels: Mapping[str, Channel]
) -> Iterator[str]:
    if not (most_mhz := float(outcome.mechanism_options.get("max_mhz_per_area", 0))):
        return
    bands: dict[tuple[str | None, str | None], set[tuple[float, float]]] = {}
    for lease in outcome.leases:
        channel = channels[lease.channel]
        if channel.frequency_mhz and channel.bandwidth_mhz:
            owner = sites[lease.site].buyer, channel.area
            bands.setdefault(owner, set()).add((channel.frequency_mhz, channel.bandwidth_mhz))
    everybody = sites_by_id(market)
    for held in market.held_leases:
        if (held.channel or held.area) and held.frequency_mhz and held.bandwidth_mhz:
            site, its_channel = everybody.get(held.site or ""), channels.get(held.channel or "")
            buyer = held.buyer or (site.buyer if site else None)
            area = held.area or (its_channel.area if its_channel else None)
            bands.get((buyer, area), set()).add((held.frequency_mhz, held.bandwidth_mhz))
    for (buyer, area), own in bands.items():
        if _covered_mhz(own) > most_mhz + _DOUBT_MHZ * len(own):
            where = f"area '{area}'" if area else "the channels that name no area"
            yield f"buyer '{buyer}' would hold more than max_mhz_per_area in {where}"


def _covered_mhz(bands: Iterable[tuple[float, float]]) -> float:
    edges = sorted((centre + side * width / 2, -side) for centre, width in bands for side in (-1, 1))
    covered, depth, last = 0.0, 0, 0.0
    for edge, step in edges:
        covered += edge - last if depth else 0
        depth, last = depth + step, edge
    return covered


def _leases_by_site(outcome: Outcome) -> defaultdict[str, list[Lease]]:
    leases_at = defaultdict(list)
    for lease in outcome.leases:
        leases_at[lease.site].append(lease)
    return leases_at
