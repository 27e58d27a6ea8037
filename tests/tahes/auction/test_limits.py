"""Arithmetic stays exact with the most sites and the largest amounts that a market can have."""

from decimal import Decimal, localcontext

import numpy as np
import pytest

import tahes
from tahes.auction.independent_sets import count_rivals, thin_out
from tahes.auction.mechanism import NONE, Asks
from tahes.auction.mechanisms.vickrey.winners import WON, find_winners
from tahes.auction.registry import get_mechanism, mechanism_names
from tahes.limits import MAX_AMOUNT_MINOR, MAX_SITES
from tahes.radio.layout import ConflictGraph, Layout
from tests.tahes.auction.markets import dollars, market_of, random_market


def graph_of(one, other):
    sites, rivals = np.concatenate([one, other]), np.concatenate([other, one])
    order = sites.argsort()
    bounds = np.searchsorted(sites[order], np.arange(MAX_SITES + 1)).astype(np.int32)
    return ConflictGraph(bounds[:-1], bounds[1:], rivals[order].astype(np.int32))


def test_the_limits_leave_room_in_64_bits():
    assert (MAX_AMOUNT_MINOR + 1) * MAX_SITES < 2**63 + 2**62  # What the totals of `vickrey` rely on.
    assert MAX_SITES < 2**20  # What the contest's binary fractions rely on.


@pytest.mark.usefixtures("compiled")
def test_the_contest_tells_apart_fractions_that_floats_cannot():
    # Sites 0 and 1 are rivals, and share the others between them. Whichever leaves, the other wins.
    sites = np.arange(MAX_SITES, dtype=np.int32)
    graph = graph_of(sites[1:], np.where(sites[1:] < MAX_SITES // 2, 0, 1))
    counts, level = count_rivals(graph, sites), 19_000_000
    net_bids = np.full(MAX_SITES, level + 10, np.int64)
    net_bids[:2] = counts[:2].astype(np.int64) * level + 1
    assert counts[1] > counts[0]
    assert net_bids[1] / counts[1] == net_bids[0] / counts[0]
    staying, prices = thin_out(graph, sites, counts, net_bids)
    assert staying.tolist() == [0, *range(MAX_SITES // 2, MAX_SITES)]
    assert prices.tolist() == [int(net_bids[0]), *[level + 1] * (MAX_SITES // 2)]


def on_one_channel(graph):
    """The last site has a buyer of its own."""
    ones = np.ones(MAX_SITES, np.int32)
    buyers = np.arange(MAX_SITES, dtype=np.int32) // (MAX_SITES - 1)
    return Layout(("site",) * MAX_SITES, ("x",), (graph,), 1 - ones[None], (), buyers, ones)


@pytest.mark.usefixtures("compiled")
def test_large_groups_bid_the_largest_amount():
    nobody = np.empty(0, np.int32)
    closed_by = np.repeat(1 - np.eye(2, dtype=np.int32), [MAX_SITES - 2, 2], axis=1)
    graphs, ones = (graph_of(nobody, nobody),) * 2, np.ones(MAX_SITES, np.int32)
    layout = Layout(("site",) * MAX_SITES, ("x", "y"), graphs, closed_by, (), ones, ones)
    asks, paper = Asks(np.full(2, MAX_AMOUNT_MINOR), np.full(2, NONE)), get_mechanism("tahes")
    grouping = paper.group(layout)
    matching = paper.match(layout, grouping, asks)
    clearing = paper.clear(layout, grouping, matching, asks, layout.available().T * MAX_AMOUNT_MINOR)
    assert (len(clearing.awards), clearing.payments) == (MAX_SITES - 2, {0: MAX_AMOUNT_MINOR})


@pytest.mark.usefixtures("compiled")
def test_margins_that_add_up_past_63_bits_are_exact():
    layout = on_one_channel(graph_of(np.arange(MAX_SITES - 1), np.full(MAX_SITES - 1, MAX_SITES - 1)))
    vickrey = get_mechanism("vickrey")
    matching = vickrey.match(layout, vickrey.group(layout), Asks(np.zeros(1, np.int64), np.full(1, NONE)))
    fates, harms = find_winners(matching, np.full(MAX_SITES, MAX_AMOUNT_MINOR), layout.buyer_of)
    assert np.flatnonzero(fates != WON).tolist() == [MAX_SITES - 1]
    assert set(harms[:-1].tolist()) == {MAX_AMOUNT_MINOR}


@pytest.mark.usefixtures("compiled")
def test_a_payment_past_63_bits_is_exact():
    nobody = np.empty(0, np.int32)
    layout, clock = on_one_channel(graph_of(nobody, nobody)), get_mechanism("clock")
    asks, grouping = Asks(np.full(1, MAX_AMOUNT_MINOR), np.full(1, NONE)), clock.group(layout)
    bids = np.full((MAX_SITES, 1), MAX_AMOUNT_MINOR)
    clearing = clock.clear(layout, grouping, clock.match(layout, grouping, asks), asks, bids)
    # The first site leaves at its bid, and the floor stays there for the rest.
    assert clearing.payments == {0: MAX_AMOUNT_MINOR * (MAX_SITES - 1)}


@pytest.mark.usefixtures("either_path")
def test_the_last_cent_of_the_largest_amount_decides():
    bids = {site: {"x": dollars(MAX_AMOUNT_MINOR - less)} for site, less in {"a": 1, "b": 0, "c": 2}.items()}
    market = tahes.Market.model_validate(market_of({"x": "0"}, bids, ["ab", "ac", "bc"]))
    assert tahes.clear(market, "clock").leases == [
        tahes.Lease(site="b", channel="x", price=Decimal("99999999999.99"))
    ]


@pytest.mark.parametrize("name", mechanism_names())
def test_a_callers_decimal_precision_changes_nothing(name):
    for seed in range(15):
        document = random_market(seed)
        expected = tahes.clear(tahes.Market.model_validate(document), name)
        with localcontext(prec=2):
            assert tahes.clear(tahes.Market.model_validate(document), name) == expected
