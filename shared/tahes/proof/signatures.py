"""Ed25519 signatures over JSON. The purpose is signed too, so a receipt cannot pass for an outcome."""

import base64
import hashlib
from collections.abc import Mapping
from typing import Any, Literal

import orjson
from nacl.exceptions import CryptoError
from nacl.signing import SigningKey, VerifyKey

Purpose = Literal[
    "tahes receipt 1",
    "tahes receipt terms 1",
    "tahes commitments 1",
    "tahes list terms 1",
    "tahes outcome 1",
    "tahes outcome 2",
    "tahes order 1",
]


def key_id(public_key: bytes) -> str:
    return hashlib.sha256(public_key).hexdigest()[:16]


def _message(purpose: Purpose, fields: Mapping[str, Any]) -> bytes:
    return purpose.encode() + b"\n" + orjson.dumps(fields, option=orjson.OPT_SORT_KEYS)


class Signer:
    def __init__(self, seed: bytes) -> None:
        self._key = SigningKey(seed)
        self.public_key = base64.b64encode(bytes(self._key.verify_key)).decode()

    def sign(self, purpose: Purpose, fields: Mapping[str, Any]) -> str:
        """`fields` holds no fractions, which have no single spelling."""
        return base64.b64encode(self._key.sign(_message(purpose, fields)).signature).decode()


def is_signed(purpose: Purpose, fields: Mapping[str, Any], public_key: str, signature: str) -> bool:
    try:
        VerifyKey(_decoded(public_key)).verify(_message(purpose, fields), _decoded(signature))
    except (CryptoError, ValueError, orjson.JSONEncodeError):
        return False
    return True


def _decoded(text: str) -> bytes:
    """The last character of base64 has spare bits, and a change to them must not pass."""
    raw = base64.b64decode(text)
    if base64.b64encode(raw).decode() != text:
        raise ValueError("not base64 as a signer writes it")
    return raw
