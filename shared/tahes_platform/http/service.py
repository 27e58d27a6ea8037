"""The things that one HTTP process keeps for as long as it runs."""

from collections.abc import Callable
from typing import Any, TypeVar

from tahes_platform.config.settings import Settings
from tahes_platform.http.rate_limit import RateLimit
from tahes_platform.keys import api_keys
from tahes_platform.keys.keyring import Keyring
from tahes_platform.metrics.requests import TALLY, Reporter
from tahes_platform.store.store import Store

PartT = TypeVar("PartT")


class Service:
    def __init__(self, settings: Settings, is_aside: bool = False) -> None:
        self.settings = settings
        # Whether the process was started for one piece of large work.
        self.is_aside = is_aside
        self.store = Store(settings)
        self.reporter = Reporter(self.store.figures, TALLY)
        self.keyring = Keyring.of(settings)
        self.operator_key_digest = api_keys.digest_of(api_keys.operator_key(settings))
        self.rate_limit = RateLimit(settings.rate_limit_per_second, settings.rate_limit_burst)
        self._parts: dict[Callable[[Service], Any], Any] = {}

    def part(self, make: Callable[["Service"], PartT]) -> PartT:
        """The process's one `make(self)`, made when it is first wanted."""
        if make not in self._parts:
            self._parts[make] = make(self)
        part: PartT = self._parts[make]
        return part
