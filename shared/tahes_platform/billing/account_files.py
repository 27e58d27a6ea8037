"""An account's lines as a file for a spreadsheet."""

from collections.abc import Sequence
from typing import Literal

from tahes.files.formats.spreadsheet import write_csv, write_xlsx
from tahes_api.models.accounts import AccountLine
from tahes_platform.store.base.times import rfc3339

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}

# Left out of a file in which no line has them, so that it stays as earlier releases wrote it.
_OPTIONAL = ("invoice", "reverses", "reversed_by")


def account_file(
    participant: str, currency: str, lines: Sequence[AccountLine], format_: Literal["csv", "xlsx"]
) -> bytes:
    has_optional = any(line.invoice or line.reverses for line in lines)
    fields = [name for name in AccountLine.model_fields if has_optional or name not in _OPTIONAL]
    columns = ("participant", "currency", *fields)
    shown = (dict(line) | {"at": rfc3339(line.at)} for line in lines)
    rows = ([participant, currency, *(line[name] for name in fields)] for line in shown)
    return write_csv(columns, rows) if format_ == "csv" else write_xlsx({"Account": (columns, rows)})
