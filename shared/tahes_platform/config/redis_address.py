"""Reads `TAHES_REDIS_URL`, for the store and the broker alike.

redis://:password@host:6379/0                        rediss:// adds TLS
redis+sentinel://:password@a:26379,b:26379/name/0    rediss+sentinel:// adds TLS
unix:///path/to/redis.sock?db=0
"""

import socket
import ssl
from dataclasses import dataclass, field
from functools import cache
from math import ceil
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from tahes.errors import InputError, Problem
from tahes_platform.config.settings import Settings, unset

_SCHEMES = ("redis", "rediss", "redis+sentinel", "rediss+sentinel", "unix")
# Of one request's time, so that it can pass over two silent Sentinels and still reach the primary.
_SHARE_FOR_A_SENTINEL = 0.2


@dataclass(frozen=True)
class RedisAddress:
    hosts: list[tuple[str, int]]
    socket_path: str | None
    # The name under which Sentinel knows the primary; None without Sentinel.
    primary_name: str | None
    db: int
    username: str | None
    password: str | None = field(repr=False)
    # Arguments for redis-py: for TLS (empty without it), for TCP, and for asking a Sentinel.
    tls: dict[str, Any]
    keepalive: dict[str, Any]
    sentinel_options: dict[str, Any] = field(repr=False)

    def __str__(self) -> str:
        return self.socket_path or ",".join(f"{host}:{port}" for host, port in self.hosts)


def redis_address(settings: Settings) -> RedisAddress:
    if settings.redis_url is None:
        raise unset("redis_url", "the address of Redis, such as redis://localhost:6379")
    url = settings.redis_url.get_secret_value().strip()
    tls = _tls(url.lower().startswith("rediss"), settings.redis_ca_file)
    try:
        return _parse(url, tls, settings)
    except ValueError:
        # The URL is not repeated, because it may hold a password.
        cause = (
            "write it as redis://host:6379/0, redis+sentinel://host:26379,host:26379/name or unix:///path, "
            "with any password percent-encoded and no option but db"
        )
        raise InputError(Problem("TAHES_REDIS_URL", cause)) from None


def _parse(url: str, tls: dict[str, Any], settings: Settings) -> RedisAddress:
    parts = urlsplit(url)
    has_sentinel, is_socket = parts.scheme.endswith("+sentinel"), parts.scheme == "unix"
    steps = [] if is_socket else [step for step in parts.path.split("/") if step]
    primary_name = unquote(steps.pop(0)) if has_sentinel and steps else None
    hosts = [] if is_socket else parts.netloc.rpartition("@")[2].split(",")
    query = parse_qs(parts.query, keep_blank_values=True)
    (db,) = steps + query.pop("db", []) or ["0"]
    is_complete = bool(primary_name) if has_sentinel else bool(parts.path) if is_socket else len(hosts) == 1
    if parts.scheme not in _SCHEMES or not is_complete or not db.isdecimal() or query or parts.fragment:
        raise ValueError
    password = unquote(parts.password) if parts.password else None
    own_password = settings.redis_sentinel_password
    sentinel_seconds = settings.redis_timeout_seconds * _SHARE_FOR_A_SENTINEL
    return RedisAddress(
        hosts=[_host_and_port(host, 26379 if has_sentinel else 6379) for host in hosts],
        socket_path=unquote(parts.path) if is_socket else None,
        primary_name=primary_name,
        db=int(db),
        username=unquote(parts.username) if parts.username else None,
        password=password,
        tls=tls,
        keepalive=_keepalive(settings.redis_timeout_seconds),
        sentinel_options={
            **tls,
            "ssl": bool(tls),
            "password": own_password.get_secret_value() if own_password else password,
            "socket_timeout": sentinel_seconds,
            "socket_connect_timeout": sentinel_seconds,
        },
    )


def _host_and_port(text: str, default_port: int) -> tuple[str, int]:
    parts = urlsplit(f"//{text.strip()}")
    if not parts.hostname:
        raise ValueError
    return parts.hostname, parts.port or default_port


@cache
def _tls(is_wanted: bool, ca_file: Path | None) -> dict[str, Any]:
    if ca_file is not None:
        if not is_wanted:
            cause = "it is set, so TAHES_REDIS_URL must start with rediss:// or rediss+sentinel://"
            raise InputError(Problem("TAHES_REDIS_CA_FILE", cause))
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(ca_file)
        except OSError as error:
            cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else f"{error.strerror}"
            raise InputError(Problem("TAHES_REDIS_CA_FILE", f"cannot read {ca_file}: {cause}")) from None
    trusted = str(ca_file) if ca_file else None
    options = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_ca_certs": trusted, "ssl_check_hostname": True}
    return options if is_wanted else {}


def _keepalive(seconds: float) -> dict[str, Any]:
    """A host that is cut off closes nothing. This ends even an idle connection to it, or a long read."""
    wanted = {"TCP_KEEPIDLE": 1, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": ceil(seconds)}
    wanted["TCP_USER_TIMEOUT"] = (ceil(seconds) + 1) * 1_000
    known = {getattr(socket, name): value for name, value in wanted.items() if hasattr(socket, name)}
    return {"socket_keepalive": True, "socket_keepalive_options": known}
