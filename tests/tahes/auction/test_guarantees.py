"""The five guarantees, on small markets full of ties, and proof that these tests can fail."""

from copy import deepcopy
from dataclasses import replace
from itertools import combinations
from random import Random

import numpy as np
import pytest

import tahes
from tahes.auction.mechanisms.clock import Clock
from tahes.auction.mechanisms.tahes import Tahes
from tahes.auction.mechanisms.vickrey import Vickrey, plans
from tahes.auction.registry import get_mechanism
from tests.tahes.auction.lies import JOINT, lone_lies, owners_lies
from tests.tahes.auction.markets import every_mechanism, label, owned_market, random_market, with_antennas
from tests.tahes.auction.plain.market import PlainMarket, cents, trades_of

each_mechanism = pytest.mark.parametrize(("name", "options"), every_mechanism(), ids=label)


def seeds_for(options):
    """A mechanism with many choices of options shares its time among them."""
    return range(25 if options else 80)


def clear(document, name, options):
    return tahes.clear(tahes.Market.model_validate(document), name, options=options)


@each_mechanism
def test_outcomes_are_feasible_individually_rational_and_budget_balanced(name, options):
    leases_seen = 0
    for seed in seeds_for(options):
        document = random_market(f"sound {seed}")
        market, outcome = PlainMarket(document), clear(document, name, options)
        leases, payments = trades_of(outcome)
        leases_seen += len(leases)
        assert len(leases) == len(outcome.leases)
        assert {channel for channel, _ in leases.values()} == payments.keys()
        for (one, (channel, _)), (other, (its_channel, _)) in combinations(leases.items(), 2):
            assert channel != its_channel or not market.graphs[channel].has_edge(one, other)
        assert all(0 < price <= market.bids[site][channel] for site, (channel, price) in leases.items())
        assert all(payment >= market.asks[channel] for channel, payment in payments.items())
        assert cents(outcome.surplus) == sum(p for _, p in leases.values()) - sum(payments.values()) >= 0
    assert leases_seen


def lies_told(mechanism, seeds):
    for seed in seeds:
        document = random_market(f"lies {seed}", most_sites=8, most_channels=4)
        document = with_antennas(document, seed) if seed % 5 == 4 else document
        yield from lone_lies(document, mechanism, Random(seed), each=5)


def joint_lies_told(mechanism):
    for seed in range(50):
        document = owned_market(f"lies {seed}", 12, 3)
        document = with_antennas(document, seed) if seed % 5 == 4 else document
        yield from owners_lies(document, mechanism, Random(seed), each=15)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("most", [48, 3])
def test_no_lie_by_a_buyer_of_several_sites_pays_under_vickrey(most, monkeypatch):
    monkeypatch.setattr(plans, "MOST_SITES_IN_A_PART", most)
    lies = list(joint_lies_told(Vickrey()))
    assert [lie for lie in lies if lie.gain > 0] == []
    assert sum(lie.gain < 0 and lie.kind == JOINT for lie in lies) > 100


def test_the_same_search_finds_a_joint_lie_that_pays_under_clock():
    assert any(lie.gain > 0 and lie.kind == JOINT for lie in joint_lies_told(Clock()))


def test_the_joint_lies_catch_a_vickrey_that_takes_each_site_for_its_own_buyer():
    class SiteBySite(Vickrey):
        def clear(self, layout, *stages):
            return super().clear(
                replace(layout, buyer_of=np.arange(len(layout.wants), dtype=np.int32)), *stages
            )

    assert any(lie.gain > 0 for lie in joint_lies_told(SiteBySite()))


@each_mechanism
def test_no_lie_pays(name, options):
    lies = list(lies_told(get_mechanism(name, options), seeds_for(options)))
    assert [lie for lie in lies if lie.gain > 0] == []
    assert any(lie.gain < 0 for lie in lies)


@pytest.mark.parametrize("honest", [Tahes, Clock, Vickrey])
def test_the_lies_catch_a_mechanism_that_charges_each_winner_its_bid(honest):
    class PayYourBid(honest):
        def clear(self, layout, grouping, matching, asks, bids):
            clearing = super().clear(layout, grouping, matching, asks, bids)
            awards = [(s, won._replace(price=int(bids[s, won.channel]))) for s, won in clearing.awards]
            return replace(clearing, awards=awards)

    assert any(lie.gain > 0 and lie.kind != "seller" for lie in lies_told(PayYourBid(), range(25)))


@pytest.mark.parametrize("honest", [Tahes, Clock, Vickrey])
def test_the_lies_catch_a_mechanism_that_pays_each_seller_its_ask(honest):
    class PayTheAsk(honest):
        def clear(self, layout, grouping, matching, asks, bids):
            clearing = super().clear(layout, grouping, matching, asks, bids)
            return replace(clearing, payments={sold: int(asks.amounts[sold]) for sold in clearing.payments})

    assert any(lie.gain > 0 and lie.kind == "seller" for lie in lies_told(PayTheAsk(), range(25)))


def shuffled(document, random):
    document = deepcopy(document)
    for edges in document["conflict_graphs"].values():
        edges[:] = [random.sample(edge, 2) for edge in random.sample(edges, len(edges))]
    for site in document["sites"]:
        site["bids"] = dict(random.sample(list(site["bids"].items()), len(site["bids"])))
        random.shuffle(site["channels"])
    random.shuffle(document["sites"])
    random.shuffle(document["channels"])
    return document


@each_mechanism
def test_the_order_of_rows_makes_no_difference(name, options):
    for seed in seeds_for(options)[::2]:
        document = (owned_market if name == "vickrey" else random_market)(f"order {seed}")
        outcome = clear(document, name, options).model_dump_json()
        assert clear(shuffled(document, Random(seed)), name, options).model_dump_json() == outcome
