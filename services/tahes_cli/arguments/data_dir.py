"""The folder of `tahes up`, which other commands read too."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA_DIR = Path("tahes-data")
DataDir = Annotated[
    Path,
    typer.Option(envvar="TAHES_DATA_DIR", metavar="DIR", help="Where `tahes up` keeps its keys and data."),
]
