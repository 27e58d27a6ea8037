"""Orders at posted prices. Each is stored as a round that has cleared, and is in no list of rounds."""

import hashlib
import secrets
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import orjson

from tahes.errors import printable
from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes_api.models.orders import Order, is_order_id
from tahes_platform.store.access.participants import Participants
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.database import Database, fields_of
from tahes_platform.store.base.errors import ConflictError, NotFoundError, SuspendedError
from tahes_platform.store.base.paging import Slice, Window, newest_ids
from tahes_platform.store.base.pieces import staging
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros, to_micros
from tahes_platform.store.regions.catalogs import Catalog, Json, Table
from tahes_platform.store.regions.schedule_record import StoredSchedule, stored_schedule
from tahes_platform.store.rounds.work import Outputs

# The part that holds the signed order.
SIGNED = "order"


class Filling(NamedTuple):
    """An order that is ready to be stored, and the versions of what it was judged by."""

    order: Order
    # By channel.
    sellers: dict[str, str]
    region_version: int
    ledger_version: int
    dearest_lease_minor: int
    price_minor: int
    footprint: str
    # It keeps its own small catalog, where a round keeps a copy of the region's.
    rules: str
    rows: Mapping[Table, Mapping[str, Json]]
    outputs: Outputs


class UnfinishedRound(NamedTuple):
    catalog: Catalog
    mechanism: str
    ends_at: datetime


def new_order_id(region: str, now: datetime) -> str:
    return f"{region}-{now:%Y%m%d-%H%M}-order{secrets.token_hex(6)}"


class Orders:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def opened_rounds(self) -> int:
        """How many rounds have ever opened."""
        return int((await self._database.read(("GET", names.ROUND_OPENS)))[0] or 0)

    async def unfinished_rounds(self, starts_at: datetime, ends_at: datetime) -> list[UnfinishedRound]:
        """The binding rounds that may yet lease something during the term. A failed one can be retried."""
        call = script("list_unfinished_rounds", starts_at=to_micros(starts_at), ends_at=to_micros(ends_at))
        return [
            UnfinishedRound(Catalog(region.decode(), int(snapshot)), mechanism.decode(), from_micros(end))
            for region, snapshot, mechanism, end in (await self._database.read(call))[0]
        ]

    async def scheduled_regions(self) -> list[tuple[StoredSchedule, int, str]]:
        """Each region in use that has a schedule, paused or not, with its version and its mechanism."""
        found = []
        for id_, flat, score in (await self._database.read(script("list_scheduled_regions")))[0]:
            fields = fields_of(flat)
            mechanism = orjson.loads(fields["settings"])["mechanism"]
            found.append((stored_schedule(id_.decode(), fields, score), int(fields["version"]), mechanism))
        return found

    async def store(self, filling: Filling, opened_rounds: int, request_id: str, digest: str) -> bytes | None:
        """The signed order: this one, or the request's first. None if it must be judged again."""
        order, token = filling.order, secrets.token_hex(8)
        await finish_chores(self._database, f"participant:{order.buyer}")
        call = script(
            "fill_order",
            claim=token,
            outputs={part: len(output) for part, output in filling.outputs.items()},
            request=_request_field(order.buyer, request_id),
            digest=digest,
            opened_rounds=opened_rounds,
            round_rules_version=ROUND_RULES_VERSION,
            lease_count=len(order.leases),
            price=str(filling.price_minor),
            dearest_lease=str(filling.dearest_lease_minor),
            starts_at=to_micros(order.starts_at),
            ends_at=to_micros(order.ends_at),
            rows={
                table: [text for id_, row in rows.items() for text in (id_, orjson.dumps(row).decode())]
                for table, rows in filling.rows.items()
            },
            **order.model_dump(include={"id", "region", "buyer", "channels"}),
            **{
                name: getattr(filling, name)
                for name in ("sellers", "region_version", "ledger_version", "footprint", "rules")
            },
        )
        *first_trips, last_trip = staging(
            {f"{names.STAGED}{token}:{part}": one for part, one in filling.outputs.items()}
        )
        for trip in first_trips:
            await self._database.commit(*trip)
        match (await self._database.commit(*last_trip, call))[-1]:
            case b"ok" | b"repeated":
                return await self.repeated(order.region, order.buyer, request_id, digest)
            case b"suspended":
                raise SuspendedError((await Participants(self._database).get(order.buyer)).suspension_reason)
            case b"over_max_bid":
                message = "A lease of this order would cost more than the highest bid that you may make."
                raise ConflictError("over_max_bid", message)
            case b"over_credit_limit":
                message = f"This order costs {order.total} {order.currency}, which is more than your credit."
                raise ConflictError("over_credit_limit", message)
        return None

    async def repeated(self, region: str, buyer: str, request_id: str, digest: str) -> bytes | None:
        """The order that this request has made already, if it has. It waits for that to be on disk."""
        command = ("HGET", names.region(region, "order-requests"), _request_field(buyer, request_id))
        if (stored := (await self._database.commit(command))[0]) is None:
            return None
        id_, first_digest = stored.decode().split()
        if first_digest == digest and (found := await self._signed([id_])):
            return found[0]
        message = f"This request_id has already made the order {id_}, which differs or has been archived."
        raise ConflictError("request_id_reused", message)

    async def get(self, id_: str, buyer: str | None = None) -> bytes:
        """Another buyer's order looks like none."""
        for found in await self._signed([id_] if is_order_id(id_) else []):
            if buyer in (None, orjson.loads(found)["buyer"]):
                return found
        raise NotFoundError(f"There is no order '{printable(id_)}', or it has been archived.")

    async def page(self, region: str, buyer: str | None, window: Window) -> Slice[Order]:
        """Newest first."""
        index = names.region(region, "orders" if buyer is None else f"orders-of:{buyer}")
        ids, position = await newest_ids(self._database, index, window)
        return Slice([Order.model_validate_json(one) for one in await self._signed(ids)], position)

    async def _signed(self, ids: list[str]) -> list[bytes]:
        found = (
            await self._database.read(("MGET", *(names.round_(id_, SIGNED) for id_ in ids))) if ids else [[]]
        )
        return list(filter(None, found[0]))


def _request_field(buyer: str, request_id: str) -> str:
    return hashlib.sha256(orjson.dumps([buyer, request_id])).hexdigest()[:32]
