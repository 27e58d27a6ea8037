"""A channel's ask: one amount. It counts against no credit limit."""

from collections.abc import Callable, Collection
from typing import Any

from tahes.proof.kinds.kind import EntryKind


class Asks(EntryKind):
    subject, owner, content = "channel", "seller", "ask"
    noun = "ask"
    secret_fields = ("ask",)

    def spelled(self, content: Any, spell: Callable[[Any], str]) -> str:
        return spell(content)

    def amounts(self, content: Any) -> Collection[Any]:
        return (content,)
