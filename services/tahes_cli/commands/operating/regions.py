"""`tahes regions`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tahes.auction.registry import mechanism_names
from tahes_api.client import Client, NotFoundError, Region, RegionSummary
from tahes_api.models.regions import RegionSettings
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import TableInput, option, settings_of
from tahes_cli.commands.arguments import RegionId, Retired, given, group
from tahes_cli.commands.operating.auction_advice import advise_on_auction
from tahes_cli.commands.round_choice import open_ids, warn_of_open_rounds
from tahes_cli.output.display import Columns, Display, warn
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()
_regions = group(app, "regions")


def _cron(region: "RegionSummary") -> str | None:
    return region.schedule.cron + " (paused)" * region.paused if region.schedule else None


def _models(region: "Region") -> list[str]:
    models = region.propagation if isinstance(region.propagation, list) else [region.propagation]
    return [
        f"{model['model']} at {model['threshold_dbm']:g} dBm"
        + (f" with a margin of {model['margin_db']:g} dB" if model.get("margin_db") else "")
        + (", summing each network" if model.get("sum_networks") else "")
        for model in models
        if model
    ]


_SUMMARY: Columns = {
    "Region": "id",
    "Currency": "currency",
    "Mechanism": "mechanism",
    "Sites": "site_count",
    "Channels": "channel_count",
    "Time zone": "timezone",
    "Schedule": _cron,
    "Next round": "next_opens_at",
}
_DETAILS: Columns = {
    **_SUMMARY,
    "Options": "mechanism_options",
    "Propagation": _models,
    "Exclusions": lambda region: len(region.exclusions) or None,
    "Conflict graphs": lambda region: len(region.conflict_graphs) or None,
    "Queue": "queue",
    "Publishes prices": "publish_prices",
    "Orders end within days": "order_horizon_days",
    "Public": "public",
    "Buyer's fee %": lambda region: region.buyer_fee_percent or None,
    "Seller's fee %": lambda region: region.seller_fee_percent or None,
    "Discloses parties": "disclose_parties",
    "Issues invoices": "issue_invoices",
    "Lease terms": lambda region: region.lease_terms and f"{len(region.lease_terms):,} characters",
    "Retired": "retired_at",
}


@_regions.command("set")
@with_groups
def set_(
    region: RegionId,
    display: Display,
    access: Access,
    currency: Annotated[str | None, option("--currency", "CODE", "A new region needs it.")] = None,
    mechanism: Annotated[
        str | None, option("--mechanism", "NAME", f"One of {', '.join(mechanism_names())}.")
    ] = None,
    options: Annotated[
        list[str] | None, option("--option", "KEY=VALUE", "An option of the mechanism. Repeatable.")
    ] = None,
    propagation: Annotated[
        list[str] | None, option("--propagation", "MODEL[,KEY=VALUE...]", "As for `tahes clear`.")
    ] = None,
    timezone: Annotated[str | None, option("--timezone", "ZONE", "Such as Europe/Berlin.")] = None,
    queue: Annotated[str | None, option("--queue", "NAME", "The queue that clears its rounds.")] = None,
    publish_prices: Annotated[
        bool | None,
        typer.Option("--publish-prices/--hide-prices", help="Whether participants see a price history."),
    ] = None,
    order_horizon_days: Annotated[
        int | None, option("--order-horizon-days", "DAYS", "An order must end within so many days.")
    ] = None,
    public: Annotated[
        bool | None, typer.Option("--public/--private", help="Whether anybody can see its public page.")
    ] = None,
    buyer_fee_percent: Annotated[
        str | None, option("--buyer-fee-percent", "N", "Added to a buyer's prices.")
    ] = None,
    seller_fee_percent: Annotated[
        str | None, option("--seller-fee-percent", "N", "Taken from a seller's payments.")
    ] = None,
    disclose_parties: Annotated[
        bool | None,
        typer.Option(
            "--disclose-parties/--hide-parties", help="Whether buyers and sellers read their contracts."
        ),
    ] = None,
    issue_invoices: Annotated[
        bool | None,
        typer.Option("--issue-invoices/--no-invoices", help="Whether binding rounds issue invoices."),
    ] = None,
    lease_terms: Annotated[
        Path | None,
        option("--lease-terms", "FILE", "Plain text to end each agreement. An empty file clears it."),
    ] = None,
    file: Annotated[
        Path | None, option("--file", "FILE", "Settings as a JSON object, such as conflict_graphs.")
    ] = None,
) -> None:
    """Make a region, or change some of its settings and keep the others."""
    changes = (_settings_in(file) if file else {}) | given(
        currency=currency and currency.upper(),
        mechanism=mechanism,
        propagation=TableInput(propagation=propagation).models(),
        timezone=timezone,
        queue=queue,
        publish_prices=publish_prices,
        buyer_fee_percent=buyer_fee_percent and buyer_fee_percent.removesuffix("%"),
        seller_fee_percent=seller_fee_percent and seller_fee_percent.removesuffix("%"),
        disclose_parties=disclose_parties,
        issue_invoices=issue_invoices,
        lease_terms=lease_terms and _text_in(lease_terms),
        order_horizon_days=order_horizon_days,
        public=public,
    )
    chosen_options = settings_of("--option", options or ())
    with access.client() as client:
        found = _find(client, region)
        if chosen_options:
            is_same = found and changes.get("mechanism", found.mechanism) == found.mechanism
            changes["mechanism_options"] = (
                found.mechanism_options if found and is_same else {}
            ) | chosen_options
        if found is None and "currency" not in changes:
            raise CommandError(f"there is no region {region}; give --currency to make it", BAD_INPUT)
        if found and found.retired_at:
            raise CommandError(f"{region} is retired; `tahes regions restore` brings it back", BAD_INPUT)
        stored = (client.update_region if found else client.put_region)(region, **changes)
    say(f"Changed {region}." if found else f"Made {region}.")
    if found is None and "mechanism" not in changes:
        advise_on_auction(
            region, {"a few dozen buyers or fewer": (100, 10), "a larger market": (10_000, 100)}
        )
    warn(stored.warnings)
    warn_of_open_rounds(stored.open_rounds)
    display.record(stored, _DETAILS)


@_regions.command()
@with_groups
def show(region: RegionId, display: Display, access: Access) -> None:
    """Show a region's settings."""
    with access.client() as client:
        display.record(client.region(region), _DETAILS)


