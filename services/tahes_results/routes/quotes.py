"""Quotes. They are answered here, so that asking for many takes no time from the intake's bids."""

from tahes_api.models.base import Slug
from tahes_api.models.orders import Quote, QuoteRequest
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.routes import guarded_router
from tahes_platform.orders.quoting import Quoter

router = guarded_router("Orders")


@router.post("/v1/regions/{region}/quotes")
async def get_quote(call: ParticipantCall, region: Slug, body: QuoteRequest) -> Quote:
    """The cheapest block that these sites could lease at posted prices. It reserves nothing.

    If no block is free, `channels` is empty, and the reply says why and what would be free instead.
    """
    return await call.service.part(Quoter).quote(region, call.participant, body)
