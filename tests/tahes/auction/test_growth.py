"""How the work of clearing grows, counted in lines run."""

import sys

import pytest

import tahes
from tahes import limits, parallel
from tahes.research import synthetic
from tests.tahes.auction.hard_markets import dense, local_channels
from tests.tahes.auction.plain import clock as plain_clock
from tests.tahes.auction.plain.market import trades_of


def lines_run(document, mechanism, module):
    """The lines of one module that run while a market clears."""
    market, lines = tahes.Market.model_validate(document), 0

    def count(frame, event, _):
        nonlocal lines
        lines += event == "line"
        return count if frame.f_code.co_filename.endswith(module) else None

    tracer = sys.gettrace()
    sys.settrace(count)
    try:
        tahes.clear(market, mechanism)
    finally:
        sys.settrace(tracer)
    return lines


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("national", [False, True])
def test_screening_local_channels_grows_no_faster_than_sites_times_channels(national):
    small, large = (lines_run(local_channels(n, national=national), "clock", "screening.py") for n in (6, 12))
    assert 0 < large < 5 * small  # Twice the towns have four times the pairs of a site and a channel.


@pytest.mark.parametrize("national", [False, True])
def test_local_channels_are_screened_as_the_plain_rules_say(national):
    document = local_channels(18, national=national)
    outcome = tahes.clear(tahes.Market.model_validate(document), "clock")
    assert trades_of(outcome) == plain_clock.clear(document)


@pytest.mark.usefixtures("interpreted")
def test_channels_that_are_alike_are_grouped_as_one():
    def alike(count):
        document = dense(60, count, rivals=30)
        return document | {"channels": [each | {"range_m": 400} for each in document["channels"]]}

    few, many = (lines_run(alike(count), "tahes", "independent_sets.py") for count in (30, 60))
    assert 0 < many == few


@pytest.mark.filterwarnings("ignore::tahes.RadioWarning")
@pytest.mark.parametrize(
    ("mechanism", "document", "task"),
    [
        ("clock", dense(150, 1, rivals=5000), "finding the conflicts"),
        ("clock", dense(70, 300, rivals=5000), "screening the sellers"),
        ("tahes", dense(60, 40, rivals=40), "grouping the sites"),
    ],
)
def test_a_search_that_passes_its_limit_is_refused(monkeypatch, mechanism, document, task):
    monkeypatch.setattr(limits, "MAX_SEARCH_STEPS", 200_000, raising=False)
    with pytest.raises(tahes.InputError, match=f"{task} can take at most 200,000 steps: .*split the market"):
        tahes.clear(tahes.Market.model_validate(document), mechanism)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("mechanism", ["tahes", "clock", "vickrey"])
def test_two_cores_give_the_same_outcome(monkeypatch, mechanism):
    document = synthetic.towns(sites=2500, channels=6)
    channels = [channel | {"ask": "1"} for channel in document["channels"]]
    market = tahes.Market.model_validate(document | {"channels": channels})
    alone = tahes.clear(market, mechanism)
    monkeypatch.setattr(parallel, "_WORTH_THREADS", 0)
    assert alone.leases
    assert tahes.clear(market, mechanism) == alone