@_regions.command("list")
@with_groups
def list_(display: Display, access: Access, retired: Retired = False) -> None:
    """List the regions that are in use."""
    with access.client() as client:
        display.table(client.regions(retired=retired), _SUMMARY, "There are no regions.")


@_regions.command()
@with_groups
def retire(region: RegionId, access: Access) -> None:
    """Hide a region, and open no more rounds in it. Its results and leases stay."""
    with access.client() as client:
        client.retire_region(region)
        say(f"Retired {region}.")
        warn_of_open_rounds(open_ids(client, region))


@_regions.command()
@with_groups
def restore(region: RegionId, display: Display, access: Access) -> None:
    """Bring back a retired region, as it was."""
    with access.client() as client:
        display.record(client.restore_region(region), _DETAILS)


def _find(client: "Client", region: str) -> "Region | None":

    try:
        return client.region(region)
    except NotFoundError:
        return None


def _settings_in(path: Path) -> dict[str, Any]:
    from tahes.files.formats.json_text import parse_json
    from tahes.files.formats.text import decode
    from tahes.files.source import load, refusal

    source = load(path)
    settings = parse_json(source.name, decode(source, None))
    if not isinstance(settings, dict):
        raise refusal(source.name, "it must be a JSON object")
    if unknown := settings.keys() - RegionSettings.model_fields.keys():
        known = ", ".join(RegionSettings.model_fields)
        raise refusal(source.name, f"unknown setting {min(unknown)!r}: a region has {known}")
    return settings


def _text_in(path: Path) -> str:
    from tahes.files.formats.text import decode
    from tahes.files.source import load

    is_blank = path.is_file() and not path.read_bytes().strip()
    return "" if is_blank else decode(load(path), None)
