import numpy as np
import pytest
from scipy import stats

import tahes
from tahes import InputError, Market, research
from tahes.research import wording
from tahes.research._estimates import ratio_interval
from tahes.research.tables import simulation_table

SMALL = {"sites": 10, "channels": 3, "ask_level": 0.2}


def estimate(simulation, value, metric):
    [found] = [one for one in simulation.estimates if (one.value, one.metric) == (value, metric)]
    return found


def test_estimates_come_from_the_seeded_markets():
    simulation = research.simulate("range_m", [1000, 5000], mechanisms=["clock"], runs=4, seed=7, **SMALL)
    markets = [
        Market.model_validate(research.synthetic.uniform(seed=seed, range_m=5000, **SMALL))
        for seed in range(7, 11)
    ]
    welfares = [float(research.measure(market, tahes.clear(market, "clock")).welfare) for market in markets]
    welfare = estimate(simulation, 5000, "welfare")
    low, high = stats.ttest_1samp(welfares, 0).confidence_interval(0.95)
    assert (welfare.mean, welfare.low, welfare.high) == pytest.approx((np.mean(welfares), max(low, 0), high))
    of_optimum = sum(welfares) / sum(float(research.optimum(market).bound) for market in markets)
    assert 0.98 * of_optimum <= estimate(simulation, 5000, "efficiency").mean <= of_optimum + 1e-12
    assert {one.metric for one in simulation.estimates} == set(wording.METRIC_TITLES)
    assert simulation.settings == {**SMALL, "availability": 0.8}


def test_the_same_call_gives_the_same_result():
    first, again, other = (research.simulate("sites", np.array([8]), runs=2, seed=seed) for seed in (0, 0, 5))
    assert first.model_dump_json() == again.model_dump_json()
    assert first.estimates != other.estimates


def test_a_ratios_interval_covers_the_truth_about_as_often_as_it_claims():
    random = np.random.default_rng(0)
    covered = 0
    for _ in range(400):
        bottoms = random.uniform(50, 150, 20)
        _, low, high = ratio_interval(bottoms * random.uniform(0.4, 0.8, 20), bottoms)
        covered += low <= 0.6 <= high
    assert 0.92 <= covered / 400 <= 0.98


def test_a_ratio_of_nothing_is_absent_from_table_and_plot():
    simulation = research.simulate("availability", [1, 0], mechanisms=["clock"], runs=2, **SMALL)
    assert estimate(simulation, 0, "efficiency").mean is None
    assert estimate(simulation, 0, "leases").mean == 0
    assert simulation_table(simulation, ["efficiency"]).split()[-2:] == ["0", "-"]
    [line] = research.plot(simulation, ["efficiency"]).axes[0].lines
    np.testing.assert_equal(line.get_xydata(), [[0, np.nan], [1, estimate(simulation, 1, "efficiency").mean]])


def test_families_are_swept_by_name():
    steps = []
    simulation = research.simulate(
        "family",
        ["small", "few-sites"],
        mechanisms=["clock"],
        runs=2,
        progress=lambda *step: steps.append(step),
    )
    assert steps == [(1, 4), (2, 4), (3, 4), (4, 4)]
    axes = research.plot(simulation, ["leases"]).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["small", "few-sites"]
    assert axes.lines[0].get_xdata()[1] == estimate(simulation, "few-sites", "leases").mean
    with pytest.raises(InputError, match="unknown metric"):
        research.plot(simulation, ["joy"])


@pytest.mark.parametrize(
    ("parameter", "values", "keywords", "place"),
    [
        ("colour", None, {}, "parameter"),
        ("sites", [], {}, "values"),
        ("sites", [5, 0], {}, "sites"),
        ("sites", [5, 2.5], {}, "sites"),
        ("sites", [5], {"sites": 5}, "sites"),
        ("sites", [5], {"availability": 2}, "availability"),
        ("sites", [5], {"colour": 2}, "setting"),
        ("sites", [5], {"runs": 1}, "runs"),
        ("sites", [5], {"seed": 2**63 - 1}, "seed"),
        ("sites", [5], {"mechanisms": ["vcg"]}, "mechanism"),
        ("range_m", [5, float("nan")], {}, "range_m"),
        ("family", ["small", "huge"], {}, "family"),
        ("family", None, {"sites": 5}, "sites"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(parameter, values, keywords, place):
    steps = []
    with pytest.raises(InputError) as refusal:
        research.simulate(parameter, values, progress=lambda *step: steps.append(step), **keywords)
    assert [problem.place for problem in refusal.value.problems] == [place]
    assert not steps
