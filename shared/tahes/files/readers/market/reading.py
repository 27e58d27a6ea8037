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
    """Read a market file, or the market inside a round's audit bundle.

    Parameters
    ----------
    file : path or Source
    options : ReadOptions, optional
        For a file that does not explain itself, such as one in an unusual encoding.

    Returns
    -------
    Market

    Raises
    ------
    InputError
        With the place and the cause of each problem.

    Examples
    --------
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
    """Put a market together from spreadsheets and maps.

    Parameters
    ----------
    sites, channels, bids, packages : path or Source, optional
        Tables. `bids` is not needed if the sites have a column for them. `packages` also holds the budgets.
    boundaries : path or Source, optional
        A map that gives each channel with an `area` its coverage.
    exclusions : path or Source, or several
        Maps or tables of the zones in which channels may not be used.
    currency : str, optional
    propagation : Propagation, or several, optional
        Needed for channels that have a frequency, but no range or graph.
    market : path or Source, optional
        A market file to start from. Zones are added to it, and the rest replace its own.
    options : ReadOptions, optional
        For files that do not explain themselves, such as which column holds which field.

    Returns
    -------
    Market

    Raises
    ------
    InputError
        With the problems of all the files.

    Examples
    --------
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
