import math
from itertools import combinations, islice
from types import SimpleNamespace

import numpy as np
import pytest

from tahes import InputError, Market, OutcomeError
from tahes.limits import MAX_AMOUNT_MINOR
from tahes.research import optimum, synthetic
from tahes.research._yardstick import cliques, programme, relaxation
from tahes.research._yardstick.problem import AllocationProblem, Attempt
from tests.tahes.research.tiny_markets import (
    brute_force,
    graph_market,
    random_market,
    ring,
    welfare_of,
    with_networks,
)

PATIENT_S = 150
ORDINARY = {"ties": lambda draw: draw.randint(0, 3), "spread": lambda draw: draw.randint(0, 10**6)}
EXTREME = {
    "near the limit": lambda draw: MAX_AMOUNT_MINOR - draw.randint(0, 50),
    "every size": lambda draw: draw.randint(0, 10 ** draw.randint(0, 13)),
}


@pytest.mark.parametrize("amounts", ORDINARY)
def test_finds_and_proves_what_brute_force_finds(amounts):
    for seed in range(20):
        market = random_market(seed, ORDINARY[amounts])
        best = optimum(market, time_limit_s=PATIENT_S)
        assert best.welfare == best.bound == brute_force(market) == welfare_of(market, best.leases()), seed
        assert best.is_optimal


@pytest.mark.parametrize("amounts", ORDINARY | EXTREME)
def test_each_method_alone_brackets_the_true_optimum(amounts):
    for seed in range(100, 110):
        market = random_market(seed, (ORDINARY | EXTREME)[amounts])
        problem, truth = AllocationProblem.of(market), brute_force(market)
        if not problem.plain_bound():
            assert truth == 0
            continue
        solved = programme.solve(problem, math.inf)
        for attempt in [solved, *islice(relaxation.passes(problem), 3)]:
            assert problem.welfare(attempt.allocation) <= truth <= attempt.bound, seed
        rounding = 0 if amounts in ORDINARY else problem.step * (len(market.sites) + len(market.channels))
        assert solved.bound - problem.welfare(solved.allocation) <= rounding, seed


def test_each_method_knows_networks_and_several_channels():
    wins_several = False
    for seed in range(16):
        market = with_networks(random_market(seed, ORDINARY["spread"]), seed)
        best, truth = optimum(market, time_limit_s=PATIENT_S), brute_force(market)
        assert best.welfare == best.bound == truth == welfare_of(market, best.leases()), seed
        wins_several |= bool(best.further_channels)
        if (problem := AllocationProblem.of(market)).plain_bound():
            solved = programme.solve(problem, math.inf)
            assert problem.welfare(solved.allocation) == solved.bound == truth, seed
            for attempt in islice(relaxation.passes(problem), 3):
                assert problem.welfare(attempt.allocation) <= truth <= attempt.bound, seed
    assert wins_several


def test_the_order_of_rows_makes_no_difference():
    document = synthetic.uniform(15, 12, ask_level=0.1)
    backwards = {**document, "sites": document["sites"][::-1], "channels": document["channels"][::-1]}
    first, second = (optimum(Market.model_validate(one), time_limit_s=0) for one in (document, backwards))
    assert len(set(first.allocation.values())) > 1
    assert (first.allocation, first.bound) == (second.allocation, second.bound)


def test_any_prices_at_all_prove_a_true_bound():
    random = np.random.default_rng(0)
    for seed in range(20):
        market = random_market(seed, EXTREME["every size"])
        problem, truth = AllocationProblem.of(market), brute_force(market)
        if pair_count := len(problem.pair_site):
            found = cliques.Cliques(problem)
            found.add_overfull(np.ones(pair_count), np.zeros(len(problem.asks)), np.zeros(pair_count))
            for _ in range(20):
                prices = random.choice([np.nan, np.inf, -5e6, 0, 0.3, 4e6, 1e7, 1e30], len(found.channels))
                assert relaxation.priced_bound(problem, found, prices) >= truth


def test_bids_that_add_up_past_63_bits_are_refused(monkeypatch):
    monkeypatch.setattr("tahes.research._yardstick.problem._LARGEST_TOTAL", MAX_AMOUNT_MINOR)
    with pytest.raises(InputError, match="can add up to at most"):
        optimum(graph_market({"c": 1}, {"a": {"c": MAX_AMOUNT_MINOR}, "b": {"c": 1}}, []))


