"""Contracts are not stored. Each is put together from what its round keeps, so it shows early ends."""

import asyncio
import base64
import hashlib
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import orjson

from tahes.errors import printable
from tahes.market.geography import SiteFacts
from tahes.market.money import currency
from tahes_api.models.contracts import Contract, ContractChannel, ContractLease, Party
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Slice, Window, number_in
from tahes_platform.store.base.pieces import read_fields, read_hash
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.ledger.ledger import ACCOUNTS, ENDED, SALES, lease_ids
from tahes_platform.store.ledger.ledger_index import ClearedRound, LedgerIndex, TradeFilter
from tahes_platform.store.ledger.trades import early_end_of
from tahes_platform.store.regions.catalogs import Catalog, Catalogs, Json
from tahes_platform.store.rounds.results import OWN_RESULTS
from tahes_platform.store.rounds.round_record import is_round_id

_BUYERS_AT_ONCE = 20
# A page ends with the contract that brings it to this many.
_LEASES_IN_A_PAGE = 10_000
_DEFAULT_EIRP_DBM = SiteFacts.model_fields["eirp_dbm"].default
# What 47 CFR 1.9046 asks a notice to say, where a contract can be without it.
_OF_THE_LESSEE = {
    "legal_name": "the lessee's legal name",
    "address": "the lessee's address",
    "phone": "the lessee's telephone number",
    "email": "the lessee's e-mail address",
    "registration_id": "the lessee's registration number",
    "real_party": "the real party in interest",
    "real_party_registration_id": "the real party's registration number",
}
_OF_A_CHANNEL = {"licence": "the call sign", "bandwidth_mhz": "the bandwidth", "area": "the licence's area"}


@dataclass(frozen=True)
class _Round:
    """What all of a round's contracts share."""

    facts: ClearedRound
    catalog: Catalog
    buyers: list[str]
    # By id, each channel that was sold, and its seller.
    channels: dict[str, ContractChannel]
    sellers: dict[str, str]
    ended: dict[str, bytes]
    lease_terms: str | None


class _Deal(NamedTuple):
    buyer: str
    seller: str
    # By lease id, its row in the buyer's result.
    leases: dict[str, Json]


