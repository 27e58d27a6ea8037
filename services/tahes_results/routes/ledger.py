"""Leases, sales and statements. A round with no lease term is in none of them."""

import asyncio
from datetime import datetime
from typing import Annotated, Literal

from fastapi import Query
from starlette.responses import Response

from tahes.errors import InputError, Problem
from tahes.market.fields import Id, Time
from tahes_api.models.base import Page, Slug
from tahes_api.models.ledger import LeaseEnding, LedgerLease, LedgerSale, Statement
from tahes_platform.billing.statements import make_statement, statement_csv
from tahes_platform.config.logs import log
from tahes_platform.http.calls import KeyCall, OperatorCall, not_yours
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.store.ledger.ledger_index import TradeFilter

router = guarded_router("Leases and statements")

Whose = Annotated[Id | None, Query(description="For the operator. A participant always gets its own.")]
Which = Annotated[Id | None, Query(description="Needed only if the site won several channels.")]
Since = Annotated[Time | None, Query(description="The period's first instant.")]
Until = Annotated[Time | None, Query(description="The first instant after the period.")]


@router.get("/v1/leases")
async def list_leases(
    call: KeyCall,
    window: Paging,
    region: Slug | None = None,
    participant: Whose = None,
    since: Since = None,
    until: Until = None,
    round: str | None = None,
    site: Id | None = None,
) -> Page[LedgerLease]:
    """The leases whose term meets the period, from the round that cleared last. A seller has sales."""
    selection = await selection_of(call, participant, region, since, until)
    return page_of(await call.store.trades.leases(selection._replace(round=round, site=site), window))


@router.get("/v1/sales")
async def list_sales(
    call: KeyCall,
    window: Paging,
    region: Slug | None = None,
    participant: Whose = None,
    since: Since = None,
    until: Until = None,
    round: str | None = None,
) -> Page[LedgerSale]:
    """The sales whose term meets the period, from the round that cleared last."""
    selection = await selection_of(call, participant, region, since, until)
    return page_of(await call.store.trades.sales(selection._replace(round=round), window))


@router.get("/v1/rounds/{round}/leases/{site}")
async def get_lease(call: KeyCall, round: str, site: str, channel: Which = None) -> LedgerLease:
    """One lease, for its buyer or the operator."""
    return await call.store.trades.lease(round, site, channel, call.caller)


@router.post("/v1/rounds/{round}/leases/{site}/end")
async def end_lease(
    call: OperatorCall, round: str, site: str, body: LeaseEnding, channel: Which = None
) -> LedgerLease:
    """End a lease early. This frees its spectrum and tells both parties. The seller keeps its payment."""
    ended = await call.store.trades.end_lease(round, site, channel, body, call.key.name)
    log.info("lease ended early", round=round, site=site, channel=ended.channel)
    return ended


@router.post("/v1/rounds/{round}/leases/{site}/refund")
async def refund_lease(call: OperatorCall, round: str, site: str, channel: Which = None) -> LedgerLease:
    """Credit the buyer for the time after a lease's early end. It ends nothing, and is safe to repeat."""
    return await call.store.trades.refund_lease(round, site, channel, call.key.name)


@router.get("/v1/statement", response_model=Statement, responses={200: {"content": {"text/csv": {}}}})
async def get_statement(
    call: KeyCall,
    region: Slug | None = None,
    participant: Whose = None,
    since: Since = None,
    until: Until = None,
    per_round: bool = False,
    skip_archived: Annotated[bool, Query(description="Start after the last archived round.")] = False,
    format: Literal["json", "csv"] = "json",
) -> Response:
    """What each participant owes and is owed for the rounds that cleared in the period."""
    selection = await selection_of(call, participant, region, since, until)
    start = await call.store.accounts.end_of_archive(selection) if skip_archived else None
    if start and (until is None or start < until):
        selection = selection._replace(since=start)
    statement = await make_statement(call.store.accounts, selection, per_round)
    if format == "json":
        return json_response(statement.model_dump_json().encode())
    content = await asyncio.to_thread(statement_csv, statement, per_round)
    headers = {"Content-Disposition": 'attachment; filename="statement.csv"'}
    return Response(content, media_type="text/csv", headers=headers)


async def selection_of(
    call: KeyCall, participant: str | None, region: str | None, since: datetime | None, until: datetime | None
) -> TradeFilter:
    """An unknown region or participant is refused, so that a typing error cannot pass for an empty list."""
    if since and until and until <= since:
        raise InputError(Problem("until", "a period must end after it starts"))
    if call.caller is not None and participant not in (None, call.caller):
        raise not_yours("That account")
    if participant is not None:
        await call.store.participants.get(participant)
    if region is not None:
        await call.store.regions.get(region)
    return TradeFilter(call.caller or participant, region, since, until)
