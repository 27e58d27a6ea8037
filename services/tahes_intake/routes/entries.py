"""Bids and asks: those of one round, and the standing ones that enter each round of a region."""

from starlette.responses import Response

from tahes.proof.commitments import Scope
from tahes.proof.receipts import Receipt
from tahes_api.models.base import Page
from tahes_api.models.entries import Ask, Bid, BidBatch, Entry, Sequenced, Trial, Turnout, Withdrawals
from tahes_intake.acceptor import Acceptor
from tahes_intake.read_back import own_entries, own_entry, turnout_of
from tahes_intake.scoped_routes import ScopedRouters, SequenceQuery, sequence_of
from tahes_platform.http.calls import OperatorCall, ParticipantCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import heavy, large_body, lean
from tahes_platform.store.base.paging import slice_of

routers = ScopedRouters("Bids and asks", "Standing bids and asks")
router = routers.of_rounds

_KEEP = "Keep {} for each new round. The operator sees it in the audit of each one that clears."
_DROP = "Keep it out of later rounds. It stays in those that are open, until you withdraw it there."


@routers.route(
    "PUT", "bids/{site}", "put_standing_bid", _KEEP.format("a bid"), [lean], response_model=Receipt
)
async def put_bid(call: ParticipantCall, scope: Scope, site: str, body: Bid) -> Response:
    """Bid for one site. This replaces the site's earlier bid."""
    return await call.service.part(Acceptor).accept(call, scope, "bid", {site: body.bids}, body.sequence)


@routers.route(
    "POST",
    "bids",
    "post_standing_bids",
    "Keep bids for many sites: all or none.",
    [lean, large_body],
    response_model=Receipt,
)
async def post_bids(call: ParticipantCall, scope: Scope, body: BidBatch) -> Response:
    """Bid for many sites: all or none."""
    return await call.service.part(Acceptor).accept(
        call, scope, "bid", body.sites, body.sequence, is_batch=True
    )


@routers.route(
    "PUT", "asks/{channel}", "put_standing_ask", _KEEP.format("an ask"), [lean], response_model=Receipt
)
async def put_ask(call: ParticipantCall, scope: Scope, channel: str, body: Ask) -> Response:
    """Offer a channel. This replaces its earlier ask."""
    return await call.service.part(Acceptor).accept(call, scope, "ask", {channel: body.ask}, body.sequence)


@routers.route("DELETE", "bids/{site}", "withdraw_standing_bid", _DROP, response_model=Receipt)
async def withdraw_bid(
    call: ParticipantCall,
    scope: Scope,
    site: str,
    sequence: SequenceQuery = None,
    body: Sequenced | None = None,
) -> Response:
    """Take a site out of the round, even if it has a standing bid."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, scope, "bid", {site: None}, sequence_of(sequence, body))


@routers.route("DELETE", "asks/{channel}", "withdraw_standing_ask", _DROP, response_model=Receipt)
async def withdraw_ask(
    call: ParticipantCall,
    scope: Scope,
    channel: str,
    sequence: SequenceQuery = None,
    body: Sequenced | None = None,
) -> Response:
    """Take a channel out of the round, even if it has a standing ask."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, scope, "ask", {channel: None}, sequence_of(sequence, body))


@routers.route(
    "POST",
    "bid-trials",
    "try_standing_bids",
    "Refuse a batch just as keeping it now would, but keep nothing.",
    [large_body],
)
async def try_bids(call: ParticipantCall, scope: Scope, body: BidBatch) -> Trial:
    """Refuse a batch just as placing it now would, but place nothing."""
    await call.service.part(Acceptor).try_out(call, scope, "bid", body.sites, body.sequence)
    return Trial(sites=len(body.sites), amounts=sum(map(len, body.sites.values())))


@routers.route(
    "DELETE",
    "entries",
    "withdraw_all_standing",
    "Keep all your entries out of later rounds. They stay in those that are open.",
    response_model=Withdrawals,
)
async def withdraw_all(
    call: ParticipantCall, scope: Scope, sequence: SequenceQuery = None, body: Sequenced | None = None
) -> Response:
    """Take all your sites, channels and packages out of the round: all or none."""
    return await call.service.part(Acceptor).withdraw_all(call, scope, sequence_of(sequence, body))


@router.get("/v1/rounds/{round}/turnout")
@heavy
async def list_turnout(call: OperatorCall, round: str, window: Paging) -> Page[Turnout]:
    """Who has bid or asked so far, and who has not. It shows no amount."""
    return page_of(slice_of(await turnout_of(call, round), window, lambda one: one.participant))


@routers.route("GET", "bids", "list_standing_bids")
async def list_bids(call: ParticipantCall, scope: Scope, window: Paging) -> Page[Entry]:
    """Your bids in force in the round, without their amounts."""
    return await own_entries(call, scope, "bid", window)


@routers.route("GET", "asks", "list_standing_asks")
async def list_asks(call: ParticipantCall, scope: Scope, window: Paging) -> Page[Entry]:
    """Your asks in force in the round, without their amounts."""
    return await own_entries(call, scope, "ask", window)


@routers.route("GET", "bids/{site}", "get_standing_bid")
async def get_bid(call: ParticipantCall, scope: Scope, site: str) -> Entry:
    return await own_entry(call, scope, "bid", site)


@routers.route("GET", "asks/{channel}", "get_standing_ask")
async def get_ask(call: ParticipantCall, scope: Scope, channel: str) -> Entry:
    return await own_entry(call, scope, "ask", channel)
