"""Markets from the files that people have, and outcomes as files that they can open.

A reader takes a path, or a `Source` of bytes. It raises `InputError` with every problem that it found,
and issues a `FileWarning` for each thing that it had to assume.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tahes.files.formats.spreadsheet import write_csv
from tahes.files.readers.market.reading import read_market, read_tables
from tahes.files.source import FileWarning, ReadOptions, Source
from tahes.files.writers.exports import outcome_csv, outcome_geojson, outcome_parquet, outcome_xlsx

if TYPE_CHECKING:
    from tahes.files.inspection import Inspection, inspect_file
    from tahes.files.readers.asks import read_asks
    from tahes.files.readers.availability import with_availability
    from tahes.files.readers.bids import read_bids
    from tahes.files.readers.boundaries.reading import with_boundaries
    from tahes.files.readers.channels import read_channels
    from tahes.files.readers.packages import read_packages
    from tahes.files.readers.sites.reading import read_sites
    from tahes.files.readers.zones.reading import read_exclusions
else:

    def __getattr__(name: str) -> object:
        """These readers load numpy, which the client must not wait for."""
        if name in __all__:
            for module in (
                "readers.asks",
                "readers.bids",
                "readers.channels",
                "readers.packages",
                "readers.boundaries.reading",
                "readers.sites.reading",
                "readers.zones.reading",
                "readers.availability",
                "inspection",
            ):
                if found := getattr(import_module(f"tahes.files.{module}"), name, None):
                    return found
        raise AttributeError(f"module 'tahes.files' has no attribute {name!r}")


__all__ = [
    "FileWarning",
    "Inspection",
    "ReadOptions",
    "Source",
    "inspect_file",
    "outcome_csv",
    "outcome_geojson",
    "outcome_parquet",
    "outcome_xlsx",
    "read_asks",
    "read_bids",
    "read_channels",
    "read_exclusions",
    "read_market",
    "read_packages",
    "read_sites",
    "read_tables",
    "with_availability",
    "with_boundaries",
    "write_csv",
]
