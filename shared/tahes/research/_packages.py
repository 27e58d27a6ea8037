"""For a market with packages: its optimum, and a way to judge the other auctions on it."""

import time
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from tahes.auction.amounts import read_bids
from tahes.auction.mechanisms.packages import Packages
from tahes.auction.mechanisms.packages.contest import Charge, Choice, Contest, Placement
from tahes.auction.mechanisms.packages.entrants import read_entrants
from tahes.auction.mechanisms.packages.finder import BlockFinder
from tahes.auction.mechanisms.packages.search import find_best
from tahes.market.market import Market, geography_of, sites_by_id
from tahes.market.money import currency
from tahes.market.outcome import Outcome
from tahes.research.results import Optimum

# In the solver's deterministic time. With the leases given there is little left to choose.
_SECONDS_TO_MATCH_LEASES = 10


def with_packages_spread(market: Market) -> Market:
    """The market as a buyer would have to put it to an auction that sells each channel by itself.

    Each package's amount is divided among the leases of a block, and bid on every channel of every block.
    A site bids the highest such amount on each channel, and wants as many as its widest package.
    """
    money, sites = currency(market.currency), sites_by_id(market)
    bids: defaultdict[str, dict[str, Decimal]] = defaultdict(dict)
    wants: defaultdict[str, int] = defaultdict(int)
    for bid, leases, _, _ in _contest_of(market).placements:
        for site, channel in leases:
            bids[site][channel] = max(
                bids[site].get(channel, Decimal(0)), money.major(bid.amount // len(leases))
            )
            wants[site] = max(wants[site], sum(one == site for one, _ in leases))
    document: dict[str, Any] = market.model_dump(exclude={"packages", "budgets"})
    for row in document["sites"]:
        id_ = row["id"]
        row |= {"bids": bids[id_], "max_channels": sites[id_].max_channels or wants[id_] or None}
    return Market.model_validate(document)


def completed_by(market: Market, outcome: Outcome) -> list[Placement]:
    """The most valuable packages and bids that an outcome's leases complete, by the rules of `packages`."""
    leased = defaultdict(list)
    for lease in outcome.leases:
        leased[lease.site].append(lease.channel)
    document = market.model_dump()
    for row in document["sites"]:
        row["channels"] = leased[row["id"]]
    contest = _contest_of(Market.model_validate(document))
    contest.charges = dict.fromkeys(contest.asks, Charge(0, 0, 0))
    return [contest.placements[one] for one in sorted(find_best(contest, _SECONDS_TO_MATCH_LEASES)[0])]


def package_optimum(market: Market, seconds: float, known: Iterable[Outcome] = ()) -> Optimum:
    """The auction's own search, with each channel charged its ask once however many tenants it has."""
    began, contest, major = time.monotonic(), _contest_of(market), currency(market.currency).major
    contest.charges = {channel: Charge(ask, 0, 0) for channel, ask in contest.asks.items()}
    choice, bound = find_best(contest, seconds, [_choice_of(contest, one) for one in known if one.search])
    channels_of = defaultdict(list)
    for site, channel in sorted(lease for one in choice for lease in contest.placements[one].leases):
        channels_of[site].append(channel)
    return Optimum(
        welfare=major(contest.score(choice)),
        bound=major(bound),
        is_optimal=contest.score(choice) == bound,
        bound_source="programme",
        is_too_large=False,
        is_out_of_time=contest.score(choice) < bound,
        seconds=time.monotonic() - began,
        allocation={site: channels[0] for site, channels in channels_of.items()},
        further_channels={site: channels[1:] for site, channels in channels_of.items() if channels[1:]},
    )


def _contest_of(market: Market) -> Contest:
    geography = geography_of(market)
    finder = BlockFinder(geography, layout=Packages().lay_out(geography))
    return read_entrants(market, finder, read_bids(market, finder.layout)).contest


def _choice_of(contest: Contest, outcome: Outcome) -> Choice:
    leases = {(lease.site, lease.channel) for lease in outcome.leases}
    won = {(row.buyer, row.id) for row in outcome.packages if row.won}
    in_packages = {site for row in outcome.packages if row.won for site in row.sites}
    return frozenset(
        number
        for number, (bid, its_leases, _, _) in enumerate(contest.placements)
        if leases.issuperset(its_leases)
        and ((bid.buyer, bid.package.id) in won if bid.package else bid.sites.isdisjoint(in_packages))
    )
