"""Webhooks' signing secrets are stored under seal: results has the public key, and the notifier the private.

A deployment that is older than this key goes on without it, with its secrets in the clear.
"""

import base64
from collections.abc import Iterable
from functools import lru_cache

from tahes.sealing.boxes import BrokenSealError, MissingKeyError, Sealer, Unsealer
from tahes_platform.config.logs import log
from tahes_platform.config.settings import Settings
from tahes_platform.keys.keyring import Keyring

PLAIN_PREFIX = "whsec_"

_SEALED_PREFIX = "sealed_"


class WebhookSecrets:
    def __init__(self, settings: Settings) -> None:
        self._keyring = Keyring(settings.keys_dir) if settings.keys_dir else None
        self._has_warned = False

    def for_storing(self, secret: str) -> str:
        """Sealed, unless there is no public key."""
        if keyring := self.keyring_with("webhook.public"):
            return _sealed(Sealer(keyring.public("webhook")[0]), secret)
        return secret

    def sealed_by_holder(self, secret: str) -> str:
        """Takes the private key: only a process that can open a secret which is in use may seal it."""
        return _sealed(Sealer.to_holder_of(self._private_keys()[0]), secret)

    def opened(self, stored: Iterable[str]) -> list[str]:
        """Leaves out, and logs, each one for which the key is missing."""
        secrets = []
        for value in stored:
            try:
                is_sealed = value.startswith(_SEALED_PREFIX)
                secrets.append(_unsealed(self._private_keys(), value) if is_sealed else value)
            except (MissingKeyError, BrokenSealError) as error:
                log.error("a webhook's secret cannot be opened", cause=str(error) or "it has been changed")
        return secrets

    def keyring_with(self, file_name: str) -> Keyring | None:
        """None if the keys folder lacks the file, with a warning the first time."""
        if self._keyring and (self._keyring.folder / file_name).exists():
            return self._keyring
        if not self._has_warned:
            self._has_warned = True
            log.warning(
                f"webhook secrets are stored unencrypted, because TAHES_KEYS_DIR has no {file_name}: "
                "run `tahes keys make`, and give webhook.private to notifiers and webhook.public to results"
            )
        return None

    def _private_keys(self) -> tuple[bytes, ...]:
        if self._keyring is None:
            raise MissingKeyError("TAHES_KEYS_DIR is not set, so there is no webhook.private")
        return tuple(self._keyring.private("webhook"))


@lru_cache(maxsize=10_000)
def _unsealed(private_keys: tuple[bytes, ...], value: str) -> str:
    """Cached, or each delivery would cost a key exchange."""
    sealed = base64.b64decode(value.removeprefix(_SEALED_PREFIX))
    return Unsealer(private_keys, "webhook").unseal(sealed).decode()


def _sealed(sealer: Sealer, secret: str) -> str:
    return _SEALED_PREFIX + base64.b64encode(sealer.seal(secret.encode())).decode()
