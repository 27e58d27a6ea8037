from decimal import Decimal

import pytest

import tahes
from tahes import InputError, Lease, Market, Outcome, OutcomeError, Sale, research
from tahes.auction.registry import channel_mechanism_names
from tahes.research._yardstick import relaxation
from tahes.research.tables import comparison_table
from tests.tahes.research.tiny_markets import graph_market, ring

MARKET = Market.model_validate(research.synthetic.uniform(24, 5, ask_level=0.2))


def test_measure_splits_the_welfare():
    market = graph_market(
        {"c": "3.00", "d": "1.00"}, {"a": {"c": "10.50"}, "b": {"*": "7.25"}}, currency="USD"
    )
    outcome = Outcome(
        mechanism="tahes",
        currency="USD",
        leases=[Lease(site=site, channel="c", price=Decimal("4.00")) for site in "ab"],
        sales=[Sale(channel="c", payment=Decimal("5.10"))],
        surplus=Decimal("2.90"),
    )
    assert research.measure(market, outcome).model_dump(mode="json") == {
        "welfare": "14.75",
        "leases": 2,
        "channels_sold": 1,
        "sites_per_channel": 2,
        "buyer_gain": "9.75",
        "seller_gain": "2.10",
        "auctioneer_gain": "2.90",
    }
    with pytest.raises(OutcomeError):
        research.measure(ring(3), outcome)


def test_every_mechanism_is_scored_on_its_own_outcome():
    comparison = research.compare(MARKET)
    assert tuple(score.mechanism for score in comparison.mechanisms) == channel_mechanism_names()
    for score in comparison.mechanisms:
        outcome = tahes.clear(MARKET, score.mechanism)
        assert dict(research.measure(MARKET, outcome)).items() <= dict(score).items()
        assert 0 < score.welfare <= comparison.optimum.welfare
        assert score.efficiency == pytest.approx(float(score.welfare / comparison.optimum.bound))
        assert score.seconds > 0


def test_the_best_found_is_never_worse_than_a_mechanism(monkeypatch):
    monkeypatch.setattr(relaxation, "passes", lambda problem: iter(()))
    comparison = research.compare(MARKET, time_limit_s=0)
    assert comparison.optimum.welfare >= max(score.welfare for score in comparison.mechanisms) > 0


def test_a_label_carries_options():
    label = "tahes:grouping=paper,independent_set=gmax"
    [score] = research.compare(MARKET, [label], time_limit_s=0).mechanisms
    outcome = tahes.clear(MARKET, options={"grouping": "paper", "independent_set": "gmax"})
    assert outcome.leases != tahes.clear(MARKET).leases
    assert (score.mechanism, score.welfare) == (label, research.measure(MARKET, outcome).welfare)


@pytest.mark.parametrize(
    "label", ["vcg", "", "tahes:grouping", "tahes:grouping=x", "tahes:grouping=paper,grouping=spread"]
)
def test_a_bad_label_is_refused_before_any_work(label):
    steps = []
    with pytest.raises(InputError):
        research.compare(MARKET, ["clock", label], progress=steps.append)
    assert not steps


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"is_optimal": True}, "The optimum is proven"),
        ({"is_too_large": True}, "too large for the integer programme"),
        ({"is_out_of_time": True}, "time limit"),
        ({}, "seven digits"),
    ],
)
def test_the_table_says_what_is_proven(state, words):
    comparison = research.compare(ring(3))
    best = comparison.optimum.model_copy(update={"is_optimal": False, **state})
    table = comparison_table(comparison.model_copy(update={"optimum": best}))
    assert words in table
    assert ("best found" in table) != best.is_optimal


def test_a_market_with_no_gain_has_no_efficiency():
    comparison = research.compare(graph_market({}, {}))
    assert {(score.efficiency, score.sites_per_channel) for score in comparison.mechanisms} == {(None, None)}
    assert "Share of the bound - - -" in " ".join(comparison_table(comparison).split())
    assert [bar.get_width() for bar in research.plot(comparison).axes[1].patches] == [0, 0, 0, 0]


def test_the_plots_bars_end_at_each_welfare():
    comparison = research.compare(MARKET, time_limit_s=0)
    bars = research.plot(comparison).axes[0].patches
    ends = [bar.get_x() + bar.get_width() for bar in bars[-len(comparison.mechanisms) - 1 :]]
    assert ends == pytest.approx([float(row.welfare) for row in [*comparison.mechanisms, comparison.optimum]])


@pytest.mark.parametrize("mechanism", channel_mechanism_names())
def test_the_stages_end_in_the_same_outcome(mechanism):
    assert research.run_stages(MARKET, mechanism).outcome == tahes.clear(MARKET, mechanism)


def test_the_stages_show_each_winners_group_and_channel():
    stages = research.run_stages(MARKET)
    assert stages.outcome.leases
    for lease in stages.outcome.leases:
        group = stages.grouping.group_of[stages.site_ids.index(lease.site)]
        assert stages.channel_ids[stages.matching.channel_of[group]] == lease.channel
