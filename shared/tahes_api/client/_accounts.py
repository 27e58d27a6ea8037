"""Accounts, postings, limits and price history. A participant always gets only its own accounts."""

import secrets
from collections.abc import Iterator
from typing import Literal

from tahes_api.client._address import path_of
from tahes_api.client._amounts import Amount, amount_text
from tahes_api.client._base import Calls, document
from tahes_api.models.accounts import (
    AccountLine,
    AccountSummary,
    Currencies,
    NewLimits,
    NewPosting,
    PostingKind,
    Reversal,
)
from tahes_api.models.base import Page
from tahes_api.models.prices import ChannelPrices

_ACCOUNT = "/v1/participants/{}/accounts/{}"


class AccountCalls(Calls):
    def accounts(self, participant: str | None = None) -> Iterator[AccountSummary]:
        """Those that have a line or a limit, by participant and currency."""
        return self._list(Page[AccountSummary], "/v1/accounts", {"participant": participant})

    def account(self, participant: str, currency: str) -> AccountSummary:
        """Its balance, exposure and limits."""
        return self._call(AccountSummary, "GET", path_of(_ACCOUNT, participant, currency), query={"limit": 1})

    def currencies(self, participant: str) -> list[str]:
        """Those of its regions, and of its accounts that have a line or a limit of the operator's."""
        return self._call(
            Currencies, "GET", path_of("/v1/participants/{}/currencies", participant)
        ).currencies

    def account_lines(self, participant: str, currency: str) -> Iterator[AccountLine]:
        """Newest first."""
        return self._list(Page[AccountLine], path_of(_ACCOUNT, participant, currency))

    def account_file(self, participant: str, currency: str, format: Literal["csv", "xlsx"] = "csv") -> bytes:
        """Every line, oldest first, for a spreadsheet."""
        return self._send("GET", path_of(_ACCOUNT, participant, currency), query={"format": format})

    def add_posting(
        self,
        participant: str,
        currency: str,
        kind: PostingKind,
        amount: Amount,
        reference: str,
        *,
        request_id: str | None = None,
        invoice: str | None = None,
    ) -> AccountLine:
        """Record a payment, payout, credit or charge. With the same `request_id` it is made only once.

        `invoice` is the number of the document that it settles.
        """
        fields = {
            "currency": currency,
            "kind": kind,
            "amount": amount_text(amount, "amount"),
            "invoice": invoice,
        }
        body = document(
            NewPosting, **fields, reference=reference, request_id=request_id or secrets.token_hex(16)
        )
        return self._call(AccountLine, "POST", path_of("/v1/participants/{}/postings", participant), body)

    def reverse_posting(self, participant: str, currency: str, line: int, reference: str) -> AccountLine:
        """Undo the posting with this number, by a new line that names it. A repeat changes nothing."""
        path = path_of(_ACCOUNT + "/lines/{}/reverse", participant, currency, str(line))
        return self._call(AccountLine, "POST", path, document(Reversal, reference=reference))

    def set_limits(
        self,
        participant: str,
        currency: str,
        *,
        max_bid: Amount | None = None,
        credit_limit: Amount | None = None,
    ) -> AccountSummary:
        """A limit that is left out is lifted. A participant's admin sets only its own, lower `max_bid`."""
        limits = {"max_bid": max_bid, "credit_limit": credit_limit}
        given = {name: amount_text(amount, name) for name, amount in limits.items() if amount is not None}
        path = path_of("/v1/participants/{}/limits/{}", participant, currency)
        return self._call(AccountSummary, "PUT", path, document(NewLimits, **given))

    def change_limits(self, participant: str, currency: str, **limits: Amount | None) -> AccountSummary:
        """Change `max_bid` or `credit_limit`, and keep one that is left out. None lifts one."""
        given = {
            name: None if amount is None else amount_text(amount, name) for name, amount in limits.items()
        }
        return self._call(
            AccountSummary, "PATCH", path_of("/v1/participants/{}/limits/{}", participant, currency), given
        )

    def prices(self, region: str, channel: str | None = None) -> Iterator[ChannelPrices]:
        """What each channel fetched in the region's binding rounds, from the one that cleared last."""
        return self._list(Page[ChannelPrices], path_of("/v1/regions/{}/prices", region), {"channel": channel})
