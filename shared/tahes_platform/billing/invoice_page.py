"""An invoice, a remittance advice or a credit note as a page to print. It is the same whenever it is made."""

from xml.etree.ElementTree import Element

from tahes_api.models.invoices import Invoice
from tahes_platform.billing.printing import (
    Content,
    amount,
    band,
    facts,
    moment,
    page,
    party,
    sums,
    table,
    tag,
    typed,
)

# For each kind: its heading, and the labels of its subtotal, its fee and its total.
_WORDS = {
    "invoice": ("Invoice", "Leases", "Buyer's fee", "Total to pay"),
    "remittance": ("Remittance advice", "Sales", "Less the seller's fee", "Total owed to you"),
    "credit_note": (
        "Credit note",
        "Refund for the unused time",
        "Share of the buyer's fee",
        "Total credited",
    ),
}


def invoice_page(invoice: Invoice) -> bytes:
    heading, subtotal, fee, total = _WORDS[invoice.kind]
    fees = {f"{fee}, {invoice.fee_percent:f}%": invoice.fee} if invoice.fee_percent else {}
    about: dict[str, Content] = {
        "Number": invoice.number,
        "Issued": moment(invoice.issued_at),
        "Due": moment(invoice.due_at) if invoice.due_at else None,
        "Lowers invoice": invoice.credits,
        "Account": typed(invoice.participant),
        "Region": invoice.region,
        "Round": invoice.round,
        "Lease term": f"{moment(invoice.starts_at)} to {moment(invoice.ends_at)}",
        "Ended early at": moment(invoice.ended_at) if invoice.ended_at else None,
        "Reason": typed(invoice.reason),
    }
    sides = (
        party("From", "The market's operator", invoice.issuer),
        party("To", invoice.participant, invoice.recipient),
    )
    return page(
        heading,
        invoice.number,
        facts(about),
        tag("div", *sides, style="sides"),
        tag("h2", "For"),
        _lines(invoice),
        sums({subtotal: invoice.subtotal, **fees, total: invoice.total}, invoice.currency),
        tag("p", tag("small", "No tax has been computed.")),
        _how_to_pay(invoice) if invoice.kind == "invoice" else None,
    )


def _lines(invoice: Invoice) -> Element:
    lines, amounts = invoice.lines, f"Amount ({invoice.currency})"
    columns: dict[str, list[Content]] = {
        "Site": [typed(line.site) for line in lines],
        "Channel": [typed(line.channel) for line in lines],
        "Band": [band(line.frequency_mhz, line.bandwidth_mhz) for line in lines],
        "Leases": [f"{line.leases:,}" if line.leases else None for line in lines],
        amounts: [amount(line.amount) for line in lines],
    }
    return table(columns, numbers=("Leases", amounts))


def _how_to_pay(invoice: Invoice) -> Element:
    instructions = invoice.issuer.payment_instructions
    return tag(
        "div",
        tag("h2", "How to pay"),
        tag("p", instructions, style="lines") if instructions else None,
        tag("p", f"Please quote {invoice.number} with your payment."),
    )
