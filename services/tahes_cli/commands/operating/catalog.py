"""`tahes sites` and `tahes channels`."""

from collections.abc import Callable
from shlex import quote
from typing import Annotated, Any

import typer

from tahes.market.geography import ChannelFacts, SiteFacts
from tahes_api.client import NotFoundError
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import optional_time
from tahes_cli.commands.arguments import RegionId, Retired, argument, given, group
from tahes_cli.commands.round_choice import open_ids, warn_of_open_rounds
from tahes_cli.output.display import Columns, Display, warn
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_sites = group(app, "sites")
_channels = group(app, "channels")

SiteId = Annotated[str, argument("SITE")]
ChannelId = Annotated[str, argument("CHANNEL")]
Unset = Annotated[
    list[str] | None, option("--unset", "FIELD", "Put a field back to its default. Repeatable.")
]

_SITE: Columns = {
    "Site": "id",
    "Name": "name",
    "Buyer": "buyer",
    "Network": "network",
    "Lat": "lat",
    "Lon": "lon",
    "EIRP dBm": "eirp_dbm",
    "Height m": "height_m",
    "Azimuth": "azimuth_deg",
    "Beamwidth": "beamwidth_deg",
    "Front to back dB": "front_to_back_db",
    "Building loss dB": lambda site: site.building_loss_db or None,
    "Channels": lambda site: "none" if site.channels == [] else site.channels,
    "Max channels": "max_channels",
}
_CHANNEL: Columns = {
    "Channel": "id",
    "Seller": "seller",
    "Frequency MHz": "frequency_mhz",
    "Bandwidth MHz": "bandwidth_mhz",
    "Range m": "range_m",
    "Conflict graph": "conflict_graph",
    "Area": "area",
    "Coverage": lambda channel: channel.coverage and channel.coverage.type,
    "Guide price": "guide_price",
    "Posted price": "posted_price",
    "Licence": "licence",
    "Available from": "available_from",
    "Until": "available_until",
}


@_sites.command("list")
@with_groups
def list_sites(region: RegionId, display: Display, access: Access, retired: Retired = False) -> None:
    """List the sites. A participant sees only its own."""
    with access.client() as client:
        display.table(client.sites(region, retired=retired), _SITE, "There are no sites.")


@_sites.command("set")
@with_groups
def set_site(
    region: RegionId,
    site: SiteId,
    display: Display,
    access: Access,
    buyer: Annotated[str | None, option("--buyer", "ID", "A new site needs it.")] = None,
    lat: Annotated[float | None, option("--lat", "DEGREES", "Latitude.")] = None,
    lon: Annotated[float | None, option("--lon", "DEGREES", "Longitude.")] = None,
    eirp_dbm: Annotated[float | None, option("--eirp-dbm", "DBM", "Radiated power.")] = None,
    height_m: Annotated[float | None, option("--height-m", "METRES", "The antenna's height.")] = None,
    azimuth_deg: Annotated[
        float | None, option("--azimuth-deg", "DEGREES", "Clockwise from true north.")
    ] = None,
    beamwidth_deg: Annotated[float | None, option("--beamwidth-deg", "DEGREES", "Its 3 dB width.")] = None,
    front_to_back_db: Annotated[
        float | None, option("--front-to-back-db", "DB", "The loss behind its antenna. Default: 20.")
    ] = None,
    building_loss_db: Annotated[
        float | None, option("--building-loss-db", "DB", "The loss through its walls. 15 is usual indoors.")
    ] = None,
    channels: Annotated[
        list[str] | None, option("--channel", "ID", "It can use only the channels named. Repeatable.")
    ] = None,
    name: Annotated[str | None, option("--name", "TEXT", "Shown beside its id.")] = None,
    network: Annotated[
        str | None, option("--network", "NAME", "Its buyer's sites in this network never conflict.")
    ] = None,
    max_channels: Annotated[
        int | None, option("--max-channels", "N", "The most that it may hold at once.")
    ] = None,
    unset: Unset = None,
) -> None:
    """Add a site, or change some of its fields and keep the others."""
    changes = given(buyer=buyer, lat=lat, lon=lon, eirp_dbm=eirp_dbm, height_m=height_m, channels=channels)
    changes |= given(azimuth_deg=azimuth_deg, beamwidth_deg=beamwidth_deg, front_to_back_db=front_to_back_db)
    changes |= given(name=name, network=network, max_channels=max_channels, building_loss_db=building_loss_db)
    with access.client() as client:
        if existed := _is_there(lambda: client.site(region, site)):
            stored = client.update_site(region, site, **_cleared(SiteFacts, unset) | changes)
        else:
            stored = client.put_site(region, site, changes)
    warn_of_open_rounds(stored.open_rounds, f"--site {quote(site)}" if existed else None)
    display.record(stored, _SITE)


