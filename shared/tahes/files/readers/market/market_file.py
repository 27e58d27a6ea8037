"""The JSON of a market file, with its amounts exact, and the places of its problems."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from tahes.errors import cause_of, place_of, printable
from tahes.files.formats.geojson import is_geojson
from tahes.files.formats.json_text import looks_like_json, parse_json
from tahes.files.formats.text import decode
from tahes.files.readers.market.market_sites import restore_bids, restore_digits, with_site_columns
from tahes.files.source import ReadOptions, Source, refusal
from tahes.market.fields import Location, PlacedCause
from tahes.market.site_columns import SiteColumns


def market_document(source: Source, options: ReadOptions) -> dict[str, Any]:
    text = decode(source, options.encoding)
    if not looks_like_json(text):
        raise refusal(source.name, "a market file is JSON; give tables with --sites and --channels")
    document = with_site_columns(source.name, text) or parse_json(source.name, text)
    if not isinstance(document, dict):
        raise refusal(source.name, "a market file holds one JSON object, with currency, channels and sites")
    if "openings" in document and isinstance(document.get("market"), dict):  # An audit bundle.
        document = dict(document["market"])
    if is_geojson(document) and "currency" not in document:
        raise refusal(source.name, "this is GeoJSON, not a market; give it with --sites or --exclusions")
    if "leases" in document and "sites" not in document:
        raise refusal(source.name, "this is an outcome, not a market")
    for channel in _objects(document.get("channels")):
        restore_digits(channel, ("ask", "guide_price"))
    restore_bids(_objects(document.get("sites")))
    return document


def _objects(items: object) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def problems_in(error: ValidationError) -> Iterator[PlacedCause]:
    for detail in error.errors(include_url=False, include_input=False):
        yield detail["loc"], cause_of(detail)


def place_in(name: str, document: Mapping[str, Any], location: Location) -> str:
    """As in `market.json, sites[3].lat (id depot)`."""
    place = ", ".join(filter(None, (name, place_of(location))))
    match location:
        case ("sites", int(index), *_) if isinstance(sites := document.get("sites"), SiteColumns):
            return f"{place} (id {printable(sites.column('id')[index])})"
        case ("sites" | "channels" as part, int(index), *_) if isinstance(document.get(part), list):
            item = document[part][index]
            if isinstance(item, dict) and isinstance(item.get("id"), str) and item["id"]:
                return f"{place} (id {printable(item['id'])})"
    return place
