"""`tahes schedules`."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from tahes_api.client import RegionSchedule
from tahes_api.timetable import time_zone
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import duration_text, parse_seconds
from tahes_cli.commands.arguments import RegionId, given, group
from tahes_cli.output.display import Columns, Display, Limit, print_line, print_table, warn
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_schedules = group(app, "schedules")


def _duration(field: str) -> Callable[["RegionSchedule"], str | None]:
    return lambda found: duration_text(seconds) if (seconds := getattr(found.schedule, field)) else None


_SCHEDULE: Columns = {
    "Cron": lambda found: found.schedule.cron,
    "Time zone": "timezone",
    "Bidding": _duration("bidding_seconds"),
    "Lease delay": _duration("lease_delay_seconds"),
    "Lease": lambda found: _duration("lease_seconds")(found) or "none, so its rounds bind nobody",
    "Paused": lambda found: found.paused or None,
}


@_schedules.command("set")
@with_groups
def set_(
    region: RegionId,
    display: Display,
    access: Access,
    cron: Annotated[str | None, option("--cron", "LINE", "When rounds open, such as '0 9 * * 1-5'.")] = None,
    bidding: Annotated[str | None, option("--bidding", "DURATION", "How long they are open.")] = None,
    lease: Annotated[str | None, option("--lease", "DURATION", "The lease term, or 0 for none.")] = None,
    delay: Annotated[
        str | None, option("--lease-delay", "DURATION", "From the close to the start of the term.")
    ] = None,
    timezone: Annotated[str | None, option("--timezone", "ZONE", "Such as Europe/Berlin.")] = None,
) -> None:
    """Set a schedule, or change some of it and keep the rest. A duration is as 90s, 10m, 2h or 7d."""
    changes = given(cron=cron, timezone=timezone)
    durations = (
        ("bidding_seconds", "--bidding", bidding),
        ("lease_seconds", "--lease", lease),
        ("lease_delay_seconds", "--lease-delay", delay),
    )
    changes |= {field: parse_seconds(name, text) for field, name, text in durations if text is not None}
    with access.client() as client:
        fields: dict[str, Any] = dict(client.schedule(region, 0).schedule or {}) | changes
        if not fields.keys() >= {"cron", "bidding_seconds"}:
            raise CommandError("a new schedule needs --cron and --bidding", BAD_INPUT)
        fields["lease_seconds"] = fields.get("lease_seconds") or None
        _show(client.put_schedule(region, **fields), display)


@_schedules.command()
@with_groups
def show(
    region: RegionId,
    display: Display,
    access: Access,
    count: Annotated[int, typer.Option(min=0, max=1_000, metavar="N", help="How many occurrences.")] = 5,
) -> None:
    """Show a schedule and its next occurrences."""
    with access.client() as client:
        _show(client.schedule(region, count), display)


@_schedules.command()
@with_groups
def pause(region: RegionId, display: Display, access: Access) -> None:
    """Open no rounds until it is resumed. Those that are open run on."""
    with access.client() as client:
        _show(client.pause_schedule(region), display)


@_schedules.command()
@with_groups
def resume(region: RegionId, display: Display, access: Access) -> None:
    """Go on from the next occurrence."""
    with access.client() as client:
        _show(client.resume_schedule(region), display)


@_schedules.command()
@with_groups
def remove(region: RegionId, access: Access) -> None:
    """Remove a schedule. Rounds that are open run on."""
    with access.client() as client:
        client.remove_schedule(region)
    say(f"Removed the schedule of {region}.")


@_schedules.command()
@with_groups
def missed(region: RegionId, display: Display, access: Access, limit: Limit = 50) -> None:
    """List the occurrences that opened no round because no scheduler was running."""
    columns: Columns = {"First": "first_at", "Last": "last_at", "Missed": lambda run: run.count or "many"}
    with access.client() as client:
        display.table(client.missed_occurrences(region), columns, "None was missed.", limit)


def _show(found: "RegionSchedule", display: Display) -> None:

    if found.schedule is None and not display.as_json:
        say(f"{found.region} has no schedule.")
        return
    warn(found.warnings)
    display.record(found, _SCHEDULE)
    if found.upcoming and not display.as_json:
        zone = time_zone(found.timezone)

        def local(field: str) -> Callable[[object], str | None]:
            return lambda one: (time := getattr(one, field)) and time.astimezone(zone).isoformat()

        print_line("")
        fields = {"Opens": "opens_at", "Closes": "closes_at", "Lease from": "lease_starts_at"}
        fields["Lease until"] = "lease_ends_at"
        print_table(found.upcoming, {title: local(field) for title, field in fields.items()})
