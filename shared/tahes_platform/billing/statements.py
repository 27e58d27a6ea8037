"""Adds accounts up into a statement. Sums are whole minor units, so nothing is rounded."""

from collections import Counter, defaultdict
from typing import Any

from tahes.files import write_csv
from tahes.market.money import currency
from tahes_api.models.ledger import Statement, StatementLine, StatementTotal
from tahes_api.models.trade_terms import fee_minor
from tahes_platform.store.ledger.accounts import Accounts
from tahes_platform.store.ledger.ledger_index import TradeFilter

_COLUMNS = ("currency", "leases", "sales", "owes", "is_owed", "balance")
_FEE_COLUMNS = ("buyer_fees", "seller_fees", "fees")


async def make_statement(accounts: Accounts, selection: TradeFilter, per_round: bool) -> Statement:
    """Lines are sorted by participant and currency, and then in the order in which their rounds cleared."""
    lines: defaultdict[tuple[str, str, str | None], Counter[str]] = defaultdict(Counter)
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    async for round_, participant, account in accounts.during(selection):
        sums = {name: int(str(value)) for name, value in account.items()}
        sums["buyer_fees"] = fee_minor(sums["owes_minor"], round_.buyer_fee_percent)
        sums["seller_fees"] = fee_minor(sums["is_owed_minor"], round_.seller_fee_percent)
        lines[participant, round_.currency, round_.id if per_round else None].update(sums)
        totals[round_.currency].update(sums)
    has_fees = any(sums["buyer_fees"] or sums["seller_fees"] for sums in totals.values())
    return Statement(
        since=selection.since,
        until=selection.until,
        region=selection.region,
        participant=selection.participant,
        lines=[
            StatementLine(participant=participant, round=round_id, **_in_money(code, sums, has_fees))
            for (participant, code, round_id), sums in sorted(lines.items(), key=lambda line: line[0][:2])
        ],
        totals=[StatementTotal(**_in_money(code, sums, has_fees)) for code, sums in sorted(totals.items())],
    )


def statement_csv(statement: Statement, per_round: bool) -> bytes:
    """Lines only: a row of totals would be counted twice by whoever adds a column up."""
    fees = _FEE_COLUMNS if any(line.fees for line in statement.lines) else ()
    columns = ("participant", *(["round"] if per_round else []), *_COLUMNS, *fees)
    return write_csv(columns, ([getattr(line, column) for column in columns] for line in statement.lines))


def _in_money(code: str, sums: Counter[str], has_fees: bool) -> dict[str, Any]:
    major = currency(code).major
    fees = (sums["buyer_fees"], sums["seller_fees"], sums["buyer_fees"] + sums["seller_fees"])
    return {
        **(dict(zip(_FEE_COLUMNS, map(major, fees), strict=True)) if has_fees else {}),
        "currency": code,
        "leases": sums["leases"],
        "sales": sums["sales"],
        "owes": major(sums["owes_minor"]),
        "is_owed": major(sums["is_owed_minor"]),
        "balance": major(sums["owes_minor"] - sums["is_owed_minor"]),
    }
