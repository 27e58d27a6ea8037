"""When to try a message again."""

import random
from collections.abc import Sequence
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

MAX_RETRY_AFTER_SECONDS = 6 * 3_600

_JITTER = 0.1


def retry_seconds(schedule: Sequence[float], earlier_failures: int, retry_after: str | None) -> float | None:
    """None when the schedule has run out. `Retry-After` can lengthen a wait, but never shorten it."""
    if earlier_failures >= len(schedule):
        return None
    planned = schedule[earlier_failures] * random.uniform(1 - _JITTER, 1 + _JITTER)
    asked = min(_seconds_in(retry_after), MAX_RETRY_AFTER_SECONDS) if retry_after else 0
    return max(planned, asked)


def _seconds_in(retry_after: str) -> float:
    """The header is a number of seconds, or a date. Anything else asks for nothing."""
    if retry_after.isascii() and retry_after.isdigit():
        return float(retry_after)
    try:
        time = parsedate_to_datetime(retry_after)
        return (time.replace(tzinfo=time.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        return 0
