"""Accounts, postings and limits. TAHES records what is paid, and moves no money."""

import asyncio
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import Path
from starlette.responses import Response

from tahes.errors import InputError, Problem
from tahes.market.money import CurrencyCode, currency
from tahes_api.models.accounts import (
    Account,
    AccountLine,
    AccountSummary,
    Currencies,
    LimitChanges,
    NewLimits,
    NewPosting,
    Reversal,
)
from tahes_api.models.base import Page
from tahes_platform.billing.account_files import MEDIA_TYPES, account_file
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.problems import RefusalError
from tahes_platform.http.routes import guarded_router, json_response
from tahes_results.routes.ledger import Whose

router = guarded_router("Accounts and limits")

_PARTICIPANT = "/v1/participants/{participant}"
# A balance is the sum of many amounts, so a payment or a credit limit may be far above any one.
_LARGEST_SUM_MINOR = 10**20


@router.get("/v1/accounts")
async def list_accounts(call: KeyCall, window: Paging, participant: Whose = None) -> Page[AccountSummary]:
    """The accounts that have a line or a limit, by participant and currency."""
    if participant is not None:
        await _require_own(call, participant)
    return page_of(await call.store.balances.page(call.caller or participant, window))


@router.get(
    _PARTICIPANT + "/accounts/{currency}",
    response_model=Account,
    responses={200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}},
)
async def get_account(
    call: KeyCall,
    participant: str,
    currency: CurrencyCode,
    window: Paging,
    format: Literal["json", "csv", "xlsx"] = "json",
) -> Response:
    """The balance, the exposure, the limits and the newest lines. A file has every line, oldest first."""
    await _require_own(call, participant)
    balances = call.store.balances
    if format != "json":
        lines = await balances.lines(participant, currency)
        content = await asyncio.to_thread(account_file, participant, currency, lines, format)
        headers = {"Content-Disposition": f'attachment; filename="account-{currency}.{format}"'}
        return Response(content, media_type=MEDIA_TYPES[format], headers=headers)
    summary = dict(await balances.summary(participant, currency))
    page = page_of(await balances.newest_lines(participant, currency, window))
    if page.items and window.after is None:
        # A line may have been added between the two reads.
        summary["balance"] = page.items[0].balance
    return json_response(Account(**summary, **dict(page)).model_dump_json().encode())


@router.get(_PARTICIPANT + "/currencies")
async def list_currencies(call: KeyCall, participant: str) -> Currencies:
    """The currencies that it deals in. Nothing that a participant sets for itself adds one."""
    await _require_own(call, participant)
    regions = await call.store.regions.find(await call.store.participants.regions_of(participant))
    in_use = await call.store.balances.currencies_in_use(participant)
    return Currencies(currencies=sorted(in_use | {region.summary.currency for region in regions}))


@router.post(_PARTICIPANT + "/postings", status_code=201)
async def add_posting(call: OperatorCall, participant: str, body: NewPosting) -> AccountLine:
    """Record a payment, a payout, a credit or a charge. A reversal undoes a mistake."""
    check_sum("amount", body.amount, body.currency)
    await call.store.participants.get(participant)
    return await call.store.balances.post(participant, body, call.key.name)


@router.post(_PARTICIPANT + "/accounts/{currency}/lines/{line}/reverse")
async def reverse_posting(
    call: OperatorCall,
    participant: str,
    currency: CurrencyCode,
    line: Annotated[int, Path(ge=1, lt=2**31)],
    body: Reversal,
) -> AccountLine:
    """Undo a posting with a new line that names it. A repeat gets the same line."""
    await call.store.participants.get(participant)
    return await call.store.balances.reverse(participant, currency, line, body.reference, call.key.name)


@router.put(_PARTICIPANT + "/limits/{currency}")
async def put_limits(
    call: KeyCall, participant: str, currency: CurrencyCode, body: NewLimits
) -> AccountSummary:
    """The operator sets both limits, and a participant a lower `max_bid`. Bids already accepted stay."""
    return await change_limits(call, participant, currency, body)


@router.patch(_PARTICIPANT + "/limits/{currency}")
async def change_limits(
    call: KeyCall, participant: str, currency: CurrencyCode, body: LimitChanges
) -> AccountSummary:
    """Change only the limits that are given, so that a colleague's change to the other one stays."""
    await _require_own(call, participant)
    if not call.is_by_operator and body.credit_limit is not None:
        raise RefusalError(403, "not_allowed", "Only the operator can set a credit limit.")
    for place, amount in body:
        check_sum(place, amount, currency)
    await call.store.balances.set_limits(participant, currency, body, is_own=not call.is_by_operator)
    return await call.store.balances.summary(participant, currency)


async def _require_own(call: KeyCall, participant: str) -> None:
    call.require_owner(participant, "That account")
    await call.store.participants.get(participant)


def check_sum(place: str, amount: Decimal | None, code: str) -> None:
    money = currency(code)
    largest = None if place == "max_bid" else money.major(_LARGEST_SUM_MINOR)
    if amount is not None and (problem := money.problem(amount, largest)):
        raise InputError(Problem(place, problem))
