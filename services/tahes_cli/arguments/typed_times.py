"""Times and durations as people type them."""

import re
from datetime import UTC, date, datetime, timedelta

from tahes_cli.output.terminal import BAD_INPUT, CommandError

_SECONDS = {"w": 604_800, "d": 86_400, "h": 3_600, "m": 60, "s": 1}
_UNITS = "weeks?|days?|hours?|hrs?|minutes?|mins?|seconds?|secs?|[wdhms]"
_PART = re.compile(rf" ?([0-9]{{1,10}}) ?({_UNITS})")
_is_duration = re.compile(rf"(?:{_PART.pattern})+").fullmatch
_is_relative = re.compile(r"(?P<sign>[+-]|in )?(?P<length>[0-9].*?)(?P<ago> ago)?").fullmatch


def parse_seconds(option: str, text: str) -> int:
    """A duration such as `90s`, `10m` or `1h30m`."""
    words = " ".join(text.split())
    if words == "0":
        return 0
    if (seconds := _seconds(words)) is None:
        raise CommandError(f"{option} {text!r}: write a duration as 90s, 10m, 1h30m, 7d or 2w", BAD_INPUT)
    return seconds


def parse_time(option: str, text: str, *, looks_back: bool = False) -> datetime:
    """RFC 3339, a date (midnight UTC), `now`, or a duration from now: back in time if `looks_back`."""
    words = " ".join(text.split())
    try:
        time = _relative(words, looks_back) or _absolute(words)
        if time.tzinfo is not None:
            return time.astimezone(UTC)
        # The machine, the region and the person may each be in another zone.
        cause = "add the zone: Z for UTC, or an offset such as +01:00"
    except OverflowError:
        cause = "this is too far from now"
    except ValueError:
        cause = "write a time as 2030-01-31T12:00:00Z, 2030-01-31, now, 10m or '2h ago'"
    raise CommandError(f"{option} {text!r}: {cause}", BAD_INPUT)


def optional_time(option: str, text: str | None, *, looks_back: bool = False) -> datetime | None:
    return None if text is None else parse_time(option, text, looks_back=looks_back)


def is_bare_duration(text: str | None) -> bool:
    """Whether it is a duration that does not say which way it goes."""
    return text is not None and _seconds(" ".join(text.split())) is not None


def later(option: str, time: datetime, duration: str) -> datetime:
    try:
        return time + timedelta(seconds=parse_seconds(option, duration))
    except OverflowError:
        raise CommandError(f"{option} {duration!r}: this is too long", BAD_INPUT) from None


def duration_text(seconds: int) -> str:
    parts = []
    for unit in "dhms":
        number, seconds = divmod(seconds, _SECONDS[unit])
        parts += [f"{number}{unit}"] if number else []
    return "".join(parts) or "0s"


def _seconds(words: str) -> int | None:
    # A capital M is as likely to mean months as minutes.
    if re.search("M(?![a-zA-Z])", words) or not _is_duration(words.lower()):
        return None
    return sum(int(number) * _SECONDS[unit[0]] for number, unit in _PART.findall(words.lower()))


def _relative(words: str, looks_back: bool) -> datetime | None:
    if words.lower() == "now":
        return datetime.now(UTC)
    if not (found := _is_relative(words)) or (seconds := _seconds(found["length"])) is None:
        return None
    is_past = bool(found["ago"]) or found["sign"] == "-" or (looks_back and not found["sign"])
    return datetime.now(UTC) + timedelta(seconds=-seconds if is_past else seconds)


def _absolute(words: str) -> datetime:
    if not re.match("[0-9]{4}-[0-9]{2}-[0-9]{2}", words):
        raise ValueError
    if len(words) == len("2030-01-31"):
        return datetime.combine(date.fromisoformat(words), datetime.min.time(), UTC)
    return datetime.fromisoformat(re.sub(r" ?(Z|UTC)$", "Z", words.upper()))
