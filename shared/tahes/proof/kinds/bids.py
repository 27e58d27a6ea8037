"""A site's bids: an amount for each channel, where "*" stands for all the others.

Against a credit limit, a site counts for as many leases as its `max_channels`.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from tahes.proof.kinds.kind import EntryKind


class Bids(EntryKind):
    subject, owner, content = "site", "buyer", "bids"
    noun = "bid"
    secret_fields = ("bids",)

    def spelled(self, content: Mapping[str, Any], spell: Callable[[Any], str]) -> dict[str, str]:
        return {channel: spell(bid) for channel, bid in content.items()}

    def amounts(self, content: Mapping[str, Any]) -> Collection[Any]:
        return content.values()
