"""Posted prices, quotes and orders."""

import secrets
from collections.abc import Iterator, Sequence
from typing import Any

from tahes_api.client._address import path_of
from tahes_api.client._amounts import Amount, amount_text
from tahes_api.client._base import Calls, When, document, time_of
from tahes_api.models.base import Page
from tahes_api.models.orders import NewOrder, Order, Quote, QuoteRequest
from tahes_api.models.regions import RegionChannel


class OrderCalls(Calls):
    def set_posted_price(self, region: str, channel: str, price: Amount | None) -> RegionChannel:
        """Offer your channel at this price for one site and one day. None lifts the offer."""
        body = {"posted_price": None if price is None else amount_text(price, "posted_price")}
        path = path_of("/v1/regions/{}/channels/{}/posted-price", region, channel)
        return self._call(RegionChannel, "PUT", path, body)

    def quote(
        self, region: str, sites: Sequence[str], bandwidth_mhz: float, starts_at: When, ends_at: When
    ) -> Quote:
        """The cheapest block that your sites could lease now, or why there is none. It reserves nothing."""
        body = document(QuoteRequest, **_wish(sites, bandwidth_mhz, starts_at, ends_at))
        return self._call(Quote, "POST", path_of("/v1/regions/{}/quotes", region), body)

    def place_order(
        self,
        region: str,
        sites: Sequence[str],
        bandwidth_mhz: float,
        starts_at: When,
        ends_at: When,
        *,
        max_price: Amount,
        request_id: str | None = None,
    ) -> Order:
        """Lease the cheapest free block at once, for at most `max_price` before the fee.

        Raises ConflictError, and changes nothing, if the block, the price or your credit is not there.
        """
        body = document(
            NewOrder,
            **_wish(sites, bandwidth_mhz, starts_at, ends_at),
            max_price=amount_text(max_price, "max_price"),
            request_id=request_id or secrets.token_hex(16),
        )
        return self._call(Order, "POST", path_of("/v1/regions/{}/orders", region), body)

    def orders(self, region: str) -> Iterator[Order]:
        """Newest first. A participant gets its own."""
        return self._list(Page[Order], path_of("/v1/regions/{}/orders", region))

    def order(self, order_id: str) -> Order:
        """One order, with the exchange's signature."""
        return self._call(Order, "GET", path_of("/v1/orders/{}", order_id))


def _wish(sites: Sequence[str], bandwidth_mhz: float, starts_at: When, ends_at: When) -> dict[str, Any]:
    times = {"starts_at": time_of(starts_at), "ends_at": time_of(ends_at)}
    return {
        "sites": [sites] if isinstance(sites, str) else list(sites),
        "bandwidth_mhz": bandwidth_mhz,
        **times,
    }
