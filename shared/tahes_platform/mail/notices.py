"""A notice is one thing to tell a person. A message holds one or several."""

import base64
from datetime import datetime
from typing import NamedTuple

import orjson

from tahes.sealing.boxes import Sealer, Unsealer
from tahes_platform.config.settings import Settings
from tahes_platform.keys.keyring import Keyring

_SEALED_PREFIX = "sealed_"


class Notice(NamedTuple):
    subject: str
    text: str
    # What the link is for, such as "See your result". Empty if there is no link.
    action: str = ""
    # The link, from after the console's `#/`.
    page: str = ""

    def stored(self) -> str:
        return orjson.dumps(self._asdict()).decode()

    def sealed(self, keyring: Keyring) -> str:
        """For a notice that holds a token. Only a notifier can open it."""
        sealed = Sealer(keyring.public("webhook")[0]).seal(self.stored().encode())
        return _SEALED_PREFIX + base64.b64encode(sealed).decode()


def time_in_words(time: datetime | str) -> str:
    """Takes a time in UTC, or one as an event's payload writes it."""
    at = datetime.fromisoformat(time) if isinstance(time, str) else time
    return f"{at.day} {at:%B %Y at %H:%M} UTC"


def read_notice(stored: str, settings: Settings) -> Notice:
    if stored.startswith(_SEALED_PREFIX):
        unsealer = Unsealer(Keyring.of(settings).private("webhook"), "webhook")
        stored = unsealer.unseal(base64.b64decode(stored.removeprefix(_SEALED_PREFIX))).decode()
    return Notice(**orjson.loads(stored))
