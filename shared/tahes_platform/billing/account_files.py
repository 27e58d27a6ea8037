"""An account's lines as a file for a spreadsheet."""

from collections.abc import Sequence
from typing import Literal

from tahes.files.formats.spreadsheet import write_csv, write_xlsx
from tahes_api.models.accounts import AccountLine
from tahes_platform.store.base.times import rfc3339

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}

_COLUMNS = ("participant", "currency", *AccountLine.model_fields)


def account_file(
    participant: str, currency: str, lines: Sequence[AccountLine], format_: Literal["csv", "xlsx"]
) -> bytes:
    rows = ([participant, currency, *(dict(line) | {"at": rfc3339(line.at)}).values()] for line in lines)
    return write_csv(_COLUMNS, rows) if format_ == "csv" else write_xlsx({"Account": (_COLUMNS, rows)})
