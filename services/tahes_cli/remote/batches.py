"""Splits many rows into requests that stay well under the services' limits."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from tahes_api.models.entries import MAX_BATCH_SITES
from tahes_api.models.participants import MAX_BATCH_PARTICIPANTS

RowT = TypeVar("RowT")

# A cell is a channel's id, perhaps with an amount. Even at 128 characters each, this is under 20 MB in ASCII.
_MAX_CELLS = 100_000


def batches(sites: Mapping[str, RowT], cells_in: Callable[[RowT], int]) -> Iterator[dict[str, RowT]]:
    batch: dict[str, RowT] = {}
    cells = 0
    for id_, row in sites.items():
        if len(batch) == MAX_BATCH_SITES or (batch and cells + cells_in(row) > _MAX_CELLS):
            yield batch
            batch, cells = {}, 0
        batch[id_] = row
        cells += cells_in(row)
    if batch:
        yield batch


def participant_batches(ids: list[str]) -> list[list[str]]:
    """As many in each as one request can add or retire."""
    return [ids[at : at + MAX_BATCH_PARTICIPANTS] for at in range(0, len(ids), MAX_BATCH_PARTICIPANTS)]
