"""`tahes compare`, `tahes lies`, `tahes simulate` and `tahes generate`: the researcher's commands."""

import typer

from tahes_cli.commands.research.compare import compare
from tahes_cli.commands.research.generate import generate
from tahes_cli.commands.research.lies import lies
from tahes_cli.commands.research.simulate import simulate

app = typer.Typer()
app.command()(compare)
app.command()(lies)
app.command()(simulate)
app.command()(generate)
