"""Markets from the files that people have, and outcomes as files that they can open.

A reader takes a path, or a `Source` of bytes. It raises `InputError` with every problem that it found,
and issues a `FileWarning` for each thing that it had to assume.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tahes.files.exports import outcome_csv, outcome_geojson, outcome_parquet, outcome_xlsx
from tahes.files.markets import read_market, read_tables
from tahes.files.source import FileWarning, ReadOptions, Source
from tahes.files.spreadsheet import write_csv

if TYPE_CHECKING:
    from tahes.files.asks import read_asks
    from tahes.files.availability import with_availability
    from tahes.files.bids import read_bids
    from tahes.files.channels import read_channels
    from tahes.files.inspection import Inspection, inspect_file
    from tahes.files.sites import read_sites
    from tahes.files.zones import read_exclusions
else:

    def __getattr__(name: str) -> object:
        """These readers load numpy, which the client must not wait for."""
        if name in __all__:
            for module in ("asks", "bids", "channels", "sites", "zones", "availability", "inspection"):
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
    "read_sites",
    "read_tables",
    "with_availability",
    "write_csv",
]
