"""How the store says no."""


class StoreUnavailableError(Exception):
    """Redis is away, full or without its replicas. A write may or may not have happened."""


class NewerFormatError(Exception):
    """The data was written by a later release."""


class NotFoundError(Exception):
    """The message says what is not there."""


class ConflictError(Exception):
    """The change does not fit what is stored, and nothing was changed."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
