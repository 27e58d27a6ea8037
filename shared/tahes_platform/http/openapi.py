"""Completes the OpenAPI document with what the guards add: keys, callers and problem documents."""

from typing import Any

from fastapi import FastAPI

from tahes_api.models.base import ProblemDocument
from tahes_platform.http.calls import KeyCall, OpenCall
from tahes_platform.http.openapi_events import describe_events
from tahes_platform.http.problems import PROBLEM_JSON
from tahes_platform.http.routes import GuardedRoute

_SCHEMAS = "#/components/schemas/"
_PROBLEM = {PROBLEM_JSON: {"schema": {"$ref": f"{_SCHEMAS}ProblemDocument"}}}
_ERRORS = {
    "4XX": {"description": "Refused. Nothing has changed.", "content": _PROBLEM},
    "503": {"description": "Unknown: send it again after `Retry-After`.", "content": _PROBLEM},
}


def describe(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema:
        return app.openapi_schema
    document = FastAPI.openapi(app)
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    problem = ProblemDocument.model_json_schema(ref_template=_SCHEMAS + "{model}")
    components["schemas"] |= {**problem.pop("$defs"), "ProblemDocument": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    if "/v1/events" in document["paths"]:
        document["webhooks"] = describe_events(_SCHEMAS, components["schemas"])
    for operations in document["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
    for route in app.routes:
        if isinstance(route, GuardedRoute) and route.include_in_schema:
            for method in route.methods or ():
                _add_guards(document["paths"][route.path][method.lower()], route.call_type, method)
    return document


def _add_guards(operation: dict[str, Any], call_type: type[OpenCall], method: str) -> None:
    operation["responses"] |= _ERRORS
    operation["x-callers"] = call_type.callers
    if issubclass(call_type, KeyCall):
        operation["security"] = [{"key": []}]
        roles = " or ".join(call_type.roles_for(method) or ["any"])
        caller = f"Caller: {call_type.callers}. Role: {roles}."
        operation["description"] = f"{operation.get('description', '')}\n\n{caller}".strip()
