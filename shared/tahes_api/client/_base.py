"""What every group of the client's calls is built from."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel, ValidationError
from pydantic_core import PydanticSerializationError

from tahes.errors import Problem, problems_from
from tahes_api.client._connection import Connection, Query
from tahes_api.client._errors import NotFoundError, UnavailableError, UncertainError, invalid
from tahes_api.models.base import Page

ModelT = TypeVar("ModelT", bound=BaseModel)

# A time with its zone, or how long from now.
When = datetime | timedelta

_FIRST_PAGE, _LATER_PAGES = 100, 1_000


class Calls:
    _connection: Connection
    _key: str | None

    def _send(
        self,
        method: str,
        path: str,
        body: BaseModel | dict[str, Any] | None = None,
        query: Query | None = None,
        *,
        can_repeat: bool = True,
    ) -> bytes:
        content: bytes | None
        try:
            if isinstance(body, BaseModel):
                content = body.model_dump_json(exclude_none=True).encode()
            else:
                content = None if body is None else orjson.dumps(body)
        except (orjson.JSONEncodeError, PydanticSerializationError) as error:
            raise invalid(Problem("", f"the request cannot be written as JSON: {error}")) from None
        return self._connection.send(self._key, method, path, content, query or {}, can_repeat)

    def _call(
        self,
        reply: type[ModelT],
        method: str,
        path: str,
        body: BaseModel | dict[str, Any] | None = None,
        query: Query | None = None,
        *,
        can_repeat: bool = True,
    ) -> ModelT:
        return self._read(reply, self._send(method, path, body, query, can_repeat=can_repeat), method)

    def _read(self, reply: type[ModelT], content: bytes, method: str = "GET") -> ModelT:
        try:
            # A newer service may add fields.
            return reply.model_validate_json(content, extra="ignore")
        except ValidationError:
            kind = UnavailableError if method == "GET" else UncertainError
            raise kind(f"{self._connection.url} did not answer as TAHES does: check the URL") from None

    def _list(self, page: type[Page[ModelT]], path: str, query: Query | None = None) -> Iterator[ModelT]:
        window: Query = {"limit": _FIRST_PAGE}
        while True:
            found = self._call(page, "GET", path, query={**(query or {}), **window})
            yield from found.items
            if found.next_cursor is None:
                return
            window = {"limit": _LATER_PAGES, "cursor": found.next_cursor}

    def _delete(self, path: str) -> None:
        try:
            self._send("DELETE", path)
        except NotFoundError as error:
            if not error.after_lost_reply:
                raise


def document(model: type[ModelT], **fields: Any) -> ModelT:
    """A request's body, checked as the service would check it."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise invalid(*problems_from(error.errors(include_input=False))) from None


def time_of(when: When | None) -> datetime | None:
    return datetime.now(UTC) + when if isinstance(when, timedelta) else when
