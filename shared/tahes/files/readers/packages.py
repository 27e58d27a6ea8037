"""Packages and budgets from a table: a row for each package, or a row for each of its sites.

buyer,package,sites,bandwidth_mhz,amount,budget
isp,wide,all,40,1500.00,2000.00
isp,narrow,"hill, town",20,1000.00,
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import ValidationError

from tahes.errors import cause_of, printable
from tahes.files.formats.contents import Contents, JsonDocument, contents_of
from tahes.files.problems import Problems
from tahes.files.source import Readable, ReadOptions, load, money_of, refusal, warn
from tahes.files.tables.body import is_a_total
from tahes.files.tables.header import Header, find_header
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.opening import header_in
from tahes.files.tables.references import KnownIds, channel_lists, names_in
from tahes.files.tables.schemas import BUDGETS, PACKAGES
from tahes.files.tables.table import Table
from tahes.files.tables.units import key_of
from tahes.limits import MAX_PACKAGE_SITES, MAX_PACKAGES, MAX_PACKAGES_PER_BUYER
from tahes.market.money import Currency
from tahes.market.packages import Package

_SOMEBODY = "buyer"  # Stands in for a name that nobody gave.
_means_all = re.compile(
    r"\*|all(?: (?:of )?(?:my |our |its |the )?(?:sites|towers|locations))?", re.I
).fullmatch
_names_a_network = re.compile(r"network[ :=]+(.+)|(.+) network", re.IGNORECASE).fullmatch
_labels_a_budget = re.compile(r"(?:total |max\w* |my |our )?budget:?", re.IGNORECASE).fullmatch


class Owned(NamedTuple):
    """What a table of packages needs to know of a site."""

    buyer: str
    network: str | None


@dataclass
class PackagesRead:
    """`rows` has the first row of each package."""

    packages: list[Package] = field(default_factory=list)
    budgets: dict[str, Decimal] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)


def read_packages(
    file: Readable,
    options: ReadOptions | None = None,
    *,
    currency: str,
    sites: Mapping[str, str | None],
    channels: Iterable[str],
    buyer: str | None = None,
) -> tuple[list[dict[str, Any]], Decimal | None]:
    """One buyer's packages, as `PUT /rounds/{round}/packages` takes them, and its budget if it gave one.

    `sites` holds the buyer's own sites, each with its network or None. A package's sites may be a list of
    them, a network's name, or `all`. If the table has a column of buyers, only the rows of `buyer` are read.
    """
    options = options or ReadOptions()
    contents = contents_of(load(file), options, PACKAGES.name)
    with Problems() as problems:
        table = Table(packages_header(contents, options), options, problems, sites)
        buyer = _keep_rows_of(table, buyer)
        owned = {id_: Owned(buyer, network) for id_, network in sites.items()}
        found = packages_in(table, contents, money_of(currency), owned, KnownIds("channel", channels), buyer)
    packages = [package.model_dump(exclude={"buyer"}) for package in found.packages]
    return packages, found.budgets.get(buyer)


def packages_header(contents: Contents, options: ReadOptions) -> Header:
    match contents.value:
        case JsonDocument({"packages": list(packages)} as document):  # As the API or a market file has them.
            budgets = document.get("budgets") or {"": document.get("budget")}
            pairs = budgets.items() if isinstance(budgets, dict) else ()
            rows = [{"buyer": buyer, "budget": budget} for buyer, budget in pairs if budget is not None]
            contents = contents._replace(value=JsonDocument(packages + rows))
    return header_in(contents, PACKAGES, options)


def _settle_columns(table: Table) -> None:
    width = table.columns.get("bandwidth_mhz")
    if width and width.words[:1] == ("mhz",):
        table.columns["bandwidth_mhz"] = width._replace(unit="mhz")
    table.warn_of_near_misses()
    if len(table) and "network" not in table.columns:
        table.require("sites")
    for remark in table.remarks:
        if re.search("budget.*[0-9]", remark.text, re.IGNORECASE):
            remark.warn(
                "but a budget is read only from a column, or a row of the table, that is named 'budget'"
            )


def _keep_rows_of(table: Table, buyer: str | None) -> str:
    names = table.texts("buyer")
    buyers = {key_of(name): name for name in names if name and not _is_a_label(name)}
    listed = ", ".join(f"'{printable(name)}'" for name in list(buyers.values())[:5])
    if buyer is None and len(buyers) > 1:
        raise refusal(table.place(None, "buyer"), f"the table is for one buyer, but names {listed}")
    if buyer is None:
        return next(iter(buyers.values()), _SOMEBODY)
    if buyers and key_of(buyer) not in buyers:
        cause = (
            f"no row is for '{printable(buyer)}', only for {listed}; if they are its own, remove the column"
        )
        raise refusal(table.place(None, "buyer"), cause)
    if len(buyers) > 1:
        owner, own = "", []
        for row, name in enumerate(names):  # An empty cell continues the rows above it.
            if (owner := key_of(name) if key_of(name) in buyers else owner) in ("", key_of(buyer)):
                own.append(row)
        warn(table.grid.name, f"{len(table) - len(own):,} rows of other buyers are left out")
        table.keep(own, "other buyers")
    return buyer


def _is_a_label(text: str) -> bool:
    return bool(_labels_a_budget(text) or is_a_total(text))


class _Row(NamedTuple):
    id: str
    buyer: str
    sites: str
    network: str
    width: str
    amount: str
    budget: str
    channels: list[str] | None


def packages_in(
    table: Table,
    contents: Contents,
    money: Currency | None,
    sites: Mapping[str, Owned] | None,
    channels: KnownIds | None,
    only_buyer: str | None = None,
) -> PackagesRead:
    """None stands for what is not known, and so is not checked. Sites then stay as they were written."""
    _settle_columns(table)
    numbers = Numbers(table, money)
    texts = map(table.texts, ("id", "buyer", "sites", "network"))
    digits = map(numbers.digits, ("bandwidth_mhz", "amount", "budget"))
    rows = list(map(_Row._make, zip(*texts, *digits, channel_lists(table, channels), strict=True)))
    reader = _Reader(table, sites, only_buyer)
    for number, row in enumerate(rows):
        reader.add(number, row)
    if (budgets := _sheet_of_budgets(contents, table)) is not None:
        pairs = zip(budgets.texts("buyer"), Numbers(budgets, money).digits("budget"), strict=True)
        for number, (name, budget) in enumerate(pairs):
            if budget and not (only_buyer and name and key_of(name) != key_of(only_buyer)):
                reader.add_budget(budgets, number, reader.buyer_named(budgets, number, name), budget)
    return reader.finish()


def _sheet_of_budgets(contents: Contents, packages: Table) -> Table | None:
    for title, grid in contents.value.items() if isinstance(contents.value, dict) else ():
        if key_of(title) in ("budget", "budgets") and grid is not packages.grid:
            options = replace(packages.options, columns={})
            return Table(find_header(grid, BUDGETS, {}), options, packages.problems)
    return None


@dataclass
class _Draft:
    row: int
    given: _Row
    sites: dict[str, None] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)


class _Reader:
    """Rows with one buyer and id are one package. A row with only sites continues the package above it."""

    def __init__(self, table: Table, sites: Mapping[str, Owned] | None, only_buyer: str | None) -> None:
        self._table, self._sites, self._only_buyer = table, sites, only_buyer
        self._site_ids = KnownIds("site", sites or ())
        self._of_buyer: defaultdict[str, list[str]] = defaultdict(list)
        self._of_network: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        for id_, (buyer, network) in (sites or {}).items():
            self._of_buyer[buyer].append(id_)
            if network:
                self._of_network[buyer, network.casefold()].append(id_)
        self._buyers = KnownIds("buyer", self._of_buyer)
        self._drafts: dict[tuple[str, str | int], _Draft] = {}
        self._buyers_seen: set[str] = set()
        self._last: _Draft | None = None
        self._budgets: dict[str, Decimal] = {}

    def buyer_named(self, table: Table, row: int, name: str, sites: str = "") -> str:
        """The one that is named, else the owner of the sites, else the only one. Empty after a problem."""
        if self._only_buyer or self._sites is None:
            return self._only_buyer or name or _SOMEBODY
        if name:
            return self._buyers.named_in(table, row, "buyer", name) or ""
        if site := next(filter(None, map(self._site_ids.find, names_in(sites, self._site_ids))), None):
            return self._sites[site].buyer
        owners = {
            buyer for buyer, network in self._of_network if network == sites.casefold()
        } or self._of_buyer
        if len(owners) == 1:
            return next(iter(owners))
        table.report(row, "buyer", "the row does not say whose it is; name its buyer")
        return ""

    def add(self, number: int, row: _Row) -> None:
        table, last = self._table, self._last
        is_a_package = row.width and (row.sites or row.network)
        labels = [
            text for text in row[:3] if _is_a_label(text) and not (is_a_package or self._site_ids.find(text))
        ]
        if labels and not _labels_a_budget(labels[0]):
            warn(table.place(number), "left out as a row of totals")
            return
        name = "" if row.buyer in labels else row.buyer
        if labels or (row.budget and not (row.sites or row.network or row.width or row.amount)):
            is_plain = len(self._buyers_seen) == 1 and not name
            buyer = min(self._buyers_seen) if is_plain else self.buyer_named(table, number, name)
            self.add_budget(table, number, buyer, row.budget or row.amount)
            if not (row.budget or row.amount):
                table.report_once(number, "budget", "the cell is empty")
            return
        buyer = self.buyer_named(table, number, name, row.sites or row.network)
        if last and not (row.id or row.width or row.amount) and last.given.buyer == buyer:
            draft = last
        else:
            new = _Draft(number, row._replace(buyer=buyer))
            draft = self._last = self._drafts.setdefault((buyer, row.id or number), new)
            self._buyers_seen.add(buyer)
        if len(self._drafts) > MAX_PACKAGES:
            raise PACKAGES.too_many(table.grid.name)
        if draft.row != number:
            self._check_agreement(draft, number, row)
        if buyer:
            self._add_sites(draft, number, row)
            self.add_budget(table, number, buyer, row.budget)

    def add_budget(self, table: Table, row: int, buyer: str, digits: str) -> None:
        if buyer and digits and self._budgets.setdefault(buyer, Decimal(digits)) != Decimal(digits):
            table.report(
                row, "budget", f"'{printable(buyer)}' has another budget in an earlier row; give it one"
            )

    def _check_agreement(self, draft: _Draft, number: int, row: _Row) -> None:
        table, first = self._table, draft.given
        pairs = {"bandwidth_mhz": (first.width, row.width), "amount": (first.amount, row.amount)}
        differing = [
            name for name, (one, other) in pairs.items() if one and other and Decimal(one) != Decimal(other)
        ]
        differing += ["channels"] * (row.channels not in (None, first.channels))
        if differing:
            other = table.row_name(draft.row)
            cause = f"this package has another value in {other}; an alternative needs its own id"
            table.report(number, differing[0], cause)
        elif first.amount and row.amount and len(draft.sites) < 2:
            warn(
                table.place(number, "amount"),
                "the amount is read once, for the whole package, and not for each row",
            )
        draft.given = first._replace(width=first.width or row.width, amount=first.amount or row.amount)

    def _add_sites(self, draft: _Draft, number: int, row: _Row) -> None:
        table, buyer = self._table, draft.given.buyer
        if not (row.sites or row.network):
            table.report_once(
                number, "sites", "the cell is empty; write site ids, a network's name, or 'all'"
            )
            return
        # Beside a list of sites, a column of networks only describes them.
        is_a_network = row.network and (not row.sites or _means_all(row.sites))
        is_whole = (buyer, row.sites.casefold()) in self._of_network
        names = (
            [f"network {row.network}"]
            if is_a_network
            else [row.sites]
            if is_whole
            else names_in(row.sites, self._site_ids)
        )
        for name in names:
            if name in draft.names or len(draft.sites) > MAX_PACKAGE_SITES:
                continue
            draft.names.add(name)
            found = (
                ["all" if _means_all(name) else name]
                if self._sites is None
                else self._sites_named(number, buyer, name)
            )
            draft.sites |= dict.fromkeys(found[: MAX_PACKAGE_SITES + 1])

    def _sites_named(self, row: int, buyer: str, name: str) -> list[str]:
        table, site = self._table, self._site_ids.find(name)
        network = self._of_network.get((buyer, name.casefold()), [])
        if site and self._sites and self._sites[site].buyer == buyer:
            if network not in ([], [site]):
                shown = printable(name)
                cause = f"'{shown}' is read as the site; for the network, write 'network {shown}'"
                warn(table.place(row, "sites"), cause)
            return [site]
        if not network and (named := _names_a_network(name)):
            network = self._of_network.get((buyer, (named[1] or named[2]).casefold()), [])
        if found := network or (self._of_buyer.get(buyer, []) if _means_all(name) else []):
            return found
        whose = "you have" if self._only_buyer else f"buyer '{printable(buyer)}' has"
        table.report(row, "sites", f"{whose} no site or network '{printable(name)}'")
        return []

    def finish(self) -> PackagesRead:
        table, found = self._table, PackagesRead(budgets=self._budgets)
        counts: Counter[str] = Counter()
        for draft in self._drafts.values():
            given = draft.given
            counts[given.buyer] += 1
            if counts[given.buyer] == MAX_PACKAGES_PER_BUYER + 1:
                table.report(draft.row, None, f"a buyer can have at most {MAX_PACKAGES_PER_BUYER} packages")
            if counts[given.buyer] > MAX_PACKAGES_PER_BUYER:
                continue
            id_ = given.id or f"package-{counts[given.buyer]}"
            values = {"id": id_, "buyer": given.buyer, "sites": list(draft.sites), "amount": given.amount}
            values |= {"bandwidth_mhz": given.width and float(given.width), "channels": given.channels}  # type: ignore[dict-item]
            try:
                found.packages.append(Package.model_validate({k: v for k, v in values.items() if v != ""}))
                found.rows.append(draft.row)
            except ValidationError as error:
                detail = error.errors(include_input=False)[0]
                cause = "the cell is empty" if detail["type"] == "missing" else cause_of(detail)
                if draft.sites or detail["loc"][0] != "sites" or given.sites == "[]":
                    table.report_once(draft.row, str(detail["loc"][0]), cause)
        return found
