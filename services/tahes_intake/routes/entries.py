"""Bids and asks in a round."""

from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from tahes.errors import InputError, Problem
from tahes.proof.commitments import Scope
from tahes.proof.receipts import Receipt
from tahes_api.models.base import Page
from tahes_api.models.entries import (
    MAX_SEQUENCE,
    Ask,
    Bid,
    BidBatch,
    Entry,
    Sequenced,
    Trial,
    Turnout,
    Withdrawals,
)
from tahes_intake.acceptor import Acceptor
from tahes_intake.read_back import own_entries, own_entry, turnout_of
from tahes_platform.http.calls import OperatorCall, ParticipantCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, heavy, large_body, lean
from tahes_platform.store.base.paging import slice_of

router = guarded_router("Bids and asks")

SequenceQuery = Annotated[int | None, Query(ge=0, le=MAX_SEQUENCE, description="Or send it in the body.")]


def sequence_of(query: int | None, body: Sequenced | None) -> int | None:
    """Some clients cannot send a body with DELETE, so a withdrawal takes its sequence either way."""
    in_body = body.sequence if body else None
    if None not in (query, in_body) and query != in_body:
        raise InputError(Problem("sequence", "the query and the body differ"))
    return in_body if query is None else query


@router.put("/v1/rounds/{round}/bids/{site}", response_model=Receipt)
@lean
async def put_bid(call: ParticipantCall, round: str, site: str, body: Bid) -> Response:
    """Bid for one site. This replaces the site's earlier bid."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("round", round), "bid", {site: body.bids}, body.sequence)


@router.post("/v1/rounds/{round}/bids", response_model=Receipt)
@lean
@large_body
async def post_bids(call: ParticipantCall, round: str, body: BidBatch) -> Response:
    """Bid for many sites: all or none."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("round", round), "bid", body.sites, body.sequence, is_batch=True)


@router.put("/v1/rounds/{round}/asks/{channel}", response_model=Receipt)
@lean
async def put_ask(call: ParticipantCall, round: str, channel: str, body: Ask) -> Response:
    """Offer a channel. This replaces its earlier ask."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("round", round), "ask", {channel: body.ask}, body.sequence)


@router.delete("/v1/rounds/{round}/bids/{site}", response_model=Receipt)
async def withdraw_bid(
    call: ParticipantCall,
    round: str,
    site: str,
    sequence: SequenceQuery = None,
    body: Sequenced | None = None,
) -> Response:
    """Take a site out of the round, even if it has a standing bid."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("round", round), "bid", {site: None}, sequence_of(sequence, body))


@router.delete("/v1/rounds/{round}/asks/{channel}", response_model=Receipt)
async def withdraw_ask(
    call: ParticipantCall,
    round: str,
    channel: str,
    sequence: SequenceQuery = None,
    body: Sequenced | None = None,
) -> Response:
    """Take a channel out of the round, even if it has a standing ask."""
    accept = call.service.part(Acceptor).accept
    return await accept(call, Scope("round", round), "ask", {channel: None}, sequence_of(sequence, body))


@router.post("/v1/rounds/{round}/bid-trials")
@large_body
async def try_bids(call: ParticipantCall, round: str, body: BidBatch) -> Trial:
    """Refuse a batch just as placing it now would, but place nothing."""
    return await call.service.part(Acceptor).try_bids(call, Scope("round", round), body)


@router.delete("/v1/rounds/{round}/entries", response_model=Withdrawals)
async def withdraw_all(
    call: ParticipantCall, round: str, sequence: SequenceQuery = None, body: Sequenced | None = None
) -> Response:
    """Take all your sites and channels out of the round, in one step."""
    return await call.service.part(Acceptor).withdraw_all(
        call, Scope("round", round), sequence_of(sequence, body)
    )


@router.get("/v1/rounds/{round}/turnout")
@heavy
async def list_turnout(call: OperatorCall, round: str, window: Paging) -> Page[Turnout]:
    """Who has bid or asked so far, and who has not. It shows no amount."""
    return page_of(slice_of(await turnout_of(call, round), window, lambda one: one.participant))


@router.get("/v1/rounds/{round}/bids")
async def list_bids(call: ParticipantCall, round: str, window: Paging) -> Page[Entry]:
    """Your bids in force in the round, without their amounts."""
    return await own_entries(call, Scope("round", round), "bid", window)


@router.get("/v1/rounds/{round}/asks")
async def list_asks(call: ParticipantCall, round: str, window: Paging) -> Page[Entry]:
    """Your asks in force in the round, without their amounts."""
    return await own_entries(call, Scope("round", round), "ask", window)


@router.get("/v1/rounds/{round}/bids/{site}")
async def get_bid(call: ParticipantCall, round: str, site: str) -> Entry:
    return await own_entry(call, Scope("round", round), "bid", site)


@router.get("/v1/rounds/{round}/asks/{channel}")
async def get_ask(call: ParticipantCall, round: str, channel: str) -> Entry:
    return await own_entry(call, Scope("round", round), "ask", channel)
