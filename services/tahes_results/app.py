"""The results service's routes, as one app."""

from fastapi import FastAPI

from tahes_platform.http.app import build_app
from tahes_results.console import pages, rounds, setting_up, uploads
from tahes_results.public import routes as public
from tahes_results.routes import (
    accounts,
    activity,
    applications,
    availability,
    documents,
    events,
    interference,
    ledger,
    mail,
    messages,
    outcomes,
    packages,
    prices,
    quotes,
    webhooks,
)

ROUTERS = [
    outcomes.router,
    packages.router,
    interference.router,
    ledger.router,
    accounts.router,
    documents.router,
    prices.router,
    quotes.router,
    events.router,
    webhooks.router,
    messages.router,
    mail.router,
    applications.router,
    activity.router,
    availability.router,
    public.router,
    rounds.router,
    setting_up.router,
    uploads.router,
    pages.router,
]


def create_app() -> FastAPI:
    return build_app("results", ROUTERS)
