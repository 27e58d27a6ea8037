"""Intake and results behind one URL, as `tahes up` serves them. Run as a module, it takes the port."""

import sys
from functools import cache

from fastapi import FastAPI

import tahes_intake.app
import tahes_results.app
from tahes_cli.launcher import BACKGROUND_SERVICES
from tahes_platform.http.app import build_app
from tahes_platform.http.server import serve


def create_app() -> FastAPI:
    return build_app("http", [*tahes_intake.app.ROUTERS, *tahes_results.app.ROUTERS], BACKGROUND_SERVICES)


def create_results_app() -> FastAPI:
    """A proxy sends /openapi.json to results, so there it describes intake's routes too."""
    app = tahes_results.app.create_app()
    app.openapi = cache(lambda: create_app().openapi())  # type: ignore[method-assign]
    return app


if __name__ == "__main__":
    serve(f"{__name__}:create_app", "127.0.0.1", int(sys.argv[1]))
