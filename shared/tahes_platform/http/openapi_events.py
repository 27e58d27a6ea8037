"""The `webhooks` part of the OpenAPI document: the requests that a receiver gets."""

from typing import Any

from pydantic import BaseModel

from tahes_api.models.events import (
    OPT_IN_EVENTS,
    TEST_EVENT,
    AsksLeftOutData,
    ClearedData,
    EndedLeaseData,
    LeftOutData,
    ProbeData,
    RoundData,
)

_EVENTS: dict[str, tuple[type[BaseModel], str]] = {
    "round.opened": (RoundData, "A round takes bids and asks."),
    "round.extended": (RoundData, "An open round has a later deadline."),
    "round.closed": (RoundData, "A round takes no more bids. `commitments_digest` fixes those that count."),
    "round.cleared": (ClearedData, "A round has an outcome. Past 20 kB, only totals and a link are sent."),
    "round.cancelled": (RoundData, "The operator ended a round with no trade."),
    "round.failed": (RoundData, "A round could not be cleared. The operator may retry it."),
    "bid.left_out": (LeftOutData, "Standing bids stayed out of a round, for the `cause` given."),
    "ask.left_out": (AsksLeftOutData, "Standing asks stayed out of a round, because its terms have changed."),
    "lease.ended": (EndedLeaseData, "The operator ended a lease early. Only its parties are told."),
    TEST_EVENT: (ProbeData, "The webhook's owner asked for a test."),
    **{
        str(type_): (model, f"{meaning} Sent only if the webhook names this type.")
        for type_, (model, meaning) in OPT_IN_EVENTS.items()
    },
}
_HEADERS = {
    "webhook-id": "The same on every attempt. Use it to skip repeats.",
    "webhook-timestamp": "When this attempt was made, in seconds since 1970.",
    "webhook-signature": "One signature for each secret in use, as Standard Webhooks describes.",
}
_RESPONSES = {
    "2XX": {"description": "Delivered."},
    "410": {"description": "Disables the webhook."},
    "default": {"description": "It is sent again later, and not before `Retry-After`."},
}


def describe_events(schemas: str, models: dict[str, Any]) -> dict[str, Any]:
    """`models` is the document's table of models, and `schemas` its address. Those it lacks are added."""
    for model, _ in _EVENTS.values():
        schema = model.model_json_schema(ref_template=schemas + "{model}", mode="serialization")
        models |= schema.pop("$defs", {}) | {model.__name__: schema} | models
    return {type_: {"post": _operation(type_, schemas)} for type_ in _EVENTS}


def _operation(type_: str, schemas: str) -> dict[str, Any]:
    model, description = _EVENTS[type_]
    properties = {
        "type": {"type": "string", "const": type_},
        "timestamp": {"type": "string", "format": "date-time", "description": "When the event happened."},
        "data": {"$ref": schemas + model.__name__},
    }
    schema = {"type": "object", "properties": properties, "required": list(properties)}
    return {
        "operationId": f"on_{type_.replace('.', '_')}",
        "tags": ["Events"],
        "summary": type_,
        "description": description,
        "parameters": [
            {"name": name, "in": "header", "required": True, "description": use, "schema": {"type": "string"}}
            for name, use in _HEADERS.items()
        ],
        "requestBody": {"required": True, "content": {"application/json": {"schema": schema}}},
        "responses": _RESPONSES,
    }
