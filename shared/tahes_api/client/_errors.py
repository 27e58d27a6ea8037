"""What the client raises. The class says whether anything may have changed."""

from collections.abc import Iterable

from tahes.errors import Problem
from tahes.proof.receipts import Receipt
from tahes_api.models.base import ProblemDocument
from tahes_api.models.rounds import Round


class ClientError(Exception):
    """The base of all the client's errors."""


class UnavailableError(ClientError):
    """The service gave no usable answer in time. Nothing has changed."""


class UncertainError(ClientError):
    """The change may or may not have been made."""


class ProofError(ClientError):
    """A signature or a commitment does not hold. Keep `receipt`, if there is one, as evidence."""

    def __init__(self, message: str, receipt: Receipt | None = None) -> None:
        super().__init__(message)
        self.receipt = receipt


class NotClearedError(ClientError):
    """The round failed, was cancelled, or outlasted the wait."""

    def __init__(self, message: str, round_: Round) -> None:
        super().__init__(message)
        self.round = round_


class RefusedError(ClientError):
    """The request was refused. `code` is for programs, and `problems` has each place and cause."""

    def __init__(self, detail: str, status: int, code: str, problems: Iterable[Problem] = ()) -> None:
        super().__init__(detail)
        self.status, self.code, self.problems = status, code, tuple(problems)
        # Whether an earlier try of the same request went unanswered, and so may have counted.
        self.after_lost_reply = False


class InvalidError(RefusedError):
    """Bad input: 400, 413 or 422, or caught before it was sent."""


class UnauthorizedError(RefusedError):
    """401: the key is missing or not known."""


class ForbiddenError(RefusedError):
    """403: the key may not do this."""


class NotFoundError(RefusedError):
    """404."""


class ConflictError(RefusedError):
    """409: it does not fit the state of things, as with a bid after the close."""


_BY_STATUS: dict[int, type[RefusedError]] = {
    400: InvalidError,
    401: UnauthorizedError,
    403: ForbiddenError,
    404: NotFoundError,
    409: ConflictError,
    413: InvalidError,
    422: InvalidError,
}


def refusal_of(document: ProblemDocument) -> RefusedError:
    problems = (Problem(one.place, one.cause) for one in document.errors)
    kind = _BY_STATUS.get(document.status, RefusedError)
    return kind(document.detail, document.status, document.code, problems)


def invalid(*problems: Problem) -> InvalidError:
    more = f"; and {len(problems) - 3:,} more" if len(problems) > 3 else ""
    return InvalidError("; ".join(map(str, problems[:3])) + more, 422, "invalid", problems)
