"""Turns the winners and their prices into an outcome, with a reason for every package, site and channel."""

from collections.abc import Iterator

from tahes.auction.mechanism import NONE, Award, Clearing, Loss, Reason
from tahes.auction.mechanisms.packages import reasons
from tahes.auction.mechanisms.packages.contest import Bid
from tahes.auction.mechanisms.packages.entrants import Entrants
from tahes.auction.mechanisms.packages.finder import BlockFinder
from tahes.auction.mechanisms.packages.prices import work_out_prices
from tahes.auction.mechanisms.packages.search import Found
from tahes.market.money import Currency
from tahes.market.outcome import PackageResult


class Results:
    """The fate of every bid."""

    def __init__(self, finder: BlockFinder, entrants: Entrants, found: Found) -> None:
        self._finder, self._entrants, self._contest, self._found = finder, entrants, entrants.contest, found
        self._prices = work_out_prices(self._contest, found.winners, found.gains)
        self._won = {self._contest.placements[one].bid: one for one in sorted(found.winners)}
        self._reasons = {
            bid: self._why_this_price(bid) if bid in self._won else self._why_lost(bid)
            for bid in entrants.bids
        }

    def clearing(self) -> Clearing:
        """The same by site and channel, as every mechanism gives it."""
        layout, site_number = self._finder.layout, self._finder.sites.number_of
        channel_number = {id_: number for number, id_ in enumerate(layout.channel_ids)}
        clearing = Clearing()
        for bid, number in self._won.items():
            leases, prices = self._contest.placements[number].leases, self._prices.of_placement[number]
            for (site, channel), price in zip(leases, prices, strict=True):
                award = Award(channel_number[channel], price, self._reasons[bid])
                clearing.awards.append((site_number[site], award))
        # A site that won nothing hears about its highest bid.
        by_amount = sorted(self._entrants.bids, key=lambda bid: bid.amount)
        why = {site: self._reasons[bid] for bid in by_amount for site in bid.sites}
        for site in site_number.keys() - {site for bid in self._won for site in bid.sites}:
            clearing.losses[site_number[site]] = Loss(NONE, why.get(site, reasons.OUTBID))
        wanted = {channel for placement in self._contest.placements for channel in placement.channels}
        for channel, number in channel_number.items():
            if channel in self._prices.payments:
                clearing.payments[number] = self._prices.payments[channel]
            else:
                clearing.unsold[number] = reasons.NOT_CHOSEN if channel in wanted else reasons.NO_PACKAGE_FITS
        return clearing

    def packages(self, money: Currency) -> Iterator[PackageResult]:
        """A row for each package, by buyer and id."""
        for bid, (code, reason) in self._reasons.items():
            if package := bid.package:
                number = self._won.get(bid)
                block = None if number is None else self._contest.placements[number].block
                yield PackageResult(
                    buyer=package.buyer,
                    id=package.id,
                    sites=sorted(package.sites),
                    bandwidth_mhz=package.bandwidth_mhz,
                    won=block is not None,
                    low_mhz=block.low_mhz if block else None,
                    high_mhz=block.high_mhz if block else None,
                    channels=list(block.channels) if block else [],
                    price=None if number is None else money.major(sum(self._prices.of_placement[number])),
                    code=code,
                    reason=reason,
                )

    def _why_this_price(self, bid: Bid) -> Reason:
        if self._found.gap:
            return reasons.UNPROVEN_PRICE
        return reasons.HARM_PRICE if bid.buyer in self._prices.pay_more else reasons.SHARE_PRICE

    def _why_lost(self, bid: Bid) -> Reason:
        """A cause that lies with the buyer's own bids comes first, being the one that it can mend."""
        if bid in self._entrants.barred:
            return self._entrants.barred[bid]
        contest = self._contest
        placements = [contest.placements[one] for one in contest.of_bid[bid]]
        own = [contest.placements[one] for other, one in self._won.items() if other.buyer == bid.buyer]
        at_its_sites = [one for one in own if one.bid.sites & bid.sites]
        if at_its_sites and (
            bid.package
            or any(one.block for one in at_its_sites)
            or len(at_its_sites) >= self._finder.layout.wants[self._finder.sites.number_of[min(bid.sites)]]
        ):
            return reasons.ALTERNATIVE_WON
        budget = contest.budgets.get(bid.buyer)
        if budget is not None and bid.amount + sum(one.bid.amount for one in own) > budget:
            return reasons.OVER_BUDGET
        leased = {channel for one in own for channel in one.channels}
        if all(self._finder.area_limit.is_passed(bid.buyer, leased | one.channels) for one in placements):
            return reasons.OVER_AREA_LIMIT
        if all(bid.amount < sum(contest.asks[id_] for id_ in one.channels) for one in placements) and any(
            contest.can_join(one, self._found.winners) for one in contest.of_bid[bid]
        ):
            return reasons.BELOW_ASKS
        return reasons.UNPROVEN_LOSS if self._found.gap else reasons.OUTBID
