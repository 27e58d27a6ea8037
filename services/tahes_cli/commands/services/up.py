"""`tahes up`: every service on this machine, behind one URL."""

import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from tahes_cli.arguments.data_dir import DEFAULT_DATA_DIR, DataDir
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.launcher.local_services import local_services
from tahes_cli.output.terminal import say
from tahes_platform.config.settings import load_settings

app = typer.Typer()


@app.command()
def up(
    data_dir: DataDir = DEFAULT_DATA_DIR, port: Annotated[int, typer.Option(min=1, max=65535)] = 8400
) -> None:
    """Run every service on this machine, behind one URL. They listen on loopback, until Ctrl-C."""

    settings = load_settings()
    has_own_key = settings.operator_key is not None
    folder = DataFolder(data_dir)
    defaults = {"TAHES_LOG_FORMAT": "text"} if sys.stderr.isatty() else {}
    say("Starting the services...")
    with suppress(KeyboardInterrupt), local_services(folder, port, defaults | dict(os.environ)) as running:
        key = "TAHES_OPERATOR_KEY" if has_own_key else str(folder.operator_key_file)
        say(f"TAHES is ready at {running.url}")
        say(f"Open that address for the console, and sign in with the operator's key, which is in {key}")
        if settings.smtp_url is None:
            say(f"No mail server is set, so e-mail is written to {settings.mail_outbox or folder.outbox}")
        say("Press Ctrl-C to stop.")
        running.keep_running()
    say("Stopped.")
