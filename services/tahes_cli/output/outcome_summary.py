"""An outcome in a screenful, for people."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from tahes import Outcome, Result
from tahes.auction.no_trade import no_trade_advice
from tahes.market.outcome import with_tuple_rows
from tahes_cli.output.display import aligned, count

_MAX_ROWS = 20
_MAX_REASONS = 8
_MAX_NAMES = 4
_UNPROVEN = (
    "The search ran out of time, so these winners and prices are not proven to be the best. They are still "
    "free of interference, and nobody trades at a loss. A higher search_seconds may prove them."
)


def summary(result: Result, names: Mapping[str, str]) -> str:
    """`names` has those of the sites that have one."""

    def site(id_: str) -> str:
        return f"{id_} ({names[id_]})" if id_ in names else id_

    result = with_tuple_rows(result)
    leases_on = Counter(lease.channel for lease in result.leases)
    sales = [(sale.channel, f"{leases_on[sale.channel]:,}", f"{sale.payment:,f}") for sale in result.sales]
    packages = [
        (
            row.buyer,
            row.id,
            f"{row.low_mhz:.12g}-{row.high_mhz:.12g}",
            f"{len(row.sites):,}",
            f"{row.price:,f}",
        )
        for row in result.packages
        if row.won
    ]
    # The packages speak for their sites.
    in_packages = {site for row in result.packages for site in row.sites}
    in_winners = {site for row in result.packages if row.won for site in row.sites}
    single = [lease for lease in result.leases if lease.site not in in_winners]
    leases = [(site(lease.site), lease.channel, f"{lease.price:,f}") for lease in single[:_MAX_ROWS]]
    losers = [(site(row.site), row.reason) for row in result.losing_sites if row.site not in in_packages]
    prices = [(site(row.site), row.reason) for row in result.price_reasons if row.site not in in_winners]
    prices += [(row.id, row.reason) for row in result.packages if row.won]
    lost = [(f"{row.buyer}/{row.id}", row.reason) for row in result.packages if not row.won]
    sale_header = ("Channel", "Leases", "Payment")
    parts = [
        _headline(result),
        _table(("Buyer", "Package", "Block (MHz)", "Sites", "Price"), packages, text_columns=3),
        _table(("Site", "Channel", "Price"), leases, text_columns=2) + _more(len(single) - _MAX_ROWS, "row"),
        # A seller's result leaves out other people's leases, so they cannot be counted there.
        _table(sale_header, sales, text_columns=1)
        if isinstance(result, Outcome)
        else _table(sale_header[::2], [sale[::2] for sale in sales], text_columns=1),
        [] if isinstance(result, Outcome) else _reasons("How the prices arose", prices),
        _reasons("Packages that lost", lost),
        _reasons("Sites with no lease", losers),
        _reasons("Unsold channels", ((row.channel, row.reason) for row in result.unsold_channels)),
        _reasons("Ignored bids", ((site(row.site), row.reason) for row in result.ignored_bids)),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def _headline(result: Result) -> list[str]:
    """A participant that only buys, or only sells, hears nothing of the other side."""
    is_whole = isinstance(result, Outcome)
    counts: list[str] = []
    totals: dict[str, Decimal] = {}
    winners = len({lease.site for lease in result.leases})
    if (sites := winners + len(result.losing_sites)) or is_whole:
        won = "a lease" if winners == len(result.leases) else count(len(result.leases), "lease")
        counts.append(f"{winners:,} of {count(sites, 'site')} won {won}")
    if (channels := len(result.sales) + len(result.unsold_channels)) or is_whole:
        counts.append(f"{len(result.sales):,} of {count(channels, 'channel')} sold")
    if result.leases:
        totals["prices"] = sum((lease.price for lease in result.leases), Decimal(0))
    if result.sales:
        totals["payments"] = sum((sale.payment for sale in result.sales), Decimal(0))
    if totals and isinstance(result, Outcome):
        totals["surplus"] = result.surplus
    lines = [f"Mechanism {result.mechanism}: {', and '.join(counts) or 'you took no part'}."]
    if money := ", ".join(f"{name} {total:,f} {result.currency}" for name, total in totals.items()):
        lines.append(f"{money[0].upper()}{money[1:]}.")
    elif advice := no_trade_advice(result):
        lines.append(advice)
    if result.proven is False:
        lines.append(_UNPROVEN)
    if isinstance(result, Outcome) and result.search and result.search.gap:
        lines.append(
            f"No score is more than {result.search.gap:,f} {result.currency} from the best possible."
        )
    return lines


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> list[str]:
    if not rows:
        return []
    lines = aligned([header, *rows[:_MAX_ROWS]], [at >= text_columns for at in range(len(header))])
    return lines + _more(len(rows) - _MAX_ROWS, "row")


def _reasons(title: str, rows: Iterable[tuple[str, str]]) -> list[str]:
    ids_by_reason: defaultdict[str, list[str]] = defaultdict(list)
    for id_, reason in rows:
        ids_by_reason[reason].append(id_)
    if not ids_by_reason:
        return []
    lines = [f"{title}:"]
    for reason, ids in sorted(ids_by_reason.items(), key=lambda item: -len(item[1]))[:_MAX_REASONS]:
        others = f" and {len(ids) - _MAX_NAMES:,} more" if len(ids) > _MAX_NAMES else ""
        lines.append(f"  {', '.join(ids[:_MAX_NAMES])}{others}: {reason}")
    return lines + _more(len(ids_by_reason) - _MAX_REASONS, "reason")


def _more(number: int, thing: str) -> list[str]:
    return [f"... and {count(number, f'more {thing}')}; --json or --output gives all."] if number > 0 else []
