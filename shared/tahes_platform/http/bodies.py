"""Reads a request's body: within a limit, and with its numbers exact."""

import asyncio
from datetime import datetime
from decimal import Decimal, InvalidOperation

from pydantic import BaseModel, ValidationError
from starlette.requests import Request

from tahes.errors import InputError, Problem, problems_from
from tahes.files.allowance import Allowance, count_marks
from tahes.files.formats.json_text import parse_json
from tahes_api.models.entries import MAX_BATCH_AMOUNTS, MAX_BATCH_SITES
from tahes_platform.http.problems import RefusalError, invalid

# Past this, reading a body would hold up the other requests.
_INLINE_BYTES = 100_000
_MAX_FIELDS = 200
_MOST_LOGGED, _LONGEST_LOGGED = 5, 200
_SLOWEST_BYTES_PER_SECOND = 50_000


# A parser in C holds up every other request, even from a thread, so its work is bounded.
SMALL_BODY = Allowance(2**20, 20_000)
PARTICIPANTS_LARGE_BODY = Allowance(32 * 2**20, MAX_BATCH_AMOUNTS + 5 * MAX_BATCH_SITES)


async def read_chunks(request: Request, limit: int, seconds: float) -> list[bytes]:
    """The body has `seconds` to arrive, and longer for as long as it keeps up a modest rate."""
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise _too_large(limit)
    chunks, size, due_at = [], 0, asyncio.get_running_loop().time() + seconds
    try:
        async with asyncio.timeout_at(due_at) as deadline:
            async for chunk in request.stream():
                size += len(chunk)
                if size > limit:
                    raise _too_large(limit)
                chunks.append(chunk)
                if size > _SLOWEST_BYTES_PER_SECOND:
                    deadline.reschedule(due_at + size / _SLOWEST_BYTES_PER_SECOND)
    except TimeoutError:
        detail = "The body of this request came too slowly."
        raise RefusalError(408, "body_too_slow", detail, {"Connection": "close"}) from None
    return chunks


def joined(chunks: list[bytes], max_marks: int) -> bytes:
    content = b"".join(chunks)
    if len(content) > max_marks and count_marks(content) > max_marks:
        detail = f"The body of this request can have at most {max_marks:,} commas and brackets."
        raise RefusalError(413, "too_large", detail)
    return content


async def read_document(content: bytes, model: type[BaseModel]) -> BaseModel:
    """Takes the body for JSON whatever its Content-Type says: a key, not a cookie, shows who sent it."""
    if len(content) > _INLINE_BYTES:
        return await asyncio.to_thread(_read_document, content, model)
    return _read_document(content, model)


def _read_document(content: bytes, model: type[BaseModel]) -> BaseModel:
    try:
        document = parse_json("body", content.decode().removeprefix("\ufeff"), _exact)
    except UnicodeDecodeError:
        raise invalid([Problem("body", "the text must be UTF-8")], 400, "bad_json") from None
    except InputError as error:
        raise invalid(error.problems, 400, "bad_json") from None
    if not isinstance(document, dict):
        raise invalid([Problem("body", "it must be a JSON object")])
    if len(document) > _MAX_FIELDS:
        raise invalid([Problem("body", f"unknown fields: it can have only {', '.join(model.model_fields)}")])
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise invalid(problems_from(error.errors(include_input=False))) from None


def short_values(document: BaseModel | None) -> dict[str, str | None]:
    """The fields that a request gave, as text for the operator's log. A list or a table is only counted."""
    if document is None:
        return {}
    fields = type(document).model_fields
    # A webhook's address may hold a secret.
    given = (
        name for name in fields if name in document.model_fields_set and name not in ("url", "request_id")
    )
    return {name: _short(getattr(document, name)) for name in given if fields[name].repr}


def _short(value: object) -> str | None:
    match value:
        case None:
            return None
        case bool():
            return "yes" if value else "no"
        case datetime():
            return value.isoformat()
        case float():
            return f"{value:.10g}"
        case list() if 0 < len(value) <= _MOST_LOGGED and all(isinstance(one, str) for one in value):
            return ", ".join(value)
        case list() | dict():
            return f"{len(value):,}" if value else None
        case BaseModel():
            return "given"
    return str(value)[:_LONGEST_LOGGED]


def _exact(written: str) -> Decimal:
    try:
        return Decimal(written)
    except InvalidOperation:
        return Decimal("NaN")  # An exponent past even Decimal's range. No field takes NaN.


def _too_large(limit: int) -> RefusalError:
    return RefusalError(413, "too_large", f"The body of this request can be at most {limit:,} bytes.")
