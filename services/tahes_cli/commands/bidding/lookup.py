"""`tahes lookup`."""

from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import optional_time
from tahes_cli.commands.arguments import RegionId
from tahes_cli.output.display import Columns, Display
from tahes_cli.remote.access import Access

if TYPE_CHECKING:
    from tahes_api.models.public import FreeBlock, PublicAvailability

app = typer.Typer()


def _block(block: "FreeBlock", currency: str) -> str:
    band = "" if block.low_mhz is None else f"{block.low_mhz:.10g} to {block.high_mhz:.10g} MHz, "
    price = "by auction" if block.price is None else f"{block.price} {currency} a site"
    return f"{' + '.join(block.channels)} ({band}{price})"


def _closed(found: "PublicAvailability") -> list[str] | None:
    return [
        f"{one.id} (leased until {one.leased_until:%Y-%m-%d %H:%M} UTC)"
        if one.leased_until
        else f"{one.id} ({one.state.replace('_', ' ')})"
        for one in found.channels
        if one.state != "free"
    ] or None


_ANSWER: Columns = {
    "From": "starts_at",
    "Until": "ends_at",
    "Transmitter": lambda found: f"{found.transmitter.eirp_dbm:g} dBm, outdoors",
    "Free": lambda found: (
        [_block(block, found.currency) for block in found.blocks]
        or ("nothing" if found.channels else "nothing: no channel covers this place")
    ),
    "Not free": _closed,
}


@app.command()
@with_groups
def lookup(
    region: RegionId,
    lat: Annotated[float, option("--lat", "DEGREES", "Latitude.")],
    lon: Annotated[float, option("--lon", "DEGREES", "Longitude.")],
    display: Display,
    access: Access,
    starts: Annotated[str | None, option("--from", "TIME", "A day or a time. Default: today.")] = None,
    ends: Annotated[str | None, option("--until", "TIME", "The same. Default: one day later.")] = None,
    bandwidth_mhz: Annotated[
        float | None, option("--bandwidth-mhz", "MHZ", "The width in one piece.")
    ] = None,
) -> None:
    """See what is free at a place in a public region, with no key. The answer is for whole days."""
    with access.keyless() as client:
        found = client.public_availability(
            region,
            lat,
            lon,
            starts_at=_day_or_time("--from", starts),
            ends_at=_day_or_time("--until", ends),
            bandwidth_mhz=bandwidth_mhz,
        )
    display.record(found, _ANSWER)


def _day_or_time(name: str, text: str | None) -> date | None:
    """A plain day is left to the server, which reads it in the region's time zone."""
    with suppress(ValueError):
        return date.fromisoformat(text or "")
    return optional_time(name, text)
