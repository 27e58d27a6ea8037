"""`tahes backup` and `tahes restore`."""

from pathlib import Path
from typing import Annotated

import typer

from tahes_cli.arguments.data_dir import DEFAULT_DATA_DIR, DataDir
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.upkeep import backups

app = typer.Typer()


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A new file, or - for standard output.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Save all the data as it is at one instant. Bidding goes on meanwhile. Key files are not included."""

    backups.back_up(DataFolder(data_dir), file)


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or - for standard input.")],
    set_aside: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Back up the data that is there to this file, and then replace it."
        ),
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Load a backup, while the services are stopped. Data that is there is replaced only with --set-aside."""

    backups.restore(DataFolder(data_dir), file, set_aside)
