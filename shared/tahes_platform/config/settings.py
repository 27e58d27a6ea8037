"""Every setting, read from `TAHES_*` variables."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    AnyUrl,
    BeforeValidator,
    Field,
    HttpUrl,
    PlainValidator,
    SecretStr,
    UrlConstraints,
    ValidationError,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from tahes.errors import InputError, Problem, cause_of


def _split_at_commas(value: Any) -> Any:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


def _check_tiles_url(url: str) -> str:
    # Its host goes into the console's content security policy.
    has_plain_host = re.fullmatch(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?/\S+", url)
    if not (has_plain_host and all(part in url for part in ("{z}", "{x}", "{y}"))):
        raise ValueError("give an address with one fixed host, such as https://tiles.example/{z}/{x}/{y}.png")
    return url


def _check_search_url(url: str) -> str:
    # Its host goes into the public page's content security policy.
    if not re.fullmatch(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?(/[^\s#]*)?", url):
        raise ValueError("give the address of a Nominatim search, such as https://nominatim.example/search")
    return url if urlsplit(url).path.strip("/") else urlsplit(url)._replace(path="/search").geturl()


_Network = Annotated[IPv4Network | IPv6Network, PlainValidator(lambda value: ip_network(value))]
_Wait = Annotated[float, Field(ge=0, le=30 * 86_400)]
_Proxy = Annotated[AnyUrl, UrlConstraints(allowed_schemes=["http"], host_required=True)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TAHES_", env_ignore_empty=True, frozen=True, enable_decoding=False
    )

    redis_url: SecretStr | None = None
    redis_ca_file: Path | None = None
    redis_sentinel_password: SecretStr | None = None
    # How many replicas must hold a write before it counts. Absent: 1 with Sentinel, else 0.
    redis_replicas: int | None = Field(None, ge=0)
    redis_timeout_seconds: float = Field(2.5, gt=0, le=60)

    keys_dir: Path | None = None
    operator_key: SecretStr | None = None

    max_body_bytes: int = Field(128 * 2**20, ge=1024)
    body_timeout_seconds: float = Field(20, gt=0, le=3_600)
    rate_limit_per_second: float = Field(1_000, gt=0)
    rate_limit_burst: int = Field(10_000, ge=1)
    # For one address, on the routes that need no API key.
    public_rate_limit_per_second: float = Field(2, gt=0)

    # A worker that has been silent for this long is taken to be dead.
    claim_seconds: float = Field(6, ge=0.5, le=600)
    max_stage_attempts: int = Field(5, ge=1)
    # `tahes archive` takes the rounds that finished this long ago. Absent: it takes none.
    round_retention_days: float | None = Field(None, ge=0, le=36_500)

    # Where participants reach the API. Absent: a link in an event is a path.
    public_url: HttpUrl | None = None
    event_retention_days: float = Field(30, gt=0, le=3_650)
    webhooks_per_key: int = Field(20, ge=0)
    webhook_allowed_networks: Annotated[tuple[_Network, ...], BeforeValidator(_split_at_commas)] = ()
    webhook_retry_seconds: Annotated[tuple[_Wait, ...], BeforeValidator(_split_at_commas)] = (
        5, 300, 1_800, 7_200, 18_000, 36_000, 50_400, 72_000, 86_400,
    )  # fmt: skip
    webhook_timeout_seconds: float = Field(15, gt=0, le=300)
    webhook_disable_after_days: float = Field(5, gt=0, le=3_650)
    webhook_proxy: _Proxy | None = Field(None, repr=False)

    smtp_url: SecretStr | None = None
    mail_from: str | None = None
    # With no SMTP server, messages are written to this folder.
    mail_outbox: Path | None = None
    mail_gather_seconds: float = Field(5, ge=0, le=600)
    mail_timeout_seconds: float = Field(60, gt=0, le=600)
    # Where links in mail lead. Absent: the public URL.
    console_url: HttpUrl | None = None

    # Absent: the console's maps have no background, and it asks no other host for anything.
    map_tiles_url: Annotated[str, AfterValidator(_check_tiles_url)] | None = Field(None, repr=False)
    map_tiles_credit: str | None = None
    # Absent: the public page takes only coordinates.
    address_search_url: Annotated[str, AfterValidator(_check_search_url)] | None = Field(None, repr=False)

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] = "json"

    @property
    def sends_mail(self) -> bool:
        """Only notifiers need the server and its login. The other services can tell from the sender."""
        return bool(self.mail_from or self.smtp_url or self.mail_outbox)


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        problems = (Problem(f"TAHES_{one['loc'][0]}".upper(), cause_of(one)) for one in error.errors())
        raise InputError(*problems) from None


def unset(name: str, use: str) -> InputError:
    return InputError(Problem(f"TAHES_{name.upper()}", f"set this to {use}"))
