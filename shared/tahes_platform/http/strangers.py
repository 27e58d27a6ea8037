"""Routes that need no API key, and the limits that keep a flood of them from delaying a bid.

    @router.get("/v1/public/regions/{region}")
    async def get_public_region(call: PublicCall, region: Slug) -> PublicRegion: ...

Put such a route in the results service, which takes no bids, and under `/v1/public/`, which nginx limits too.
"""

import asyncio
from contextlib import suppress
from ipaddress import IPv6Address
from typing import ClassVar

from tahes.files.allowance import Allowance
from tahes_platform.http.calls import OpenCall
from tahes_platform.http.rate_limit import RateLimit, rate_limited
from tahes_platform.http.service import Service

PUBLIC_BODY = Allowance(16 * 2**10, 500)

_BURST_SECONDS = 30
# All strangers together may make as many requests as this many addresses.
_CROWD = 10
# A refusal is held back for this long. Answered at once, a flood would only come again sooner.
_REFUSAL_SECONDS = 1


class PublicCall(OpenCall):
    """From a stranger. Each subclass has limits of its own, so a flood of one kind shuts out no other."""

    # Of TAHES_PUBLIC_RATE_LIMIT_PER_SECOND.
    share: ClassVar[float] = 1

    @property
    def network(self) -> str:
        """What tells one stranger from another. An IPv6 subscriber has a whole /64 of addresses."""
        with suppress(ValueError):
            parsed = IPv6Address(self.address)
            return str(parsed.ipv4_mapped or parsed.packed[:8].hex())
        return self.address or ""

    async def admit(self) -> None:
        each, together = self.service.part(self._limits)
        if seconds := each.wait_seconds(self.network) or together.wait_seconds(None):
            await asyncio.sleep(_REFUSAL_SECONDS)
            raise rate_limited("There have been too many requests. Try again in a moment.", seconds)

    @classmethod
    def _limits(cls, service: Service) -> tuple[RateLimit, RateLimit]:
        rate = service.settings.public_rate_limit_per_second * cls.share
        burst = max(1, round(rate * _BURST_SECONDS))
        return RateLimit(rate, burst), RateLimit(rate * _CROWD, burst * _CROWD)
