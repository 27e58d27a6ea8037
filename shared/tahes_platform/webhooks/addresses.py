"""Where a webhook may lead. A URL is a stranger's input, and must not reach the operator's own network.

The name is resolved here, and the sender connects to the very addresses that passed.
No message repeats the URL, which may hold a token, or an address, which may be an internal one.
"""

import re
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

import httpx

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network
Resolver = Callable[[str], Awaitable[Sequence[str]]]

_SETTING = "TAHES_WEBHOOK_ALLOWED_NETWORKS"
_is_host_name = re.compile(rb"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?").fullmatch

_NAT64 = IPv6Network("64:ff9b::/96")
_GLOBAL_UNICAST = IPv6Network("2000::/3")
# Listed here because what `ipaddress` calls global differs between releases of Python.
_NOT_PUBLIC = {
    "a loopback address": "127.0.0.0/8 ::1/128",
    "a private address": "10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 fc00::/7",
    "a carrier-grade NAT address": "100.64.0.0/10",
    "a link-local address": "169.254.0.0/16 fe80::/10",
    "a cloud platform's own address": "168.63.129.16/32",
    "a multicast address": "224.0.0.0/4 ff00::/8",
    "a tunnel's address": "192.88.99.0/24 2001::/32 2002::/16",
    "a reserved address": (
        "0.0.0.0/8 192.0.0.0/24 192.0.2.0/24 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 240.0.0.0/4 "
        "2001::/23 2001:db8::/32 3fff::/20"
    ),
}
_KINDS = [(ip_network(network), kind) for kind, listed in _NOT_PUBLIC.items() for network in listed.split()]


class NotAllowedError(Exception):
    """The message gives the cause."""


def parse_url(text: str) -> httpx.URL:
    if not text.isprintable() or " " in text or "\\" in text:
        raise NotAllowedError("a URL cannot hold spaces, backslashes or control characters")
    try:
        url = httpx.URL(text)
    except (httpx.InvalidURL, ValueError):
        raise NotAllowedError("this is not a URL, such as https://example.com/tahes") from None
    if url.scheme not in ("http", "https"):
        raise NotAllowedError("a URL must start with https://")
    if not (_is_host_name(url.raw_host) or (b":" in url.raw_host and b"%" not in url.raw_host)):
        raise NotAllowedError("the URL needs a host name or an IP address")
    if url.port is not None and not 0 < url.port < 2**16:
        raise NotAllowedError("a port must be from 1 to 65535")
    return url


async def permitted_addresses(url: httpx.URL, allowed: Sequence[Network], resolve: Resolver) -> list[str]:
    """The host's addresses that may be connected to: at least one. The resolver may raise OSError."""
    permitted, causes = [], []
    for address in await _addresses_of(url.raw_host.decode(), resolve):
        if any(address in network for network in allowed):
            permitted.append(str(address))
        elif kind := _kind_unless_public(address):
            causes.append(
                f"the host has {kind}, and only public addresses and those in {_SETTING} are allowed"
            )
        elif url.scheme == "http":
            causes.append(f"use https://, because http:// is allowed only within {_SETTING}")
        else:
            permitted.append(str(address))
    if not permitted:
        raise NotAllowedError(causes[0] if causes else "the host has no address")
    return permitted


async def _addresses_of(host: str, resolve: Resolver) -> list[Address]:
    with suppress(ValueError):
        return [_unmapped(ip_address(host))]
    return list(dict.fromkeys(_unmapped(ip_address(found)) for found in await resolve(host)))


def _unmapped(address: Address) -> Address:
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


def _kind_unless_public(address: Address) -> str | None:
    if address in _NAT64:
        address = IPv4Address(address.packed[-4:])
    for network, kind in _KINDS:
        if address in network:
            return kind
    return "a reserved address" if address.version == 6 and address not in _GLOBAL_UNICAST else None
