"""How the store says no."""


class StoreUnavailableError(Exception):
    """Redis is away, full or without its replicas. A write may or may not have happened."""


class NewerFormatError(Exception):
    """The data was written by a later release."""


class KeyEndedError(Exception):
    """The API key is not known, or has stopped working since the request began. Nothing was changed."""


class SuspendedError(Exception):
    """The participant may not bid or ask."""


class NotFoundError(Exception):
    """The message says what is not there."""


class ConflictError(Exception):
    """The change does not fit what is stored, and nothing was changed."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
