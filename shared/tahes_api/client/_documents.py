"""Contracts and invoices. A participant always gets only its own."""

from collections.abc import Iterator
from typing import Literal, Unpack

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls
from tahes_api.client._ledger import Selection, selection_query
from tahes_api.models.base import Page
from tahes_api.models.contracts import Contract
from tahes_api.models.invoices import Invoice, InvoiceKind, InvoiceStatus
from tahes_api.models.trade_terms import LeaseTerms

Side = Literal["buyer", "seller"]

_CONTRACT, _INVOICE = "/v1/contracts/{}", "/v1/invoices/{}"


class DocumentCalls(Calls):
    def contracts(
        self, *, round_id: str | None = None, brief: bool = False, **selection: Unpack[Selection]
    ) -> Iterator[Contract]:
        """Those whose term meets the period. `brief` leaves out their leases and lease terms."""
        return self._list(
            Page[Contract], "/v1/contracts", selection_query(selection, round=round_id, brief=brief)
        )

    def contract(self, contract: str, *, side: Side | None = None) -> Contract:
        """One contract. With `side`, the operator gets that party's copy."""
        return self._call(Contract, "GET", path_of(_CONTRACT, contract), query={"side": side})

    def contract_file(
        self, contract: str, format: Literal["html", "csv", "xlsx"] = "html", *, side: Side | None = None
    ) -> bytes:
        """The agreement to print, or as a table its lease notice."""
        return self._send("GET", path_of(_CONTRACT, contract), query={"format": format, "side": side})

    def lease_notice(
        self,
        format: Literal["csv", "xlsx"] = "csv",
        *,
        round_id: str | None = None,
        **selection: Unpack[Selection],
    ) -> bytes:
        """One table for all these contracts, with a row for each lease and no money."""
        return self._send(
            "GET", "/v1/contracts", query=selection_query(selection, round=round_id, format=format)
        )

    def lease_terms(self, round_id: str) -> str | None:
        """The words with which a round's agreements end."""
        return self._call(LeaseTerms, "GET", path_of("/v1/rounds/{}/lease-terms", round_id)).lease_terms

    def invoices(
        self,
        participant: str | None = None,
        *,
        kind: InvoiceKind | None = None,
        status: InvoiceStatus | None = None,
        round_id: str | None = None,
    ) -> Iterator[Invoice]:
        """Invoices, remittance advices and credit notes, newest first. "open" takes in the overdue ones."""
        query = {"participant": participant, "kind": kind, "status": status, "round": round_id}
        return self._list(Page[Invoice], "/v1/invoices", query)

    def invoice(self, number: str) -> Invoice:
        """One document, with what is outstanding on it."""
        return self._call(Invoice, "GET", path_of(_INVOICE, number))

    def invoice_file(self, number: str) -> bytes:
        """The document as an HTML page to print."""
        return self._send("GET", path_of(_INVOICE, number), query={"format": "html"})
