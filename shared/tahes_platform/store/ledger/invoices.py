"""Reads the documents that `lua/invoicing.lua` issues. They outlive the archiving of their rounds."""

from collections.abc import AsyncIterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import orjson

from tahes.errors import printable
from tahes.market.money import currency
from tahes_api.models.invoices import Invoice, InvoiceKind
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_booking
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Slice, Window, first_page, number_in
from tahes_platform.store.base.times import from_micros

_AT_ONCE = 200


class InvoiceFilter(NamedTuple):
    """None stands for all."""

    participant: str | None = None
    kind: InvoiceKind | None = None
    # "open" takes in the overdue ones too.
    status: str | None = None
    round: str | None = None

    def admits(self, invoice: Invoice) -> bool:
        statuses = (None, invoice.status, "open" if invoice.outstanding else "paid")
        return (
            self.status in statuses
            and self.kind in (None, invoice.kind)
            and self.round in (None, invoice.round)
        )


class Invoices:
    """Reads wait for a replica: a number that a failover could give to another document is never shown."""

    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, number: str, reader: str | None) -> Invoice:
        """`reader` is a participant, to whom another's is not found, or None for the operator."""
        await finish_booking(self._database)
        found = (await self._read([number]))[0]
        if found is None or reader not in (None, found.participant):
            raise NotFoundError(f"There is no invoice '{printable(number)}'.")
        return found

    async def page(self, wanted: InvoiceFilter, window: Window) -> Slice[Invoice]:
        """Newest first."""
        await finish_booking(self._database)
        return await first_page(self._walk(wanted, window.after), window)

    async def _walk(self, wanted: InvoiceFilter, after: str | None) -> AsyncIterator[tuple[str, Invoice]]:
        index = names.invoices_of(wanted.participant)
        (length,) = await self._database.read(("LLEN", index))
        for end in range(length if after is None else min(number_in(after), length), 0, -_AT_ONCE):
            start = max(end - _AT_ONCE, 0)
            (listed,) = await self._database.read(("LRANGE", index, start, end - 1))
            numbers = dict(enumerate(map(bytes.decode, listed), start))
            if numbers and wanted.status in ("open", "overdue"):
                # Most are paid, and need not be read.
                (unpaid,) = await self._database.read(("HMGET", names.OUTSTANDING, *numbers.values()))
                numbers = {at: one for (at, one), rest in zip(numbers.items(), unpaid, strict=True) if rest}
            found = await self._read(list(numbers.values())) if numbers else []
            for at, invoice in reversed(list(zip(numbers, found, strict=True))):
                if invoice and wanted.admits(invoice):
                    yield str(at), invoice

    async def _read(self, numbers: Sequence[str]) -> list[Invoice | None]:
        commands = (("HMGET", key, *numbers) for key in (names.INVOICES, names.OUTSTANDING))
        documents, unpaid = await self._database.commit(*commands, extra_seconds=BULK_SECONDS)
        return [one and _invoice(one, int(rest or 0)) for one, rest in zip(documents, unpaid, strict=True)]


def _invoice(stored: bytes, outstanding_minor: int) -> Invoice:
    fields = orjson.loads(stored)
    major = currency(fields["currency"]).major
    fields |= {name: from_micros(value) for name, value in fields.items() if name.endswith("_at")}
    fields |= {name: major(int(fields[name])) for name in ("subtotal", "fee", "total")}
    for line in fields["lines"]:
        line["amount"] = major(int(line["amount"]))
    is_late = "due_at" in fields and fields["due_at"] < datetime.now(UTC)
    status = "paid" if not outstanding_minor else "overdue" if is_late else "open"
    return Invoice.model_validate(fields | {"outstanding": major(outstanding_minor), "status": status})