def test_a_difference_too_fine_for_the_solver_is_not_called_optimal():
    bids = {"a": {"c": MAX_AMOUNT_MINOR - 2}, "b": {"c": MAX_AMOUNT_MINOR - 1}}
    best = optimum(graph_market({"c": 1}, bids, [("a", "b")]))
    assert best.welfare <= MAX_AMOUNT_MINOR - 2 < best.bound
    assert not best.is_optimal


def test_the_programme_closes_the_gap_that_the_relaxation_leaves():
    best = optimum(ring(5, bid=10, ask=1), time_limit_s=PATIENT_S)
    assert (best.welfare, best.bound, best.bound_source) == (19, 19, "programme")
    assert not best.is_too_large
    assert not best.is_out_of_time


@pytest.mark.parametrize("limit", ["_MOST_PAIRS", "_MOST_CONFLICTS", "_MOST_CLIQUE_ENTRIES"])
def test_a_market_too_large_gets_the_looser_bound_and_is_told_so(monkeypatch, limit):
    monkeypatch.setattr(programme, limit, 4)
    best = optimum(ring(5, bid=10, ask=1), time_limit_s=PATIENT_S)
    assert (best.welfare, best.bound, best.bound_source) == (19, 24, "relaxation")
    assert best.is_too_large
    assert not best.is_optimal


def test_exponentially_many_cliques_are_not_listed(monkeypatch):
    monkeypatch.setattr(programme, "_MOST_CLIQUE_ENTRIES", 10_000)
    sites = range(120)
    edges = [(f"s{one}", f"s{other}") for one, other in combinations(sites, 2) if one // 3 != other // 3]
    market = graph_market({"c": 0}, {f"s{site}": {"c": 1} for site in sites}, edges)
    with pytest.raises(programme.TooLargeError):
        programme.solve(AllocationProblem.of(market), math.inf)


def test_with_no_time_it_still_brackets_the_optimum():
    best = optimum(ring(7), time_limit_s=0)
    assert 0 < best.welfare <= 29 < best.bound
    assert best.is_out_of_time


def test_a_bound_holds_when_there_is_no_room_for_whole_cliques(monkeypatch):
    monkeypatch.setattr(cliques, "_MOST_ENTRIES", 5)
    for attempt in islice(relaxation.passes(AllocationProblem.of(ring(7))), 4):
        assert attempt.bound >= 29


def test_the_relaxation_comes_close_on_a_market_of_some_size():
    problem = AllocationProblem.of(Market.model_validate(synthetic.uniform(60, 3)))
    attempts = list(islice(relaxation.passes(problem), 10))
    best = max(problem.welfare(attempt.allocation) for attempt in attempts)
    assert best <= min(attempt.bound for attempt in attempts) < 1.03 * best


@pytest.mark.parametrize(
    "answer",
    [
        {"status": 4, "x": None},
        {"status": 1, "x": None},
        {"status": 1, "x": np.zeros(6), "mip_dual_bound": -math.inf},
        {"status": 0, "x": np.zeros(6), "mip_dual_bound": -3},
    ],
)
def test_a_solver_that_fails_leaves_the_relaxations_bound(monkeypatch, answer):
    monkeypatch.setattr(programme, "milp", lambda *_, **__: SimpleNamespace(**answer))
    best = optimum(ring(5), time_limit_s=PATIENT_S)
    assert (best.welfare, best.bound, best.bound_source) == (19, 24, "relaxation")


def test_an_allocation_with_a_conflict_is_never_returned(monkeypatch):
    monkeypatch.setattr(programme, "solve", lambda *_: Attempt(np.zeros(5, np.int64), 49))
    with pytest.raises(OutcomeError):
        optimum(ring(5), time_limit_s=PATIENT_S)


@pytest.mark.parametrize(
    ("asks", "bids"), [({}, {}), ({"c": 1}, {}), ({}, {"a": {"*": 5}}), ({"c": 5}, {"a": {"c": 5}})]
)
def test_no_possible_gain_is_a_proven_zero(asks, bids):
    best = optimum(graph_market(asks, bids))
    assert (best.welfare, best.bound, best.is_optimal, best.allocation) == (0, 0, True, {})


@pytest.mark.parametrize("limit", [-1, math.nan, math.inf, "5", True])
def test_refuses_a_bad_time_limit(limit):
    with pytest.raises(InputError, match="time_limit_s: must be a number"):
        optimum(ring(3), time_limit_s=limit)


def test_says_how_to_make_a_market_of_a_dictionary():
    with pytest.raises(TypeError, match="model_validate"):
        optimum(synthetic.uniform(3, 1))
