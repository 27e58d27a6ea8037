"""How the work of clearing grows, counted in lines run."""

import sys

import pytest

import tahes
from tests.tahes.auction.hard_markets import local_channels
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
