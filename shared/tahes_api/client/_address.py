"""Where the services are, and how ids go into a URL."""

import ipaddress
from urllib.parse import quote

import httpx

from tahes.errors import Problem, printable
from tahes.market.fields import check_id
from tahes_api.client._errors import invalid


def checked_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text.strip())
        is_usable = url.scheme in ("http", "https") and bool(url.host) and 0 < (url.port or 80) < 2**16
    except (httpx.InvalidURL, UnicodeError):
        is_usable = False
    if not is_usable:
        raise invalid(Problem("url", "write it as http://HOST:PORT or https://HOST"))
    if url.userinfo or url.query or url.fragment:
        raise invalid(Problem("url", "it cannot hold a password, a query or a fragment"))
    return url


def is_loopback(url: httpx.URL) -> bool:
    try:
        return ipaddress.ip_address(url.host).is_loopback
    except ValueError:
        return url.host == "localhost"


def path_of(template: str, *ids: str) -> str:
    """Fill each `{}` with an id. An empty id or `..` would lead to another route, so it is refused."""
    for id_ in ids:
        try:
            if not id_:
                raise ValueError("an id cannot be empty")
            check_id(id_)
        except ValueError as error:
            raise invalid(Problem(f"'{printable(id_)}'", str(error))) from None
    return template.format(*(quote(id_, safe="") for id_ in ids))
