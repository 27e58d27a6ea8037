"""Leases, sales and statements. A participant always gets only its own."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, TypedDict, Unpack

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, When, document, time_of
from tahes_api.client._connection import Query
from tahes_api.models.base import Page
from tahes_api.models.ledger import (
    EndedLeases,
    LeaseEnding,
    LedgerLease,
    LedgerSale,
    PackageEnding,
    Statement,
)

_LEASE = "/v1/rounds/{}/leases/{}"


class Selection(TypedDict, total=False):
    region: str | None
    participant: str | None
    since: When | None
    until: When | None


class LedgerCalls(Calls):
    def leases(
        self, *, round_id: str | None = None, site: str | None = None, **selection: Unpack[Selection]
    ) -> Iterator[LedgerLease]:
        """Those whose term meets the period, from the round that cleared last."""
        return self._list(
            Page[LedgerLease], "/v1/leases", selection_query(selection, round=round_id, site=site)
        )

    def sales(self, *, round_id: str | None = None, **selection: Unpack[Selection]) -> Iterator[LedgerSale]:
        """The channels sold for a term that meets the period."""
        return self._list(Page[LedgerSale], "/v1/sales", selection_query(selection, round=round_id))

    def lease(self, round_id: str, site: str, *, channel: str | None = None) -> LedgerLease:
        """What a site won in a binding round, with any early end. Name the channel if it won several."""
        return self._call(LedgerLease, "GET", path_of(_LEASE, round_id, site), query={"channel": channel})

    def end_lease(
        self,
        round_id: str,
        site: str,
        reason: str,
        *,
        channel: str | None = None,
        ends_at: When | None = None,
        refund: Literal["pro_rata"] | None = None,
    ) -> LedgerLease:
        """End it now, or at `ends_at`. Both parties are told the reason. `refund` credits the unused time."""
        body = document(LeaseEnding, reason=reason, ends_at=time_of(ends_at), refund=refund)
        return self._call(
            LedgerLease, "POST", path_of(_LEASE + "/end", round_id, site), body, {"channel": channel}
        )

    def end_package(
        self,
        round_id: str,
        buyer: str,
        package: str,
        reason: str,
        *,
        sites: list[str] | None = None,
        channels: list[str] | None = None,
        ends_at: When | None = None,
        refund: Literal["pro_rata"] | None = None,
    ) -> list[LedgerLease]:
        """As `end_lease`, for every lease that a package won, or for those at these sites and channels."""
        named = {"sites": sites, "channels": channels}
        body = document(PackageEnding, reason=reason, ends_at=time_of(ends_at), refund=refund, **named)
        path = path_of("/v1/rounds/{}/won-packages/{}/{}/end", round_id, buyer, package)
        return self._call(EndedLeases, "POST", path, body).leases

    def refund_lease(self, round_id: str, site: str, *, channel: str | None = None) -> LedgerLease:
        """Credit the buyer for the time after an early end. It ends nothing, and is safe to repeat."""
        path = path_of(_LEASE + "/refund", round_id, site)
        return self._call(LedgerLease, "POST", path, query={"channel": channel})

    def statement(
        self, *, per_round: bool = False, skip_archived: bool = False, **selection: Unpack[Selection]
    ) -> Statement:
        """What is owed for the rounds that cleared from `since` up to, but not at, `until`.

        A period with archived rounds is refused, unless `skip_archived` lets it start after them.
        """
        query = selection_query(selection, per_round=per_round, skip_archived=skip_archived)
        return self._call(Statement, "GET", "/v1/statement", query=query)

    def statement_csv(
        self, *, per_round: bool = False, skip_archived: bool = False, **selection: Unpack[Selection]
    ) -> bytes:
        """The lines of `statement`, as a CSV file."""
        query = selection_query(selection, per_round=per_round, skip_archived=skip_archived, format="csv")
        return self._send("GET", "/v1/statement", query=query)


def selection_query(selection: Selection, **others: str | bool | None) -> Query:
    # A misspelt name would otherwise select everything.
    if unknown := selection.keys() - Selection.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return {name: _as_text(value) for name, value in selection.items()} | others


def _as_text(value: object) -> str | None:
    if isinstance(value, timedelta):
        value = time_of(value)
    if isinstance(value, datetime):
        return value.isoformat()
    return None if value is None else str(value)
