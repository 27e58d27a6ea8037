"""Price history."""

from tahes.market.fields import Id
from tahes_api.models.base import Page, Slug
from tahes_api.models.prices import ChannelPrices
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router

router = guarded_router("Prices")


@router.get("/v1/regions/{region}/prices")
async def list_prices(
    call: KeyCall, region: Slug, window: Paging, channel: Id | None = None
) -> Page[ChannelPrices]:
    """Each channel that a binding round sold, from the round that cleared last.

    A participant gets rows only if the region has `publish_prices`, and only for a channel with five or
    more winning buyers, none of which holds half its leases.
    """
    summary = (await call.store.regions.get(region)).summary
    if not (call.is_by_operator or summary.publish_prices):
        return Page(items=[], next_cursor=None)
    return page_of(await call.store.prices.page(region, channel, window, not call.is_by_operator))
