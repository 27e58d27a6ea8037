"""Times are stored as whole microseconds since 1970, which Lua's numbers hold exactly."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_micros(time: datetime) -> int:
    return (time - _EPOCH) // _MICROSECOND


def from_micros(micros: int | str | bytes) -> datetime:
    return _EPOCH + int(micros) * _MICROSECOND


def days_in_micros(days: float) -> int:
    return timedelta(days=days) // _MICROSECOND


def rfc3339(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")
