"""What sealing, receipts, digests and the audit need to know about a kind of entry."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Any, ClassVar

from tahes.limits import MAX_AMOUNT_MINOR

# What an entry says, as plain data. Its shape depends on the kind.
Content = Any

WIDEST_AMOUNT = len(str(MAX_AMOUNT_MINOR)) + 1
_BLOCK_BYTES = 64


class EntryKind(ABC):
    """An entry's text is a JSON object with its round or region, its subject, its owner and its content."""

    # The names of the last three in that text. The subject is what the entry's id identifies.
    subject: ClassVar[str]
    owner: ClassVar[str]
    content: ClassVar[str]
    # What messages call one entry.
    noun: ClassVar[str]
    # The fields of a market file that hold its amounts. No published digest may cover them.
    secret_fields: ClassVar[tuple[str, ...]]

    @abstractmethod
    def spelled(self, content: Content, spell: Callable[[Any], str]) -> Content:
        """The content as it is committed to, with each amount written by `spell`."""

    @abstractmethod
    def amounts(self, content: Content) -> Collection[Any]:
        """Every amount in the content."""

    def padded_length(self, text: bytes, content: Content) -> int:
        """The length to seal: as if every amount were the widest, so that it says nothing about any."""
        amounts = self.amounts(content)
        length = len(text) + WIDEST_AMOUNT * len(amounts) - sum(map(len, amounts))
        return length + -length % _BLOCK_BYTES

    def ciphertext(self, stored: bytes) -> bytes:
        """The sealed part of what is stored for an entry."""
        return stored
