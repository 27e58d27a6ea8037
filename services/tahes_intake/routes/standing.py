"""Standing bids and asks, which enter each round that opens while they stand."""

from starlette.responses import Response

from tahes.proof.commitments import Scope
from tahes.proof.receipts import Receipt
from tahes_api.models.base import Page, Slug
from tahes_api.models.entries import Ask, Bid, BidBatch, Entry, Sequenced, Trial, Withdrawals
from tahes_intake.acceptor import Acceptor
from tahes_intake.read_back import own_entries, own_entry
from tahes_intake.routes.entries import SequenceQuery, sequence_of
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.paging import Paging
from tahes_platform.http.routes import guarded_router, large_body

router = guarded_router("Standing bids and asks")

_BIDS, _ASKS = "/v1/regions/{region}/standing-bids", "/v1/regions/{region}/standing-asks"


@router.put(_BIDS + "/{site}", response_model=Receipt)
async def put_standing_bid(call: ParticipantCall, region: Slug, site: str, body: Bid) -> Response:
    """Keep a bid for each new round. The operator sees it in the audit of each one that clears."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("region", region), "bid", {site: body.bids}, body.sequence)


@router.post(_BIDS, response_model=Receipt)
@large_body
async def post_standing_bids(call: ParticipantCall, region: Slug, body: BidBatch) -> Response:
    """Keep bids for many sites: all or none."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("region", region), "bid", body.sites, body.sequence, is_batch=True)


@router.put(_ASKS + "/{channel}", response_model=Receipt)
async def put_standing_ask(call: ParticipantCall, region: Slug, channel: str, body: Ask) -> Response:
    """Keep an ask for each new round. The operator sees it in the audit of each one that clears."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("region", region), "ask", {channel: body.ask}, body.sequence)


@router.delete(_BIDS + "/{site}", response_model=Receipt)
async def withdraw_standing_bid(
    call: ParticipantCall,
    region: Slug,
    site: str,
    sequence: SequenceQuery = None,
    body: Sequenced | None = None,
) -> Response:
    """Keep it out of later rounds. It stays in those that are open, until you withdraw it there."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("region", region), "bid", {site: None}, sequence_of(sequence, body))


@router.delete(_ASKS + "/{channel}", response_model=Receipt)
async def withdraw_standing_ask(
    call: ParticipantCall,
    region: Slug,
    channel: str,
    sequence: SequenceQuery = None,
    body: Sequenced | None = None,
) -> Response:
    """Keep it out of later rounds. It stays in those that are open, until you withdraw it there."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("region", region), "ask", {channel: None}, sequence_of(sequence, body))


@router.post("/v1/regions/{region}/standing-bid-trials")
@large_body
async def try_standing_bids(call: ParticipantCall, region: Slug, body: BidBatch) -> Trial:
    """Refuse a batch just as keeping it now would, but keep nothing."""
    return await call.service.part(Acceptor).try_bids(call, Scope("region", region), body)


@router.delete("/v1/regions/{region}/standing-entries", response_model=Withdrawals)
async def withdraw_all_standing(
    call: ParticipantCall, region: Slug, sequence: SequenceQuery = None, body: Sequenced | None = None
) -> Response:
    """Keep all your bids and asks out of later rounds, in one step. They stay in those that are open."""
    return await call.service.part(Acceptor).withdraw_all(
        call, Scope("region", region), sequence_of(sequence, body)
    )


@router.get(_BIDS)
async def list_standing_bids(call: ParticipantCall, region: Slug, window: Paging) -> Page[Entry]:
    return await own_entries(call, Scope("region", region), "bid", window)


@router.get(_ASKS)
async def list_standing_asks(call: ParticipantCall, region: Slug, window: Paging) -> Page[Entry]:
    return await own_entries(call, Scope("region", region), "ask", window)


@router.get(_BIDS + "/{site}")
async def get_standing_bid(call: ParticipantCall, region: Slug, site: str) -> Entry:
    return await own_entry(call, Scope("region", region), "bid", site)


@router.get(_ASKS + "/{channel}")
async def get_standing_ask(call: ParticipantCall, region: Slug, channel: str) -> Entry:
    return await own_entry(call, Scope("region", region), "ask", channel)
