"""API keys: `tahes_<id>_<secret>`. The id finds the record, which holds only a digest of the key."""

import hashlib
import re
import secrets

from tahes.errors import InputError, Problem
from tahes_platform.config.settings import Settings, unset

_parse = re.compile(r"tahes_([0-9a-f]{16})_[0-9a-f]{48}").fullmatch
_MIN_OPERATOR_KEY_LENGTH = 32
_MIN_DISTINCT_CHARACTERS = 10


def new_api_key() -> str:
    return f"tahes_{new_id()}_{secrets.token_hex(24)}"


def new_token(purpose: str) -> str:
    """A secret that works once, such as an invitation's. Like an API key, it is stored only as a digest."""
    return f"tahes_{purpose}_{secrets.token_hex(24)}"


def is_token(purpose: str, text: str) -> bool:
    return bool(re.fullmatch(f"tahes_{purpose}_[0-9a-f]{{48}}", text))


def new_id() -> str:
    return secrets.token_hex(8)


def id_of(api_key: str) -> str | None:
    found = _parse(api_key)
    return found[1] if found else None


def digest_of(api_key: str) -> str:
    # A slow hash would add nothing: 192 random bits cannot be guessed.
    return hashlib.sha256(api_key.encode()).hexdigest()


def operator_key(settings: Settings) -> str:
    if settings.operator_key is None:
        raise unset("operator_key", "a long random key, such as the output of `openssl rand -hex 32`")
    return settings.operator_key.get_secret_value().strip()


def require_strong_operator_key(settings: Settings) -> None:
    key = operator_key(settings)
    repeats_itself = key in (key + key)[1:-1]
    if len(key) < _MIN_OPERATOR_KEY_LENGTH or len(set(key)) < _MIN_DISTINCT_CHARACTERS or repeats_itself:
        cause = (
            f"too weak: use at least {_MIN_OPERATOR_KEY_LENGTH} random characters, "
            "such as the output of `openssl rand -hex 32`"
        )
        raise InputError(Problem("TAHES_OPERATOR_KEY", cause))
