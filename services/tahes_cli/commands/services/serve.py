"""`tahes serve`: one service, for real deployments."""

import os
from typing import Annotated

import typer

app = typer.Typer()
_services = typer.Typer(no_args_is_help=True, help="Run one service, for real deployments.")
app.add_typer(_services, name="serve")

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=1, max=65535)]
Processes = Annotated[int, typer.Option(min=1, max=256)]


@_services.command()
def intake(host: Host = "127.0.0.1", port: Port = 8401, processes: Processes = 1) -> None:
    """Take participants, regions, rounds, bids, asks, packages and orders over HTTP."""
    from tahes_cli.launcher.serving import prepare_http
    from tahes_platform.http.server import serve

    prepare_http("intake", host, port, public=["bid", "signing"], private="signing")
    serve("tahes_intake.app:create_app", host, port, processes)


@_services.command()
def results(host: Host = "127.0.0.1", port: Port = 8402, processes: Processes = 1) -> None:
    """Serve results, leases, accounts, notices, the console and the public page over HTTP."""
    from tahes_cli.launcher.serving import prepare_http
    from tahes_platform.config.settings import load_settings
    from tahes_platform.http.server import serve
    from tahes_platform.keys.webhook_secrets import WebhookSecrets

    prepare_http("results", host, port, public=[], private="audit")
    WebhookSecrets(load_settings()).keyring_with("webhook.public")
    serve("tahes_cli.launcher.gateway:create_results_app", host, port, processes)


@_services.command()
def worker(
    queue: Annotated[
        list[str] | None, typer.Option(help="Serve only this queue; repeat for more. Default: every queue.")
    ] = None,
    processes: Processes = 2,
) -> None:
    """Group, match and clear closed rounds."""
    # One thread each: the processes already use the cores, and threads do not survive a fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from tahes_cli.launcher.serving import prepare
    from tahes_platform.keys.keyring import Keyring
    from tahes_worker.main import run

    settings = prepare("worker")
    Keyring.of(settings)
    run(settings, queue or None, processes)


@_services.command()
def scheduler() -> None:
    """Open and close rounds on time, and restart those that stall."""
    from tahes_cli.launcher.serving import prepare
    from tahes_scheduler.main import run

    run(prepare("scheduler"))


@_services.command()
def notifier() -> None:
    """Deliver events to webhooks, and send e-mail."""
    from tahes_cli.launcher.serving import prepare
    from tahes_notifier.main import run

    run(prepare("notifier"))
