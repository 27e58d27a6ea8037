"""The store's parts, on one pool of connections."""

from tahes_platform.config.settings import Settings
from tahes_platform.store.access.api_keys import ApiKeys
from tahes_platform.store.access.applications import Applications
from tahes_platform.store.access.details import PartyDetails
from tahes_platform.store.access.operator_log import OperatorLog
from tahes_platform.store.access.participants import Participants
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.database import Database
from tahes_platform.store.health.figures import Figures
from tahes_platform.store.health.presence import Presence
from tahes_platform.store.ledger.accounts import Accounts
from tahes_platform.store.ledger.balances import Balances
from tahes_platform.store.ledger.contracts import Contracts
from tahes_platform.store.ledger.invoices import Invoices
from tahes_platform.store.ledger.lease_notices import LeaseNotices
from tahes_platform.store.ledger.ledger import Ledger
from tahes_platform.store.ledger.orders import Orders
from tahes_platform.store.ledger.prices import Prices
from tahes_platform.store.ledger.trades import Trades
from tahes_platform.store.mail.addresses import MailAddresses
from tahes_platform.store.mail.queue import MailQueue
from tahes_platform.store.regions.catalog_changes import CatalogChanges
from tahes_platform.store.regions.catalogs import Catalogs
from tahes_platform.store.regions.proposals import Proposals
from tahes_platform.store.regions.regions import Regions
from tahes_platform.store.rounds.entries import Entries
from tahes_platform.store.rounds.events import Events
from tahes_platform.store.rounds.results import Results
from tahes_platform.store.rounds.rounds import Rounds
from tahes_platform.store.rounds.schedules import Schedules
from tahes_platform.store.rounds.submissions import Submissions
from tahes_platform.store.rounds.work import Work
from tahes_platform.store.upkeep.retention import Retention
from tahes_platform.store.webhooks.deliveries import Deliveries
from tahes_platform.store.webhooks.messages import Messages
from tahes_platform.store.webhooks.webhooks import Webhooks


class Store:
    def __init__(self, settings: Settings) -> None:
        self.database = database = Database(settings)
        self.participants = Participants(database)
        self.details = PartyDetails(database)
        self.api_keys = ApiKeys(database)
        self.regions = Regions(database)
        self.catalogs = Catalogs(database)
        self.catalog_changes = CatalogChanges(database)
        self.proposals = Proposals(database)
        self.entries = Entries(database)
        self.submissions = Submissions(database)
        self.rounds = Rounds(database, self.entries, settings)
        self.work = Work(database, settings)
        self.results = Results(database)
        self.ledger = Ledger(database)
        self.trades = Trades(database)
        self.accounts = Accounts(database)
        self.balances = Balances(database)
        self.contracts = Contracts(database)
        self.invoices = Invoices(database)
        self.lease_notices = LeaseNotices(database)
        self.orders = Orders(database)
        self.prices = Prices(database)
        self.schedules = Schedules(database)
        self.presence = Presence(database)
        self.figures = Figures(database)
        self.operator_log = OperatorLog(database)
        self.events = Events(database, settings)
        self.retention = Retention(database, self.events)
        self.webhooks = Webhooks(database, settings)
        self.messages = Messages(database)
        self.deliveries = Deliveries(database, self.events, self.presence, settings)
        self.applications = Applications(database, settings)
        self.mail_addresses = MailAddresses(database)
        self.mail = MailQueue(database, settings)

    async def finish_chores(self) -> None:
        await finish_chores(self.database)

    async def close(self) -> None:
        await self.database.close()
