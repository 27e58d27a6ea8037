"""The papers of a trade: contracts, lease notices and invoices."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import Query
from starlette.responses import Response

from tahes.errors import InputError, Problem
from tahes_api.models.base import Page, Slug
from tahes_api.models.contracts import Contract
from tahes_api.models.invoices import Invoice, InvoiceKind, InvoiceStatus
from tahes_api.models.trade_terms import LeaseTerms
from tahes_platform.billing import account_files
from tahes_platform.billing.contract_files import agreement_page, lease_notice
from tahes_platform.billing.invoice_page import invoice_page
from tahes_platform.billing.printing import POLICY
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.store.ledger.invoices import InvoiceFilter
from tahes_results.routes.ledger import Since, Until, Whose, selection_of

router = guarded_router("Contracts and invoices")

_MEDIA_TYPES = {**account_files.MEDIA_TYPES, "html": "text/html"}
_MOST_LEASES_IN_A_NOTICE = 500_000


def _also_as(*formats: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {_MEDIA_TYPES[one]: {} for one in formats}}}


@router.get("/v1/contracts", response_model=Page[Contract], responses=_also_as("csv", "xlsx"))
async def list_contracts(
    call: KeyCall,
    window: Paging,
    region: Slug | None = None,
    participant: Whose = None,
    since: Since = None,
    until: Until = None,
    round: str | None = None,
    brief: Annotated[bool, Query(description="Leave out the leases and the lease terms.")] = False,
    format: Literal["json", "csv", "xlsx"] = "json",
) -> Response:
    """Those whose term meets the period. A participant gets its own, from rounds with `disclose_parties`.

    A page of large contracts is short. A file is the lease notice for all of them, with a row for each lease.
    """
    selection = (await selection_of(call, participant, region, since, until))._replace(round=round)
    if format == "json":
        found = page_of(await call.store.contracts.page(selection, call.caller, window, brief))
        return json_response((await asyncio.to_thread(found.model_dump_json)).encode())
    contracts, lease_count = [], 0
    async for contract in call.store.contracts.every(selection, call.caller):
        contracts.append(contract)
        if (lease_count := lease_count + contract.lease_count) > _MOST_LEASES_IN_A_NOTICE:
            cause = (
                f"a file holds at most {_MOST_LEASES_IN_A_NOTICE:,} leases: choose one round or participant"
            )
            raise InputError(Problem("", cause))
    return _file("lease-notice", format, await asyncio.to_thread(lease_notice, contracts, format))


@router.get("/v1/contracts/{contract}", response_model=Contract, responses=_also_as("csv", "xlsx", "html"))
async def get_contract(
    call: KeyCall,
    contract: str,
    format: Literal["json", "csv", "xlsx", "html"] = "json",
    side: Annotated[
        Literal["buyer", "seller"] | None,
        Query(description="For the operator: that party's copy, without the other side's money."),
    ] = None,
) -> Response:
    """As JSON, as the table for a lease notice, or as an agreement to print."""
    found = await call.store.contracts.get(contract, call.caller)
    if side:
        found = await asyncio.to_thread(found.copy_for, getattr(found, side).id)
    if format == "json":
        return json_response((await asyncio.to_thread(found.model_dump_json)).encode())
    if format == "html":
        return _file(f"agreement-{found.id}", format, await asyncio.to_thread(agreement_page, found))
    return _file(f"lease-notice-{found.id}", format, await asyncio.to_thread(lease_notice, [found], format))


@router.get("/v1/rounds/{round}/lease-terms")
async def get_lease_terms(call: KeyCall, round: str) -> LeaseTerms:
    """The words with which this round's agreements end. Its `lease_terms_digest` is their SHA-256."""
    found = await call.store.rounds.get(round)
    return LeaseTerms(lease_terms=await call.store.contracts.lease_terms(found.public.id))


@router.get("/v1/invoices")
async def list_invoices(
    call: KeyCall,
    window: Paging,
    participant: Whose = None,
    kind: InvoiceKind | None = None,
    status: Annotated[
        InvoiceStatus | None, Query(description="`open` takes in the overdue ones too.")
    ] = None,
    round: str | None = None,
) -> Page[Invoice]:
    """Invoices, remittance advices and credit notes, newest first."""
    whose = (await selection_of(call, participant, None, None, None)).participant
    return page_of(await call.store.invoices.page(InvoiceFilter(whose, kind, status, round), window))


@router.get("/v1/invoices/{invoice}", response_model=Invoice, responses=_also_as("html"))
async def get_invoice(call: KeyCall, invoice: str, format: Literal["json", "html"] = "json") -> Response:
    """As JSON, with what is outstanding, or as a page to print, which never changes."""
    found = await call.store.invoices.get(invoice, call.caller)
    if format == "html":
        return _file(found.number, format, invoice_page(found))
    return json_response(found.model_dump_json().encode())


def _file(name: str, format_: str, content: bytes) -> Response:
    headers = {
        "Content-Disposition": f'attachment; filename="{name}.{format_}"',
        "Content-Security-Policy": POLICY,
    }
    return Response(content, media_type=_MEDIA_TYPES[format_], headers=headers)
