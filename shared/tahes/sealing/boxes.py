"""Encryption to a public key, with libsodium: a sealed box holds a key, and a secret box the text.

    format (1 byte) | recipient's key id (8) | sealed box (80) | nonce (24) | secret box

Texts that are sealed together share the sealed box, which is the costly part to make and to open.
"""

import os
from collections.abc import Iterable

from nacl.bindings import crypto_secretbox_easy, crypto_secretbox_open_easy
from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, PublicKey, SealedBox

from tahes.proof.signatures import key_id

_FORMAT = b"\x01"
_KEY_ID_END, _HEADER_END, _NONCE_END = 9, 89, 113


class MissingKeyError(Exception):
    """A key is absent, unreadable or not the right one. The message never holds a key."""


class BrokenSealError(Exception):
    """The right key was at hand, but the ciphertext has been changed."""


class Sealer:
    """Whoever holds a sealer can open what it sealed, so drop it as soon as its work is done."""

    def __init__(self, public_key: bytes) -> None:
        self._key = os.urandom(32)
        recipient = bytes.fromhex(key_id(public_key))
        self._header = _FORMAT + recipient + SealedBox(PublicKey(public_key)).encrypt(self._key)

    @classmethod
    def to_holder_of(cls, private_key: bytes) -> "Sealer":
        """For a service that has the private key, and so need not be given the public one."""
        return cls(bytes(PrivateKey(private_key).public_key))

    def seal(self, text: bytes) -> bytes:
        nonce = os.urandom(_NONCE_END - _HEADER_END)
        return self._header + nonce + crypto_secretbox_easy(text, nonce, self._key)


class Unsealer:
    def __init__(self, private_keys: Iterable[bytes], name: str) -> None:
        self._name = name
        secrets = map(PrivateKey, private_keys)
        self._boxes = {key_id(bytes(secret.public_key)): SealedBox(secret) for secret in secrets}
        self._opened: dict[bytes, bytes] = {}

    def unseal(self, sealed: bytes) -> bytes:
        if len(sealed) < _NONCE_END or not sealed.startswith(_FORMAT):
            raise BrokenSealError
        header = sealed[:_HEADER_END]
        try:
            if header not in self._opened:
                self._opened[header] = self._box_for(header).decrypt(header[_KEY_ID_END:])
            nonce = sealed[_HEADER_END:_NONCE_END]
            return crypto_secretbox_open_easy(sealed[_NONCE_END:], nonce, self._opened[header])
        except CryptoError:
            raise BrokenSealError from None

    def _box_for(self, header: bytes) -> SealedBox[PrivateKey]:
        wanted = header[1:_KEY_ID_END].hex()
        if wanted not in self._boxes:
            raise MissingKeyError(f"the key file {self._name}.private does not hold the key {wanted}")
        return self._boxes[wanted]