class Contracts:
    """`reader` is a participant, or None for the operator. It gets only its own, where they are disclosed."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._index, self._catalogs = LedgerIndex(database), Catalogs(database)

    async def get(self, id_: str, reader: str | None) -> Contract:
        """One that the reader may not see is not found, so that asking does not show who traded."""
        round_id, _, tags = id_.rpartition("-")
        for facts in await self._index.find([round_id] if is_round_id(round_id) else []):
            if round_ := await self._read_round(facts, reader):
                buyers = [one for one in round_.buyers if tags.startswith(_tag(round_id, one))]
                async for deal in self._deals(round_, buyers, reader):
                    if _id_of(round_id, deal) == id_:
                        return await self._contract(round_, deal, reader, is_brief=False)
        raise NotFoundError(f"There is no contract '{printable(id_)}', or its round has been archived.")

    async def page(
        self, selection: TradeFilter, reader: str | None, window: Window, is_brief: bool
    ) -> Slice[Contract]:
        """From the round that cleared last, and within it by buyer and seller."""
        items, lease_count, position = list[Contract](), 0, None
        async for round_, deal in self._walk(selection, reader, window.after):
            if len(items) == window.limit or lease_count >= _LEASES_IN_A_PAGE:
                return Slice(items, position)
            items.append(await self._contract(round_, deal, reader, is_brief))
            lease_count += len(items[-1].leases)
            position = f"{to_micros(round_.facts.cleared_at)} {deal.buyer}\t{deal.seller}"
        return Slice(items, None)

    async def every(self, selection: TradeFilter, reader: str | None) -> AsyncIterator[Contract]:
        async for round_, deal in self._walk(selection, reader, None):
            yield await self._contract(round_, deal, reader, is_brief=False)

    async def lease_terms(self, round_id: str) -> str | None:
        (stored,) = await self._database.read(("GET", names.round_(round_id, "lease-terms")))
        return stored.decode() if stored else None

    async def _walk(
        self, selection: TradeFilter, reader: str | None, after: str | None
    ) -> AsyncIterator[tuple[_Round, _Deal]]:
        time, _, pair = (after or "").partition(" ")
        latest, party = None if after is None else number_in(time), selection.participant
        async for facts in self._index.in_force(selection, latest):
            if round_ := await self._read_round(facts, reader):
                last = pair.partition("\t")[::2] if to_micros(facts.cleared_at) == latest else ("", "")
                may_have_sold = party is None or party in round_.sellers.values()
                buyers = [one for one in round_.buyers if one >= last[0] and (may_have_sold or one == party)]
                async for deal in self._deals(round_, buyers, party):
                    if (deal.buyer, deal.seller) > last:
                        yield round_, deal

    async def _read_round(self, facts: ClearedRound, reader: str | None) -> _Round | None:
        command = ("HMGET", names.round_(facts.id), "snapshot", "disclose_parties")
        ((snapshot, discloses),) = await self._database.read(command)
        if snapshot is None or not (discloses or reader is None):
            return None
        accounts, stored_sales, ended = [
            await read_hash(self._database, names.round_(facts.id, part)) for part in (ACCOUNTS, SALES, ENDED)
        ]
        catalog = Catalog(facts.region, int(snapshot))
        sales = {id_: orjson.loads(sale) for id_, sale in stored_sales.items()}
        rows = await self._catalogs.find(catalog, "channels", sales)
        return _Round(
            facts,
            catalog,
            sorted(party for party, account in accounts.items() if orjson.loads(account)["leases"]),
            {id_: ContractChannel(id=id_, payment=sales[id_]["payment"], **row) for id_, row in rows.items()},
            {id_: sale["seller"] for id_, sale in sales.items()},
            ended,
            await self.lease_terms(facts.id),
        )

    async def _deals(self, round_: _Round, buyers: Sequence[str], party: str | None) -> AsyncIterator[_Deal]:
        """Those of these buyers in which `party` is on either side. None stands for all."""
        for start in range(0, len(buyers), _BUYERS_AT_ONCE):
            some = buyers[start : start + _BUYERS_AT_ONCE]
            command = ("HMGET", names.round_(round_.facts.id, OWN_RESULTS), *some)
            (results,) = await self._database.read(command, extra_seconds=BULK_SECONDS)
            for deal in await asyncio.to_thread(_deals_in, dict(zip(some, results, strict=True)), round_):
                if party in (None, deal.buyer, deal.seller):
                    yield deal

    async def _contract(self, round_: _Round, deal: _Deal, reader: str | None, is_brief: bool) -> Contract:
        ids = (deal.buyer, deal.seller)
        details = await read_fields(self._database, names.round_(round_.facts.id, "parties"), ids)
        parties = [
            Party(id=id_, **orjson.loads(kept or "{}")) for id_, kept in zip(ids, details, strict=True)
        ]
        site_ids = {lease["site"] for lease in deal.leases.values()}
        sites = None if is_brief else await self._catalogs.find(round_.catalog, "sites", site_ids)
        if sites is not None and len(sites) < len(site_ids):
            raise NotFoundError(f"The round '{round_.facts.id}' has just been archived.")
        return await asyncio.to_thread(lambda: _put_together(round_, deal, parties, sites).copy_for(reader))


def _deals_in(results: dict[str, bytes | None], round_: _Round) -> list[_Deal]:
    deals: list[_Deal] = []
    for buyer, result in results.items():
        won = orjson.loads(result)["leases"] if result else []
        by_seller: defaultdict[str, dict[str, Json]] = defaultdict(dict)
        for id_, lease in zip(lease_ids((one["site"], one["channel"]) for one in won), won, strict=True):
            by_seller[round_.sellers[lease["channel"]]][id_] = lease
        deals += (_Deal(buyer, seller, by_seller[seller]) for seller in sorted(by_seller))
    return deals


def _put_together(
    round_: _Round, deal: _Deal, parties: list[Party], sites: dict[str, Json] | None
) -> Contract:
    """With no `sites`, it is brief."""
    facts, rows, (buyer, seller) = round_.facts, deal.leases.values(), parties
    channels = [round_.channels[id_] for id_ in sorted({lease["channel"] for lease in rows})]
    lacks = [words for name, words in _OF_THE_LESSEE.items() if not getattr(buyer, name)]
    lacks += (
        words for name, words in _OF_A_CHANNEL.items() if not all(getattr(one, name) for one in channels)
    )
    money = currency(facts.currency)
    return Contract(
        id=_id_of(facts.id, deal),
        round=facts.id,
        region=facts.region,
        cleared_at=facts.cleared_at,
        starts_at=facts.starts_at,
        ends_at=facts.ends_at,
        buyer=buyer,
        seller=seller,
        channels=channels,
        site_count=len({lease["site"] for lease in rows}),
        lease_count=len(rows),
        leases=[_lease(round_, id_, row, sites[row["site"]]) for id_, row in deal.leases.items()]
        if sites
        else [],
        currency=facts.currency,
        price=money.major(sum(money.minor(Decimal(lease["price"])) for lease in rows)),
        lease_terms=round_.lease_terms if sites else None,
        notice_lacks=lacks,
    )


def _lease(round_: _Round, id_: str, row: Json, site: Json) -> ContractLease:
    early_end = early_end_of(orjson.loads(round_.ended[id_])) if id_ in round_.ended else None
    return ContractLease(
        site=row["site"],
        channel=row["channel"],
        price=row["price"],
        site_name=site.get("name"),
        eirp_dbm=site.get("eirp_dbm", _DEFAULT_EIRP_DBM),
        ends_at=early_end.ends_at if early_end else round_.facts.ends_at,
        early_end=early_end,
        **{name: site.get(name) for name in ("lat", "lon", "height_m")},
    )


def _id_of(round_id: str, deal: _Deal) -> str:
    """Not a running number, which would tell a party how many others won."""
    return f"{round_id}-{_tag(round_id, deal.buyer)}{_tag(round_id, deal.seller)}"


def _tag(round_id: str, party: str) -> str:
    return base64.b32encode(hashlib.sha256(f"{round_id} {party}".encode()).digest())[:10].decode().lower()
