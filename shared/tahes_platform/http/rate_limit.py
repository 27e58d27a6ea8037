"""A token bucket for each caller. Each process keeps its own, so that it costs no trip to Redis."""

import math
import time
from collections.abc import Hashable

from tahes_platform.http.problems import RefusalError

# Callers without a key are told apart by address, of which there is no end.
_MAX_CALLERS = 100_000


class RateLimit:
    def __init__(self, per_second: float, burst: int) -> None:
        self.per_second = per_second
        self._burst = burst
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def wait_seconds(self, caller: Hashable) -> float:
        """Take a token and return 0, or say how long it is until there is one."""
        now = time.monotonic()
        tokens, counted_at = self._buckets.get(caller, (self._burst, now))
        tokens = min(self._burst, tokens + (now - counted_at) * self.per_second)
        if tokens < 1:
            return (1 - tokens) / self.per_second
        if len(self._buckets) >= _MAX_CALLERS:
            self._buckets.clear()
        self._buckets[caller] = tokens - 1, now
        return 0

    def give_back(self, caller: Hashable) -> None:
        """Return the token of a request that should not count."""
        if caller in self._buckets:
            tokens, counted_at = self._buckets[caller]
            self._buckets[caller] = tokens + 1, counted_at


def rate_limited(detail: str, seconds: float) -> RefusalError:
    return RefusalError(429, "rate_limited", detail, {"Retry-After": str(math.ceil(seconds))})
