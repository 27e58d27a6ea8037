"""The `packages` auction by brute force, from the manual's rules and with none of the product's code.

It knows the markets of `markets.random_market`: free space at the equator, and a border at longitude 0.
"""

import math
from collections import Counter
from itertools import combinations
from typing import NamedTuple

from tests.tahes.auction.packages.markets import METRES_PER_DEGREE
from tests.tahes.auction.plain.market import cents


class Option(NamedTuple):
    """A package on a block, or an ordinary bid, whose `name` is None."""

    buyer: str
    name: str | None
    amount: int
    leases: frozenset


def edges(tuned):
    return tuned["frequency_mhz"] - tuned["bandwidth_mhz"] / 2, tuned["frequency_mhz"] + tuned[
        "bandwidth_mhz"
    ] / 2


def overlap(one, other):
    return edges(one)[0] < edges(other)[1] and edges(other)[0] < edges(one)[1]


def way(sender, listener):
    return [(listener[name] - sender[name]) * METRES_PER_DEGREE for name in ("lon", "lat")]


def heard(sender, tuned, listener, with_beam=True):
    """As a share of the threshold."""
    east, north = way(sender, listener)
    dbm = sender["eirp_dbm"] - sender.get("building_loss_db", 0)
    if "azimuth_deg" in sender and with_beam:
        off = (math.degrees(math.atan2(east, north)) - sender["azimuth_deg"] + 180) % 360 - 180
        dbm -= min(12 * (off / sender["beamwidth_deg"]) ** 2, 20)
    dbm -= 20 * math.log10(4 * math.pi * math.hypot(east, north) * tuned["frequency_mhz"] / 299.792458)
    return 10 ** ((dbm + 96) / 10)


def reaches(sender, channel, listener, with_beam=True):
    if "range_m" in channel:
        return math.hypot(*way(sender, listener)) <= channel["range_m"]
    return heard(sender, channel, listener, with_beam) >= 1


def are_strangers(one, other):
    in_one_network = "network" in one and (one["buyer"], one["network"]) == (
        other.get("buyer"),
        other.get("network"),
    )
    return one is not other and not in_one_network


class PlainAuction:
    def __init__(self, document, options):
        self.document, self.most_mhz = document, float(options.get("max_mhz_per_area", "inf"))
        self.sites = {site["id"]: site for site in document["sites"]}
        self.channels = {channel["id"]: channel for channel in document["channels"]}
        self.held = document["held_leases"]
        self.choices = [()]
        for option in self.options():
            self.choices += [(*choice, option) for choice in self.choices if self.is_sound((*choice, option))]

    def can_use(self, site, channel):
        """A held lease closes a channel by range, as under the other auctions."""
        return channel.get("area") in (None, "east" if site["lon"] > 0 else "west") and not any(
            reaches(site, channel, lease, with_beam=False)
            or math.hypot(*way(site, lease)) <= lease["range_m"]
            for lease in self.held
            if overlap(lease, channel)
        )

    def options(self):
        for package in self.document["packages"]:
            accepted = [one for id_, one in self.channels.items() if id_ in package.get("channels", [id_])]
            for low in range(3550, 3650, 10):
                high, leases = low + package["bandwidth_mhz"], set()
                for site in map(self.sites.get, package["sites"]):
                    inside = [
                        one
                        for one in accepted
                        if low <= edges(one)[0] < edges(one)[1] <= high and self.can_use(site, one)
                    ]
                    if sum(one["bandwidth_mhz"] for one in inside) != high - low:
                        break
                    leases |= {(site["id"], one["id"]) for one in inside}
                else:
                    yield Option(package["buyer"], package["id"], cents(package["amount"]), frozenset(leases))
        for site in self.sites.values():
            for id_, amount in site["bids"].items():
                if self.can_use(site, self.channels[id_]):
                    yield Option(site["buyer"], None, cents(amount), frozenset([(site["id"], id_)]))

    def is_sound(self, choice):
        leases = [(self.sites[site], self.channels[id_]) for option in choice for site, id_ in option.leases]
        return (
            all(option.amount for option in choice)
            and self.keeps_to_sites_and_budgets(choice)
            and self.keeps_to_areas(leases)
            and not any(
                reaches(one, on, other) or reaches(other, its, one)
                for (one, on), (other, its) in combinations(leases, 2)
                if overlap(on, its) and are_strangers(one, other)
            )
            and self.keeps_to_thresholds(choice, leases)
        )

    def keeps_to_sites_and_budgets(self, choice):
        for id_, site in self.sites.items():
            here = [option for option in choice if id_ in dict(option.leases)]
            is_in_package = any(option.name for option in here)
            count = sum(at == id_ for option in here for at, _ in option.leases)
            if (is_in_package and len(here) > 1) or count > site.get(
                "max_channels", 99 if is_in_package else 1
            ):
                return False
        return all(
            sum(option.amount for option in choice if option.buyer == buyer) <= cents(budget)
            for buyer, budget in self.document["budgets"].items()
        )

    def keeps_to_areas(self, leases):
        for buyer, area in {(site["buyer"], channel.get("area")) for site, channel in leases}:
            own = [on for site, on in leases if (site["buyer"], on.get("area")) == (buyer, area)]
            own += [one for one in self.held if (one.get("buyer"), one.get("area")) == (buyer, area)]
            if len({mhz for one in own for mhz in range(*map(int, edges(one)))}) > self.most_mhz:
                return False
        return True

    def keeps_to_thresholds(self, choice, leases):
        def total(senders, listener, tuned):
            return sum(
                heard(one, on, listener)
                for one, on in senders
                if overlap(on, tuned) and are_strangers(one, listener)
            )

        new, old = [pair for pair in leases if "range_m" not in pair[1]], [(one, one) for one in self.held]
        if any(total(new + old, site, channel) > 1 for site, channel in new):
            return False
        for lease in self.held:
            each = [
                total(
                    [(site, on) for site, on in new if (site["id"], on["id"]) in option.leases], lease, lease
                )
                for option in choice
            ]
            before = total(old, lease, lease)
            if max(each) >= 0.01 if before > 1 else before + sum(one for one in each if one >= 1e-4) > 1:
                return False
        return True

    def score(self, choice):
        tenants = Counter(
            id_ for _, id_ in {(option.buyer, id_) for option in choice for _, id_ in option.leases}
        )
        charges = (
            -(-cents(self.channels[id_]["ask"]) // min(number, 3))
            for id_, count in tenants.items()
            for number in range(1, count + 1)
        )
        return sum(option.amount for option in choice) - sum(charges)

    def best(self, without=None):
        """The highest score, and the most winners at that score."""
        return max(
            (self.score(choice), len(choice))
            for choice in self.choices
            if all(option.buyer != without for option in choice)
        )

    def choice_of(self, outcome):
        """The sound choice that has the outcome's leases and winning packages. It fails if there is none."""
        won = (
            {(lease.site, lease.channel) for lease in outcome.leases},
            {row.id for row in outcome.packages if row.won},
        )
        [choice] = [
            choice
            for choice in self.choices
            if ({lease for one in choice for lease in one.leases}, {one.name for one in choice} - {None})
            == won
        ]
        return choice
