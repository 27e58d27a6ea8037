"""A contract as an agreement to print, and contracts as the table for a lease notice."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Literal
from xml.etree.ElementTree import Element

from tahes.files.formats.spreadsheet import Cell, write_csv, write_xlsx
from tahes_api.models.contracts import Contract, ContractLease
from tahes_api.models.details import Details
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
from tahes_platform.store.base.times import rfc3339

_OF_THE_CHANNEL = ("licence", "area", "frequency_mhz", "bandwidth_mhz")
_OF_THE_SITE = ("site", "site_name", "lat", "lon", "eirp_dbm", "height_m")
_NOTICE_COLUMNS = (
    "contract",
    *("licensee", "licensee_legal_name", "licensee_registration_id"),
    *("lessee", *(f"lessee_{name}" for name in Details.model_fields)),
    *("channel", *_OF_THE_CHANNEL),
    *_OF_THE_SITE,
    *("starts_at", "ends_at", "ended_early"),
)


def lease_notice(contracts: Iterable[Contract], format_: Literal["csv", "xlsx"]) -> bytes:
    """A row for each lease. It is meant for a third party, so it holds no money."""
    rows = (row for contract in contracts for row in _notice_rows(contract))
    if format_ == "csv":
        return write_csv(_NOTICE_COLUMNS, rows)
    return write_xlsx({"Lease notice": (_NOTICE_COLUMNS, rows)})


def _notice_rows(contract: Contract) -> Iterator[list[Cell]]:
    seller, buyer = contract.seller, contract.buyer
    parties = [seller.id, seller.legal_name, seller.registration_id, buyer.id]
    parties += (getattr(buyer, name) for name in Details.model_fields)
    channels = {one.id: [one.id, *_cells(one, _OF_THE_CHANNEL)] for one in contract.channels}
    for lease in contract.leases:
        site = _cells(lease, _OF_THE_SITE)
        term = (rfc3339(contract.starts_at), rfc3339(lease.ends_at), "yes" if lease.early_end else "no")
        yield [contract.id, *parties, *channels[lease.channel], *site, *term]


def _cells(row: object, fields: Iterable[str]) -> Iterator[Cell]:
    values = (getattr(row, name) for name in fields)
    return (Decimal(repr(one).removesuffix(".0")) if isinstance(one, float) else one for one in values)


def agreement_page(contract: Contract) -> bytes:
    """It shows whatever money the contract holds. The only legal wording is the operator's own."""
    seller, buyer = contract.seller, contract.buyer
    about = {
        "Contract": contract.id,
        "Region": contract.region,
        "Agreed": moment(contract.cleared_at),
        "Term": f"{moment(contract.starts_at)} to {moment(contract.ends_at)}",
        "Sites": f"{contract.site_count:,}",
        "Leases": f"{contract.lease_count:,}",
    }
    sides = party("Licensee (the seller)", seller.id, seller), party("Lessee (the buyer)", buyer.id, buyer)
    total = contract.price is not None and {"Price, before any fee": contract.price}
    terms = (
        (tag("h2", "Terms"), tag("p", contract.lease_terms, style="lines")) if contract.lease_terms else ()
    )
    signatures = (
        tag("p", f"For the {side}: name, signature and date", style="signature")
        for side in ("licensee", "lessee")
    )
    return page(
        "Spectrum lease agreement",
        contract.id,
        facts(about),
        tag("div", *sides, style="sides"),
        *_channels(contract),
        tag("h2", "Sites"),
        _leases(contract),
        sums(total, contract.currency) if total else None,
        *terms,
        tag("div", tag("div", *signatures, style="sides"), tag("small", contract.id), style="signing"),
    )


def _channels(contract: Contract) -> Iterator[Element]:
    channels, payment = contract.channels, f"Paid to the licensee ({contract.currency})"
    columns: dict[str, list[Content]] = {
        "Channel": [typed(one.id) for one in channels],
        "Band": [band(one.frequency_mhz, one.bandwidth_mhz) for one in channels],
        "Licence": [typed(one.licence) for one in channels],
        "Area": [typed(one.area) for one in channels],
        payment: [None if one.payment is None else amount(one.payment) for one in channels],
    }
    yield tag("h2", "Channels")
    yield table(columns, numbers=[payment])
    if channels[0].payment is not None:
        yield tag(
            "p", tag("small", "A payment is for the whole channel, all its lessees together, before any fee.")
        )


def _leases(contract: Contract) -> Element:
    leases, price = contract.leases, f"Price ({contract.currency})"
    measures = {"Latitude": "lat", "Longitude": "lon", "EIRP (dBm)": "eirp_dbm", "Height (m)": "height_m"}
    columns: dict[str, list[Content]] = {
        "Site": [_site(one) for one in leases],
        "Channel": [typed(one.channel) for one in leases],
        **{title: [_measure(getattr(one, name)) for one in leases] for title, name in measures.items()},
        price: [None if one.price is None else amount(one.price) for one in leases],
    }
    return table(columns, numbers=[*measures, price])


def _site(lease: ContractLease) -> Element:
    end, note = lease.early_end, None
    if end:
        note = tag("small", tag("strong", f"Ended early, at {moment(end.ends_at)}: "), typed(end.reason))
    return tag(
        "div",
        typed(lease.site),
        tag("small", typed(lease.site_name)) if lease.site_name else None,
        note,
    )


def _measure(value: float | None) -> str | None:
    return None if value is None else f"{value:.6f}".rstrip("0").removesuffix(".")
