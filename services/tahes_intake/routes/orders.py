"""Posted prices, and the orders that take them. Quotes are the results service's."""

from starlette.responses import Response

from tahes.errors import InputError, Problem, printable
from tahes.market.consistency import price_problems
from tahes.market.fields import Id
from tahes.market.geography import ChannelFacts
from tahes.market.money import currency
from tahes_api.models.base import Page, Slug
from tahes_api.models.orders import NewOrder, Order, PostedPrice
from tahes_api.models.regions import RegionChannel
from tahes_platform.http.calls import KeyCall, ParticipantCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.orders.filling import Filler
from tahes_platform.store.base.errors import NotFoundError, SuspendedError
from tahes_platform.store.regions.catalogs import Catalog

router = guarded_router("Orders")


class SellersCall(KeyCall):
    """From a participant that may trade, or from an admin of the operator's."""

    writers = ("admin", "trader")


@router.put("/v1/regions/{region}/channels/{channel}/posted-price")
async def set_posted_price(call: SellersCall, region: Slug, channel: Id, body: PostedPrice) -> RegionChannel:
    """Offer your channel between rounds, at this price for one site and one day. Null lifts the offer."""
    if body.posted_price is not None and call.caller:
        seller = await call.store.participants.get(call.caller)
        if seller.suspended_at:
            raise SuspendedError(seller.suspension_reason)
    return await _change_price(call, region, channel, body)


@router.delete("/v1/regions/{region}/channels/{channel}/posted-price", status_code=204)
async def lift_posted_price(call: SellersCall, region: Slug, channel: Id) -> None:
    """Take no more orders for the channel. Its leases stand."""
    await _change_price(call, region, channel, PostedPrice(posted_price=None))


async def _change_price(call: KeyCall, region: str, channel: str, change: PostedPrice) -> RegionChannel:
    store = call.store
    while True:
        stored = await store.regions.get_in_use(region)
        if not (row := (await store.catalogs.find(Catalog(region), "channels", [channel])).get(channel)):
            raise NotFoundError(f"The region has no channel '{printable(channel)}'.")
        call.require_owner(row["seller"], f"The channel '{printable(channel)}'")
        old, money = ChannelFacts(**row), currency(stored.summary.currency)
        new = old.model_copy(update=dict(change))
        for _, cause in price_problems((), new, money):
            raise InputError(Problem("posted_price", cause))
        if change.posted_price is not None:
            new = old.model_copy(update={"posted_price": money.major(money.minor(change.posted_price))})
        if new == old or await store.catalog_changes.store(region, stored.version, {}, {channel: new}):
            return RegionChannel(id=channel, **dict(new))


@router.post("/v1/regions/{region}/orders", status_code=201, response_model=Order)
async def place_order(call: ParticipantCall, region: Slug, body: NewOrder) -> Response:
    """Lease the cheapest free block at once, or change nothing. The first to come is served.

    It answers once the leases are on disk, and with 409 if the block, the price or the credit is not there.
    """
    return json_response(await call.service.part(Filler).fill(region, call.participant, body), 201)


@router.get("/v1/regions/{region}/orders")
async def list_orders(call: KeyCall, region: Slug, window: Paging) -> Page[Order]:
    """Newest first. A participant sees those that it placed; a seller finds its part among its sales."""
    await call.store.regions.get(region)
    return page_of(await call.store.orders.page(region, call.caller, window))


@router.get("/v1/orders/{order}", response_model=Order)
async def get_order(call: KeyCall, order: str) -> Response:
    """For its buyer and the operator."""
    return json_response(await call.store.orders.get(order, call.caller))
