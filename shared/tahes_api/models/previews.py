"""What an import or a proposal changes in a region, row by row."""

from typing import Any, Literal

from pydantic import Field

from tahes_api.models.base import Reply


class RowChange(Reply):
    table: Literal["sites", "channels"]
    id: str
    action: Literal["added", "restored", "changed", "retired"] = Field(
        description="`restored`: it had been retired, and comes back."
    )
    before: dict[str, Any] | None = None
    after: dict[str, Any] | None = None
    fields: list[str] = Field([], description="Of a changed row: the fields that differ.")


class TableChanges(Reply):
    """Counts of rows."""

    added: int = 0
    restored: int = 0
    changed: int = 0
    unchanged: int = 0
    retired: int = 0
    left_retired: int = 0
    fields_changed: dict[str, int] = Field({}, description="In how many rows each field gets a new value.")
    fields_erased: dict[str, int] = Field({}, description="In how many rows each field loses its value.")


class Preview(Reply):
    digest: str = Field(description="Send it as `expected_preview`, to make exactly these changes or none.")
    sites: TableChanges
    channels: TableChanges
    rows: list[RowChange] = Field(description="New owners first. An import lists at most 200.")
