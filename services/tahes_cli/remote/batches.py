"""Splits many rows into requests that stay well under the services' limits."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from tahes import Site
from tahes_api.models.entries import MAX_BATCH_SITES
from tahes_api.models.participants import MAX_BATCH_PARTICIPANTS

RowT = TypeVar("RowT")

# A cell is a channel's id, perhaps with an amount. Even at 128 characters each, this is under 20 MB in ASCII.
_MAX_CELLS = 100_000
_MAX_CHARACTERS = 20_000_000


def batches(sites: Mapping[str, RowT], cells_in: Callable[[RowT], int]) -> Iterator[dict[str, RowT]]:
    """Of bids."""
    return _split(sites, cells_in, _MAX_CELLS, MAX_BATCH_SITES)


def import_batches(sites: Mapping[str, Site]) -> Iterator[dict[str, Site]]:
    """Few, because each goes through all that the region has by then."""
    return _split(
        sites, lambda site: len(site.model_dump_json(exclude={"bids"})), _MAX_CHARACTERS, len(sites)
    )


def _split(
    rows: Mapping[str, RowT], size_of: Callable[[RowT], int], most_size: int, most_rows: int
) -> Iterator[dict[str, RowT]]:
    batch: dict[str, RowT] = {}
    total = 0
    for id_, row in rows.items():
        size = size_of(row)
        if len(batch) == most_rows or (batch and total + size > most_size):
            yield batch
            batch, total = {}, 0
        batch[id_] = row
        total += size
    if batch:
        yield batch


def participant_batches(ids: list[str]) -> list[list[str]]:
    """As many in each as one request can add or retire."""
    return [ids[at : at + MAX_BATCH_PARTICIPANTS] for at in range(0, len(ids), MAX_BATCH_PARTICIPANTS)]
