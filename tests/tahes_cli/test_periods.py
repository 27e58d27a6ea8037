import re
from datetime import UTC, datetime

import pytest


def days_from_now(text):
    times = re.findall(r"\d{4}-\d\d-\d\dT[\d:.]+Z", text)
    return [
        round((datetime.fromisoformat(time) - datetime.now(UTC)).total_seconds() / 86_400) for time in times
    ]


@pytest.mark.parametrize(
    ("period", "days"),
    [("--since 60d --until 30d", [-60, -30]), ("--until 30d", [-30]), ("--since 7d --until +1d", [-7, 1])],
)
def test_a_statement_looks_back_and_prints_its_period(tahes, period, days):
    assert days_from_now(tahes("statement", "--json", *period.split()).ok()) == days
    assert days_from_now(tahes("statement", *period.split()).ok().splitlines()[0]) == days


@pytest.mark.parametrize("command", ["leases list", "sales"])
@pytest.mark.parametrize(
    ("period", "days"),
    [("--since 60d --until 30d", [-60, -30]), ("--since now --until 7d", [0, 7]), ("--until 7d", [7])],
)
def test_a_lists_two_durations_go_the_same_way(tahes, command, period, days):
    done = tahes(*command.split(), *period.split())
    assert (done.code, days_from_now(done.err)) == (0, days)
