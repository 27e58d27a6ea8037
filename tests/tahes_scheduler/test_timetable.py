import zoneinfo
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from itertools import islice, takewhile
from random import Random
from zoneinfo import ZoneInfo

import pytest

from tahes_api.timetable import Timetable

BERLIN, NEW_YORK, LORD_HOWE = "Europe/Berlin", "America/New_York", "Australia/Lord_Howe"
# The instants at which the clocks move in 2030.
CHANGES = [
    (BERLIN, "2030-03-31T01:00Z"),
    (BERLIN, "2030-10-27T01:00Z"),
    (NEW_YORK, "2030-03-10T07:00Z"),
    (NEW_YORK, "2030-11-03T06:00Z"),
    (LORD_HOWE, "2030-04-06T15:00Z"),
    (LORD_HOWE, "2030-10-05T15:30Z"),
]
MINUTE = timedelta(minutes=1)


def shown(cron, zone, start, count):
    times = islice(Timetable(cron, zone).after(datetime.fromisoformat(start)), count)
    return [f"{time.astimezone(ZoneInfo(zone)):%d %H:%M%z}" for time in times]


@pytest.mark.parametrize("seconds", ["", "0 "], ids=["five fields", "six fields"])
@pytest.mark.parametrize(
    ("cron", "zone", "start", "expected"),
    [
        ("30 2 * * *", BERLIN, "2030-03-30T00:00Z", ["30 02:30+0100", "31 03:00+0200", "01 02:30+0200"]),
        ("30 2 * * *", BERLIN, "2030-10-26T00:00Z", ["26 02:30+0200", "27 02:30+0200", "28 02:30+0100"]),
        ("30 2 * * *", NEW_YORK, "2030-03-09T00:00Z", ["09 02:30-0500", "10 03:00-0400", "11 02:30-0400"]),
        ("30 1 * * *", NEW_YORK, "2030-11-02T00:00Z", ["02 01:30-0400", "03 01:30-0400", "04 01:30-0500"]),
        ("15 2 * * *", LORD_HOWE, "2030-10-04T00:00Z", ["05 02:15+1030", "06 02:30+1100", "07 02:15+1100"]),
        ("45 1 * * *", LORD_HOWE, "2030-04-05T00:00Z", ["06 01:45+1100", "07 01:45+1100", "08 01:45+1030"]),
        ("0 9 * * *", LORD_HOWE, "2030-10-04T00:00Z", ["05 09:00+1030", "06 09:00+1100", "07 09:00+1100"]),
        ("0,30 2,3 * * *", BERLIN, "2030-03-31T00:00Z", ["31 03:00+0200", "31 03:30+0200", "01 02:00+0200"]),
        ("30 * * * *", BERLIN, "2030-03-31T00:00Z", ["31 01:30+0100", "31 03:30+0200", "31 04:30+0200"]),
        ("30 * * * *", BERLIN, "2030-10-27T00:00Z", ["27 02:30+0200", "27 02:30+0100", "27 03:30+0100"]),
        ("30 * * * *", NEW_YORK, "2030-11-03T05:00Z", ["03 01:30-0400", "03 01:30-0500", "03 02:30-0500"]),
        ("45 * * * *", LORD_HOWE, "2030-04-06T14:00Z", ["07 01:45+1100", "07 01:45+1030", "07 02:45+1030"]),
        ("*/30 3 * * *", LORD_HOWE, "2030-10-05T12:00Z", ["06 03:00+1100", "06 03:30+1100", "07 03:00+1100"]),
    ],
)
def test_times_that_daylight_saving_skips_or_repeats(seconds, cron, zone, start, expected):
    assert shown(seconds + cron, zone, start, 3) == expected


def watching_the_clock(minutes, hours, follows_the_clock, zone, start, end):
    """What someone would do who looked at the region's clock once a minute."""
    found, latest = [], None
    for time in (start + step * MINUTE for step in range((end - start) // MINUTE)):
        face = time.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
        latest = latest or face - MINUTE
        new_faces = [latest + step * MINUTE for step in range(1, (face - latest) // MINUTE + 1)]
        if any(
            one.minute in minutes and one.hour in hours
            for one in ([face] if follows_the_clock else new_faces)
        ):
            found.append(time)
        latest = max(latest, face)
    return found


@pytest.mark.parametrize(("zone", "change"), CHANGES)
def test_it_agrees_with_watching_the_clock_wherever_it_is_restarted(zone, change):
    random, change = Random(change), datetime.fromisoformat(change)
    start, end = change - timedelta(hours=4), change + timedelta(hours=28)
    for _ in range(8):
        minutes = random.choice([range(0, 60, 20), random.sample(range(0, 60, 15), 2)])
        hours = random.choice([range(24), range(0, 24, 2), random.sample(range(5), 2)])
        fields = [
            f"*/{values.step}" if isinstance(values, range) else ",".join(map(str, values))
            for values in (minutes, hours)
        ]
        timetable = Timetable(" ".join([*fields, "* * *"]), zone)
        expected = watching_the_clock(minutes, hours, "*" in "".join(fields), zone, start, end)
        assert list(takewhile(end.__gt__, timetable.after(start - timedelta.resolution))) == expected
        for offset in range(-130, 130, 13):
            restart = change + offset * MINUTE
            assert timetable.next_after(restart) == min(time for time in expected if time > restart)
        until = max(expected[0], change + random.randrange(-130, 130) * MINUTE)
        assert timetable.last_until(expected[0], until) == max(filter(until.__ge__, expected))


def test_a_day_that_a_country_skipped_has_one_occurrence_at_its_end():
    days = shown("0 9 * * *", "Pacific/Apia", "2011-12-29T12:00Z", 3)
    assert days == ["29 09:00-1000", "31 00:00+1400", "31 09:00+1400"]


def test_a_rare_line_is_found_years_ahead():
    start = datetime(2030, 1, 1, tzinfo=UTC)
    assert Timetable("0 0 * 2 MON#5", "UTC").next_after(start) == datetime(2044, 2, 29, tzinfo=UTC)


def test_the_machines_own_zone_data_plays_no_part(tmp_path):
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia/Almaty").write_bytes(files("tzdata").joinpath("zoneinfo/Etc/GMT-6").read_bytes())
    zoneinfo.reset_tzpath([tmp_path])
    ZoneInfo.clear_cache()
    try:
        opening = Timetable("0 9 * * *", "Asia/Almaty").next_after(datetime(2025, 1, 1, tzinfo=UTC))
    finally:
        zoneinfo.reset_tzpath()
        ZoneInfo.clear_cache()
    assert opening == datetime(2025, 1, 1, 4, tzinfo=UTC)
