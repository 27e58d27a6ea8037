"""What each recipient is told of an event. Webhooks and `GET /v1/events` both get it from here.

A recipient is a participant's id, or None for the operator.
"""

import hashlib
from collections.abc import Collection, Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any

import orjson

from tahes.market.money import currency
from tahes_api.models.events import MAX_PAYLOAD_BYTES
from tahes_api.models.regions import is_throwaway_region
from tahes_api.models.rounds import Round
from tahes_platform.config.settings import Settings
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.times import from_micros, rfc3339
from tahes_platform.store.rounds.events import StoredEvent
from tahes_platform.store.store import Store

Recipient = str | None
JsonObject = dict[str, Any]


def message_id(event: StoredEvent, recipient: Recipient) -> str:
    """Differs by recipient, so that a receiver which serves several does not drop one as a repeat."""
    tag = hashlib.sha256((recipient or "").encode()).hexdigest()[:16]
    return f"msg_{event.id.replace('-', '_')}_{tag}"


def payload(type_: str, time: datetime, data: JsonObject) -> bytes:
    return orjson.dumps({"type": type_, "timestamp": rfc3339(time), "data": data})


class Payloads:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._public_url = str(settings.public_url or "").rstrip("/")

    async def of(self, event: StoredEvent, recipients: Collection[Recipient]) -> dict[Recipient, bytes]:
        """Leaves out those who may not know of the event."""
        if is_throwaway_region(event.region):
            recipients = [one for one in recipients if one is None]
        time = from_micros(event.at_micros)
        if event.subject is not None:
            about, told = {"subject": event.subject, "region": event.region or None}, event.views()
            return {
                one: payload(event.type, time, about | _with_times(told[one]))
                for one in recipients
                if one in told
            }
        round_ = event.round()
        if event.type in ("round.closed", "round.cleared") and round_.commitments_digest is None:
            round_ = round_.model_copy(update={"commitments_digest": await self._digest(round_.id)})
        if round_.failure:
            return {
                one: payload(event.type, time, {"round": round_.seen_by(one).model_dump(mode="json")})
                for one in recipients
            }
        data: JsonObject = {"round": round_.model_dump(mode="json")}
        if event.type == "round.cleared":
            data["result_url"] = f"{self._public_url}/v1/rounds/{round_.id}/result"
            results = await self._results(round_, recipients)
            # Those who took no part have the same result.
            bodies = {result: _cleared(time, data, result) for result in set(results.values())}
            return {recipient: bodies[result] for recipient, result in results.items()}
        if event.type == "lease.ended":
            views = _views_of_ended_lease(event.data())
            return {one: payload(event.type, time, data | views[one]) for one in recipients if one in views}
        if event.type in ("bid.left_out", "ask.left_out"):
            data |= event.data()
            recipients = [one for one in recipients if one in (None, data.get("buyer"), data.get("seller"))]
        return dict.fromkeys(recipients, payload(event.type, time, data))

    async def _digest(self, id_: str) -> str | None:
        """None if the round has been archived."""
        try:
            now = (await self._store.rounds.get(id_)).public
            # A failover can undo a close, and a digest must never be fixed while bids come in.
            if now.commitments_digest or now.closed_at is None:
                return now.commitments_digest
            return await self._store.rounds.fix_digest(id_)
        except NotFoundError:
            return None

    async def _results(
        self, round_: Round, recipients: Collection[Recipient]
    ) -> dict[Recipient, bytes | None]:
        """None for each if the round has been archived. The operator may get only the totals."""
        stored, found = self._store.results, dict[Recipient, bytes | None]()
        if participants := [recipient for recipient in recipients if recipient is not None]:
            found.update(zip(participants, await stored.own(round_, participants), strict=True))
        try:
            if None in recipients:
                found[None] = await stored.totals(round_) or await stored.outcome(round_)
            # Asked last, because in a round that has gone everyone seems to have won nothing.
            if await stored.are_kept(round_):
                return found
        except NotFoundError:
            pass
        return dict.fromkeys(recipients)


def _with_times(data: JsonObject) -> JsonObject:
    """Scripts write a time as its microseconds, and a total in minor units."""
    if "total_minor" in data:
        total = currency(data["currency"]).major(int(data["total_minor"]))
        data = {name: value for name, value in data.items() if name != "total_minor"} | {
            "total": f"{total:f}"
        }
    return {
        name: rfc3339(from_micros(value)) if name.endswith("_at") and str(value).isdigit() else value
        for name, value in data.items()
    }


def _cleared(time: datetime, data: JsonObject, stored: bytes | None) -> bytes:
    def with_result(result: JsonObject | None, omitted: str | None, totals: JsonObject | None) -> bytes:
        rest = {"result": result, "result_omitted": omitted, "totals": totals}
        return payload("round.cleared", time, data | rest)

    if stored is None:
        return with_result(None, "archived", None)
    result = orjson.loads(stored)
    if "currency" not in result:
        return with_result(None, "too_large", result)
    totals = totals_of(result)
    whole = with_result(result, None, totals)
    return whole if len(whole) <= MAX_PAYLOAD_BYTES else with_result(None, "too_large", totals)


def totals_of(result: JsonObject) -> JsonObject:
    return {
        "leases": len(result["leases"]),
        "sales": len(result["sales"]),
        "prices": _total(result["currency"], (lease["price"] for lease in result["leases"])),
        "payments": _total(result["currency"], (sale["payment"] for sale in result["sales"])),
    }


def _total(currency_code: str, amounts: Iterable[str]) -> str:
    return format(sum(map(Decimal, amounts), currency(currency_code).major(0)), "f")


def _views_of_ended_lease(lease: JsonObject) -> dict[Recipient, JsonObject]:
    sellers = {name: lease[name] for name in ("channel", "seller", "reason")}
    sellers["ends_at"] = rfc3339(from_micros(lease["ends_at"]))
    whole = sellers | {name: lease[name] for name in ("site", "buyer")}
    # The buyer comes last, in case it is the seller too.
    return {None: whole, lease["seller"]: sellers, lease["buyer"]: whole}
