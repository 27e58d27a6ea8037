from datetime import UTC, datetime

import pytest

from tahes_cli.arguments.typed_times import duration_text, parse_seconds, parse_time
from tahes_cli.output.terminal import CommandError


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("0", 0),
        ("90s", 90),
        ("1h30m", 5_400),
        (" 1 hour  30 mins", 5_400),
        ("7D", 604_800),
        ("2w", 1_209_600),
    ],
)
def test_durations(text, seconds):
    assert parse_seconds("--for", text) == seconds
    assert parse_seconds("--for", duration_text(seconds)) == seconds


@pytest.mark.parametrize("text", ["", "10", "1M", "1 month", "1.5h", "-1h", "1h30", "9" * 400 + "s"])
def test_a_doubtful_duration_is_refused(text):
    with pytest.raises(CommandError, match=r"^--for .*write a duration"):
        parse_seconds("--for", text)


@pytest.mark.parametrize(
    "text", ["2030-01-31", "2030-01-31T00:00:00Z", "2030-01-31 00:00 UTC", "2030-01-31t01:00+01:00"]
)
def test_times(text):
    assert parse_time("--at", text) == datetime(2030, 1, 31, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "looks_back", "hours"),
    [("now", False, 0), ("2h", False, 2), ("2h", True, -2), ("2h ago", False, -2), ("in 2h", True, 2)],
)
def test_times_from_now(text, looks_back, hours):
    found = parse_time("--at", text, looks_back=looks_back)
    assert round((found - datetime.now(UTC)).total_seconds() / 3_600) == hours


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2030-01-31T12:00", "add the zone"),
        ("01/02/2030", "write a time as"),
        ("2030-02-30", "write a time as"),
        ("9999999999w", "too far"),
        ("0001-01-01T00:00+10:00", "too far"),
    ],
)
def test_a_doubtful_time_is_refused(text, cause):
    with pytest.raises(CommandError, match=f"^--at .*{cause}"):
        parse_time("--at", text)
