"""Serves the console's page, scripts and styles. They hold no data, so they need no key."""

import hashlib
import re
from typing import get_args
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.responses import Response

from tahes.auction.registry import DEFAULT_MECHANISM, mechanism_names
from tahes.files.tables.schemas import SCHEMAS
from tahes.market.propagation import ModelName
from tahes_api.models.base import Reply
from tahes_platform.http.calls import KeyCall, OpenCall
from tahes_platform.http.routes import guarded_router
from tahes_results.console.assets import BASE_POLICY, STATIC

router = guarded_router("Console")

_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_is_asset = re.compile(r"([a-z]{1,20}/)?[a-z-]{1,40}\.(js|css|svg)").fullmatch


class ConsoleSettings(Reply):
    map_tiles_url: str | None
    map_tiles_credit: str | None
    sends_mail: bool
    mechanisms: list[str]
    default_mechanism: str
    propagation_models: list[str]
    table_fields: dict[str, list[str]]


@router.get("/", include_in_schema=False)
async def get_console(call: OpenCall) -> Response:
    return _file(call, "index.html")


@router.get("/public", include_in_schema=False)
@router.get("/public/{region}", include_in_schema=False)
async def get_public_page(call: OpenCall) -> Response:
    """The same for any region. It asks no other host for anything but the search by address."""
    return _file(call, "public.html", _policy(None, call.service.settings.address_search_url))


@router.get("/console/{path:path}", include_in_schema=False)
async def get_console_file(call: OpenCall, path: str) -> Response:
    if not (_is_asset(path) and (STATIC / path).is_file()):
        raise HTTPException(404)
    return _file(call, path)


@router.get("/v1/console/settings", include_in_schema=False)
async def get_console_settings(call: KeyCall) -> ConsoleSettings:
    """This takes a key, because the address of the tiles may hold a token."""
    settings = call.service.settings
    return ConsoleSettings(
        map_tiles_url=settings.map_tiles_url,
        map_tiles_credit=settings.map_tiles_credit,
        sends_mail=settings.sends_mail,
        mechanisms=list(mechanism_names()),
        default_mechanism=DEFAULT_MECHANISM,
        propagation_models=list(get_args(ModelName)),
        table_fields={table.name: [field.name for field in table.fields] for table in SCHEMAS},
    )


def _file(call: OpenCall, name: str, policy: str | None = None) -> Response:
    path = STATIC / name
    content = path.read_bytes()
    headers = {
        "Content-Security-Policy": policy or _policy(call.service.settings.map_tiles_url),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "strict-origin",
        # Checked on each visit, so that a browser never mixes the modules of two releases.
        "Cache-Control": "no-cache",
        "ETag": f'"{hashlib.sha256(content).hexdigest()[:24]}"',
    }
    if headers["ETag"] in call.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[path.suffix])


def _policy(tiles_url: str | None, search_url: str | None = None) -> str:
    own = f"script-src 'self'; style-src 'self'; connect-src {_self_and(search_url)}; frame-ancestors 'none'"
    return f"{BASE_POLICY}; {own}; img-src {_self_and(tiles_url)}"


def _self_and(url: str | None) -> str:
    parts = urlsplit(url or "")
    return f"'self' {parts.scheme}://{parts.netloc}" if url else "'self'"
