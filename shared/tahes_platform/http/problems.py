"""Turns whatever went wrong into an RFC 9457 problem document, which never repeats the input."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import Response

from tahes.errors import InputError, Problem, problems_from
from tahes.sealing.boxes import MissingKeyError
from tahes_api.models.base import ProblemDetail, ProblemDocument
from tahes_platform.config.logs import log
from tahes_platform.metrics.requests import TALLY
from tahes_platform.store.base.errors import (
    ConflictError,
    KeyEndedError,
    NotFoundError,
    StoreUnavailableError,
    SuspendedError,
)
from tahes_platform.store.base.outgoing import MailCapError
from tahes_platform.store.base.paging import BadCursorError

PROBLEM_JSON = "application/problem+json"

_MAX_LISTED = 200
_MAX_IN_DETAIL = 3
_SOON = {"Retry-After": "1"}
_ROUTING = {
    404: ("no_route", "There is no such route."),
    405: ("wrong_method", "The route does not take this method."),
}


class RefusalError(Exception):
    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        headers: Mapping[str, str] | None = None,
        problems: Sequence[Problem] = (),
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.headers, self.problems = status, code, headers, problems


def invalid(problems: Sequence[Problem], status: int = 422, code: str = "invalid") -> RefusalError:
    detail = "; ".join(map(str, problems[:_MAX_IN_DETAIL]))
    if len(problems) > _MAX_IN_DETAIL:
        detail += f"; and {len(problems) - _MAX_IN_DETAIL:,} more"
    return RefusalError(status, code, detail, problems=problems[:_MAX_LISTED])


def unauthorized(detail: str) -> RefusalError:
    return RefusalError(401, "unauthorized", detail, {"WWW-Authenticate": "Bearer"})


def problem_response(error: Exception) -> Response:
    refusal = refusal_for(error)
    TALLY.count_refusal(refusal.code)
    document = ProblemDocument(
        title=HTTPStatus(refusal.status).phrase,
        status=refusal.status,
        code=refusal.code,
        detail=_encodable(str(refusal)),
        errors=[
            ProblemDetail(place=_encodable(one.place), cause=_encodable(one.cause))
            for one in refusal.problems
        ],
    )
    return Response(document.model_dump_json(), refusal.status, refusal.headers, PROBLEM_JSON)


def refusal_for(error: Exception) -> RefusalError:
    match error:
        case RefusalError():
            return error
        case InputError():
            return invalid(error.problems)
        case RequestValidationError():
            # The first step says only whether it is the path or the query.
            return invalid(problems_from({**one, "loc": one["loc"][1:]} for one in error.errors()))
        case BadCursorError():
            return invalid([Problem("cursor", "this is not a `next_cursor` of this list")])
        case KeyEndedError():
            return unauthorized("The API key is not known. It may have been rotated or revoked.")
        case SuspendedError():
            return RefusalError(403, "participant_suspended", f"You are suspended: {error}")
        case NotFoundError():
            return RefusalError(404, "not_found", str(error))
        case ConflictError():
            return RefusalError(409, error.code, str(error))
        case MailCapError():
            return RefusalError(429, "too_much_mail", str(error), {"Retry-After": "86400"})
        case StoreUnavailableError():
            detail = "The store is not available. The request may or may not have counted: send it again."
            return RefusalError(503, "store_unavailable", detail, _SOON)
        case MissingKeyError():
            log.error("a key is missing", cause=str(error))
            return RefusalError(503, "missing_key", f"The service lacks a key: {error}.", _SOON)
        case HTTPException():
            code, detail = _ROUTING.get(error.status_code, ("bad_request", "The request cannot be read."))
            return RefusalError(error.status_code, code, detail, error.headers)
        case ClientDisconnect():
            return RefusalError(400, "bad_request", "The request ended before its body did.")
    log.error("a request failed", exc_info=error)
    return RefusalError(500, "internal_error", "The service failed. Its log has the details.")


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
