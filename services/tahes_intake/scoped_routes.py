"""Serves one function at two paths: for a round's own entries, and for a region's standing ones."""

import inspect
from collections.abc import Awaitable, Callable, Iterable
from typing import Annotated, Any, Literal, TypeVar

from fastapi import Query

from tahes.errors import InputError, Problem
from tahes.proof.commitments import Scope
from tahes_api.models.base import Slug
from tahes_api.models.entries import MAX_SEQUENCE, Sequenced
from tahes_platform.http.routes import guarded_router

Endpoint = Callable[..., Awaitable[Any]]
EndpointT = TypeVar("EndpointT", bound=Endpoint)

SequenceQuery = Annotated[int | None, Query(ge=0, le=MAX_SEQUENCE, description="Or send it in the body.")]


def sequence_of(query: int | None, body: Sequenced | None) -> int | None:
    """Some clients cannot send a body with DELETE, so a withdrawal takes its sequence either way."""
    in_body = body.sequence if body else None
    if None not in (query, in_body) and query != in_body:
        raise InputError(Problem("sequence", "the query and the body differ"))
    return in_body if query is None else query


class ScopedRouters:
    def __init__(self, tag: str, standing_tag: str) -> None:
        self.of_rounds, self.standing = guarded_router(tag), guarded_router(standing_tag)

    def route(
        self,
        method: str,
        path: str,
        standing_name: str,
        standing_description: str = "",
        marks: Iterable[Callable[[Endpoint], Endpoint]] = (),
        **options: Any,
    ) -> Callable[[EndpointT], EndpointT]:
        """For a function that takes a `scope`. The path `bids` gives `/v1/rounds/{round}/bids` and
        `/v1/regions/{region}/standing-bids`. `marks` are decorators such as `lean`.
        """

        def register(endpoint: EndpointT) -> EndpointT:
            in_round, in_region = _for_scope(endpoint, "round", str), _for_scope(endpoint, "region", Slug)
            in_region.__name__, in_region.__doc__ = standing_name, standing_description or None
            for mark in marks:
                in_round, in_region = mark(in_round), mark(in_region)
            self.of_rounds.add_api_route(
                f"/v1/rounds/{{round}}/{path}", in_round, methods=[method], **options
            )
            standing_path = f"/v1/regions/{{region}}/standing-{path}"
            self.standing.add_api_route(standing_path, in_region, methods=[method], **options)
            return endpoint

        return register


def _for_scope(endpoint: Endpoint, name: Literal["round", "region"], id_type: Any) -> Endpoint:
    """The same function as FastAPI must see it: with a path parameter of this name in place of `scope`."""

    async def scoped(**arguments: Any) -> Any:
        return await endpoint(scope=Scope(name, arguments.pop(name)), **arguments)

    signature = inspect.signature(endpoint)
    parameters = [
        one.replace(name=name, annotation=id_type) if one.name == "scope" else one
        for one in signature.parameters.values()
    ]
    scoped.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    scoped.__annotations__ = {one.name: one.annotation for one in parameters}
    scoped.__name__, scoped.__doc__ = endpoint.__name__, endpoint.__doc__
    return scoped
