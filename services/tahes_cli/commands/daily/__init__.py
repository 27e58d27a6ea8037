"""The daily work of operators and bidders. Each command is a few calls of the client."""

from importlib import import_module

import typer

# By command: its module, and what `tahes --help` says of it.
COMMANDS = {
    "participants": ("participants", "Add, suspend and retire buyers and sellers."),
    "api-keys": ("api_keys", "Make and revoke named API keys, and invitations."),
    "regions": ("regions", "Set up regions and their rules."),
    "import": ("importing", "Load sites, channels and exclusions into a region."),
    "sites": ("catalog", "List and change a region's sites."),
    "channels": ("catalog", "List and change a region's channels."),
    "schedules": ("schedules", "Open a region's rounds on its own clock."),
    "rounds": ("rounds", "List, open, close and watch rounds."),
    "availability": ("availability", "Show which channels your sites can use."),
    "bid": ("entries", "Bid for one site, or for many from a table."),
    "ask": ("entries", "Offer one channel, or many from a table."),
    "withdraw": ("entries", "Withdraw all your bids and asks at once."),
    "entries": ("receipts", "List your bids and asks in force."),
    "receipts": ("receipts", "Check that your bids and asks counted."),
    "result": ("results", "Show or save a round's outcome."),
    "audit": ("results", "Save a round's audit bundle."),
    "leases": ("ledger", "List leases, and end one early."),
    "sales": ("ledger", "List the sales of channels."),
    "statement": ("ledger", "Show what is owed for a period."),
    "accounts": ("accounts", "Show balances, and record payments."),
    "limits": ("accounts", "Show or set a buyer's max bid and credit limit."),
    "prices": ("prices", "Print or plot a region's price history."),
    "webhooks": ("webhooks", "Have your events sent to a URL."),
    "events": ("events", "Print your events, or follow them."),
    "listen": ("listen", "Receive webhooks on loopback, and print them."),
    "log": ("participants", "List what was done with the operator's keys."),
    "status": ("status", "Show whether the services are ready, and their signing key."),
    "whoami": ("participants", "Show whose key is in use."),
}


def daily_app(wanted: str | None) -> typer.Typer:
    """Loads the command that is wanted, or all for None. Otherwise it only names them, which is quick."""
    app = typer.Typer()
    modules = {module: None for name, (module, _) in COMMANDS.items() if wanted in (None, name)}
    if not modules:
        for name, (_, summary) in COMMANDS.items():
            app.command(name, help=summary)(lambda: None)
    for module in modules:
        app.add_typer(import_module(f"{__name__}.{module}").app)
    return app
