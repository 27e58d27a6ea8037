"""The exchange's signed word that it filled an order, and the check of it."""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any

from tahes.proof.signatures import Purpose, Signer, is_signed
from tahes.proof.terms import plain_digest

_PURPOSE: Purpose = "tahes order 1"


def is_order(document: Mapping[str, Any]) -> bool:
    return "posted_prices" in document


def signed_order(signer: Signer, facts: Mapping[str, Any]) -> dict[str, Any]:
    return {**facts, "public_key": signer.public_key, "signature": signer.sign(_PURPOSE, _signed(facts))}


def order_violations(order: Mapping[str, Any], public_keys: Collection[str] = ()) -> Iterator[str]:
    """What is wrong with an order, as the API gave it. With `public_keys`, one of them must have signed."""
    if not is_signed(_PURPOSE, _signed(order), str(order.get("public_key")), str(order.get("signature"))):
        yield "its signature does not fit, so it has been changed"
        return
    if public_keys and order["public_key"] not in public_keys:
        yield "it was signed with another key than the one given"
    for lease in order["leases"]:
        if Decimal(lease["price"]) != Decimal(order["posted_prices"][lease["channel"]]) * order["days"]:
            yield f"the lease of '{lease['site']}' on '{lease['channel']}' does not cost its posted price"
    if sum(Decimal(lease["price"]) for lease in order["leases"]) != Decimal(order["price"]):
        yield "its price is not the sum of its leases"


def _signed(order: Mapping[str, Any]) -> dict[str, str]:
    """A digest, because a frequency such as 3550.0 has more than one spelling."""
    return {
        "digest": plain_digest({name: order[name] for name in order.keys() - {"public_key", "signature"}})
    }
