"""The keys folder. Each file holds base64 keys, one a line, newest first.

A service reads only the files that it needs, so a deployment can give it no others.
"""

import base64
import binascii
import os
import time
from pathlib import Path
from typing import Literal, get_args

from nacl.public import PrivateKey
from nacl.signing import SigningKey

from tahes.proof.signatures import Signer
from tahes.sealing.boxes import MissingKeyError
from tahes_platform.config.settings import Settings, unset
from tahes_platform.config.writing import write_whole

KeyName = Literal["bid", "audit", "signing", "webhook"]
KEY_NAMES: tuple[KeyName, ...] = get_args(KeyName)

_KEY_BYTES = 32
_REREAD_SECONDS = 1


class Keyring:
    """Notices within a second when a file changes, so a new key needs no restart."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._read: dict[str, tuple[float, list[bytes]]] = {}
        self._signers: dict[bytes, Signer] = {}

    @classmethod
    def of(cls, settings: Settings) -> "Keyring":
        if settings.keys_dir is None:
            raise unset("keys_dir", "the folder that `tahes keys` made")
        return cls(settings.keys_dir)

    def public(self, name: KeyName) -> list[bytes]:
        return self._keys(f"{name}.public")

    def private(self, name: KeyName) -> list[bytes]:
        return self._keys(f"{name}.private")

    def signer(self) -> Signer:
        seed = self.private("signing")[0]
        if seed not in self._signers:
            self._signers = {seed: Signer(seed)}
        return self._signers[seed]

    def _keys(self, file_name: str) -> list[bytes]:
        read_at, keys = self._read.get(file_name, (0, []))
        if not keys or time.monotonic() - read_at > _REREAD_SECONDS:
            keys = _read_keys(self.folder / file_name)
            self._read[file_name] = time.monotonic(), keys
        return keys


def _read_keys(path: Path) -> list[bytes]:
    try:
        lines = [line.strip() for line in path.read_text(encoding="utf-8-sig").splitlines()]
        keys = [base64.b64decode(line, validate=True) for line in lines if line and line[0] != "#"]
    except OSError as error:
        raise MissingKeyError(f"the key file {path.name} cannot be read: {error.strerror}") from None
    except (binascii.Error, ValueError):
        keys = []
    if not keys or any(len(key) != _KEY_BYTES for key in keys):
        raise MissingKeyError(f"the key file {path.name} does not hold keys, one a line, in base64")
    return keys


def make_missing_keys(folder: Path) -> list[KeyName]:
    """Never replaces a private key whose public half is there: it may have been taken away on purpose."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    missing = [name for name in KEY_NAMES if not (folder / f"{name}.public").exists()]
    for name in missing:
        add_key(folder, name)
    return missing


def add_key(folder: Path, name: KeyName) -> None:
    """Put a new key in front of the old ones, which stay so that old rounds can be read."""
    private_path = folder / f"{name}.private"
    secrets = [os.urandom(_KEY_BYTES), *(_read_keys(private_path) if private_path.exists() else [])]
    publics = [
        SigningKey(key).verify_key if name == "signing" else PrivateKey(key).public_key for key in secrets
    ]
    # The private half first: nothing may be sealed to a key that no one holds yet.
    write_whole(private_path, _as_lines(secrets), is_private=True)
    write_whole(folder / f"{name}.public", _as_lines([bytes(key) for key in publics]), is_private=True)


def _as_lines(keys: list[bytes]) -> bytes:
    return b"".join(base64.b64encode(key) + b"\n" for key in keys)
