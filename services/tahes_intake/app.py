"""The intake's routes, as one app."""

from fastapi import FastAPI

from tahes_intake.routes import (
    catalog,
    commitments,
    details,
    entries,
    entry_changes,
    entry_files,
    keys,
    orders,
    packages,
    participants,
    proposals,
    regions,
    rounds,
    schedules,
)
from tahes_platform.http.app import build_app

ROUTERS = [
    entries.router,
    rounds.router,
    commitments.router,
    entries.routers.standing,
    packages.routers.of_rounds,
    packages.routers.standing,
    catalog.router,
    orders.router,
    proposals.router,
    regions.router,
    schedules.router,
    participants.router,
    details.router,
    keys.router,
    entry_files.router,
    entry_changes.router,
]


def create_app() -> FastAPI:
    return build_app("intake", ROUTERS)