@_sites.command("retire")
@with_groups
def retire_site(region: RegionId, site: SiteId, access: Access) -> None:
    """Keep a site out of later rounds. Its leases stand."""
    with access.client() as client:
        client.retire_site(region, site)
        say(f"Retired the site {site}.")
        warn_of_open_rounds(open_ids(client, region), f"--site {quote(site)}")


@_channels.command("list")
@with_groups
def list_channels(region: RegionId, display: Display, access: Access, retired: Retired = False) -> None:
    """List the channels."""
    with access.client() as client:
        display.table(client.channels(region, retired=retired), _CHANNEL, "There are no channels.")


@_channels.command("set")
@with_groups
def set_channel(
    region: RegionId,
    channel: ChannelId,
    display: Display,
    access: Access,
    seller: Annotated[str | None, option("--seller", "ID", "A new channel needs it.")] = None,
    frequency_mhz: Annotated[float | None, option("--frequency-mhz", "MHZ", "Its centre.")] = None,
    bandwidth_mhz: Annotated[float | None, option("--bandwidth-mhz", "MHZ", "Its width.")] = None,
    range_m: Annotated[float | None, option("--range-m", "METRES", "Sites this close conflict.")] = None,
    conflict_graph: Annotated[str | None, option("--conflict-graph", "NAME", "One of the region's.")] = None,
    area: Annotated[str | None, option("--area", "NAME", "Its licence's area, such as a county.")] = None,
    guide_price: Annotated[
        str | None, option("--guide-price", "AMOUNT", "Your estimate of its worth, for clock and vickrey.")
    ] = None,
    licence: Annotated[str | None, option("--licence", "TEXT", "Its call sign, for contracts.")] = None,
    available_from: Annotated[
        str | None, option("--available-from", "TIME", "It is not offered for a term that starts earlier.")
    ] = None,
    available_until: Annotated[
        str | None, option("--available-until", "TIME", "It is not offered for a term that ends later.")
    ] = None,
    unset: Unset = None,
) -> None:
    """Add a channel, or change some of its fields and keep the others."""
    changes = given(
        seller=seller,
        frequency_mhz=frequency_mhz,
        bandwidth_mhz=bandwidth_mhz,
        range_m=range_m,
        conflict_graph=conflict_graph,
        area=area,
        guide_price=guide_price,
        licence=licence,
        available_from=optional_time("--available-from", available_from),
        available_until=optional_time("--available-until", available_until),
    )
    with access.client() as client:
        if existed := _is_there(lambda: client.channel(region, channel)):
            stored = client.update_channel(region, channel, **_cleared(ChannelFacts, unset) | changes)
        else:
            stored = client.put_channel(region, channel, changes)
    warn(stored.warnings)
    warn_of_open_rounds(stored.open_rounds, f"--channel {quote(channel)}" if existed else None)
    display.record(stored, _CHANNEL)


@_channels.command("retire")
@with_groups
def retire_channel(region: RegionId, channel: ChannelId, access: Access) -> None:
    """Keep a channel out of later rounds. Its leases stand."""
    with access.client() as client:
        client.retire_channel(region, channel)
        say(f"Retired the channel {channel}.")
        warn_of_open_rounds(open_ids(client, region), f"--channel {quote(channel)}")


def _is_there(read: Callable[[], object]) -> bool:
    try:
        read()
    except NotFoundError:
        return False
    return True


def _cleared(model: type[SiteFacts | ChannelFacts], unset: list[str] | None) -> dict[str, Any]:
    dropped = {name.replace("-", "_") for name in unset or ()}
    if unknown := dropped - model.model_fields.keys():
        raise CommandError(
            f"--unset {min(unknown)!r}: the fields are {', '.join(model.model_fields)}", BAD_INPUT
        )
    return dict.fromkeys(dropped)
