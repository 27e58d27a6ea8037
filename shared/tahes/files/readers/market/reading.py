"""A whole market, from a market file or from tables and maps."""

import os
from collections.abc import Iterable, Sequence

from tahes.collector import collector_paused
from tahes.files.problems import Problems
from tahes.files.source import Readable, ReadOptions, Source, refusal
from tahes.market.market import Market
from tahes.market.propagation import Propagation

DEFAULT_CURRENCY = "USD"
DEFAULT_THRESHOLD_DBM = -96


def read_market(file: Readable, options: ReadOptions | None = None) -> Market:
    """Read a market file. Raises InputError with the place and the cause of each problem.

    >>> [channel.id for channel in tahes.read_market("examples/market.json").channels]
    ['c1', 'c2', 'c3']
    """
    return read_tables(market=file, options=options)


def read_tables(
    *,
    sites: Readable | None = None,
    channels: Readable | None = None,
    bids: Readable | None = None,
    packages: Readable | None = None,
    boundaries: Readable | None = None,
    exclusions: Readable | Iterable[Readable] = (),
    currency: str | None = None,
    propagation: Propagation | Sequence[Propagation] | None = None,
    market: Readable | None = None,
    options: ReadOptions | None = None,
) -> Market:
    """Read a market from tables and maps. Raises InputError with the problems of all the files.

    `market` is a market file to start from: zones are added to it, and the rest replace its own.
    `packages` is a table of packages and budgets. `boundaries` is a map that gives each channel with an
    `area` its coverage.

    >>> market = tahes.read_tables(market="examples/market.json", exclusions="examples/zones.kml")
    >>> market.exclusions[-1].name
    'Airfield radar'
    """
    if market is None and (sites is None or channels is None):
        raise refusal("", "give a market file, or both sites and channels")
    from tahes.files.readers.market.draft import Draft  # Loads numpy, which `import tahes` must not.

    with collector_paused(), Problems() as problems:
        draft = Draft(
            market,
            currency or (DEFAULT_CURRENCY if market is None else None),
            options or ReadOptions(),
            problems,
        )
        zones = [exclusions] if isinstance(exclusions, str | os.PathLike | Source) else list(exclusions)
        draft.add_tables(sites, channels, bids, packages, boundaries, has_zones=bool(zones))
        for file in zones:
            with problems.gathering():
                draft.add_zones(file)
        if propagation is not None:
            draft.document["propagation"] = (
                propagation if isinstance(propagation, Propagation) else list(propagation)
            )
        elif market is None:
            draft.assume_propagation(Propagation(model="p1238", threshold_dbm=DEFAULT_THRESHOLD_DBM))
        return draft.finish()
