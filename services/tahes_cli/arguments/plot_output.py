"""The `--plot` flag."""

from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOT_ENDINGS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class PlotOutput:
    plot_file: Annotated[
        Path | None,
        typer.Option(
            "--plot", metavar="FILE", readable=False, help="Also draw it, in a .png, .svg or .pdf file."
        ),
    ] = None

    def __post_init__(self) -> None:
        if (path := self.plot_file) is not None:
            if path.suffix.lower() not in _PLOT_ENDINGS:
                raise CommandError(
                    f"--plot {path}: the name must end in {', '.join(_PLOT_ENDINGS)}", BAD_INPUT
                )
            check_can_save(path)

    def draw(self, make_figure: Callable[[], "Figure"]) -> None:
        if self.plot_file is not None:
            picture = BytesIO()
            make_figure().savefig(picture, format=self.plot_file.suffix[1:].lower())
            save(self.plot_file, picture.getvalue())
            say(f"Wrote {self.plot_file}")
