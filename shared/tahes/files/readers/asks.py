"""A seller's asks, from a table of channels that needs no other column."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from tahes.files.problems import Problems
from tahes.files.source import Readable, ReadOptions, load, money_of
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.opening import open_header
from tahes.files.tables.references import KnownIds
from tahes.files.tables.schemas import CHANNELS
from tahes.files.tables.table import Table

_ASKS = replace(
    CHANNELS, fields=(CHANNELS["id"], replace(CHANNELS["ask"], is_required=True), CHANNELS["currency"])
)


def read_asks(
    file: Readable, options: ReadOptions | None = None, *, currency: str, channels: Iterable[str]
) -> dict[str, Decimal]:
    """Each ask by its channel, which must be one of `channels`. An empty cell offers nothing."""
    options, known = options or ReadOptions(), KnownIds("channel", channels)
    with Problems() as problems:
        table = Table(open_header(load(file), _ASKS, options), options, problems, known.ids)
        table.warn_of_near_misses()
        texts = table.texts("id", is_required=True)
        ids = [text and (known.named_in(table, row, "id", text) or "") for row, text in enumerate(texts)]
        table.check_unique(ids, "id")
        asks = Numbers(table, money_of(currency)).digits("ask")
    return {id_: Decimal(ask) for id_, ask in zip(ids, asks, strict=True) if ask}
