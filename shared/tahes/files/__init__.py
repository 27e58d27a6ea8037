"""Markets from the files that people have, and outcomes as files that they can open.

A reader takes a path, or a `Source` of bytes. It raises `InputError` with every fault that it found,
and issues a `FileWarning` for each thing that it had to assume.
"""

from tahes.files.asks import read_asks
from tahes.files.availability import with_availability
from tahes.files.bids import read_bids
from tahes.files.channels import read_channels
from tahes.files.exports import outcome_csv, outcome_geojson, outcome_parquet, outcome_xlsx
from tahes.files.inspection import Inspection, inspect_file
from tahes.files.markets import read_market, read_tables
from tahes.files.sites import read_sites
from tahes.files.source import FileWarning, ReadOptions, Source
from tahes.files.spreadsheet import write_csv
from tahes.files.zones import read_exclusions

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
