"""What the services did, minute by minute."""

from datetime import datetime

from pydantic import Field

from tahes_api.models.base import Reply

# `lua/figures.lua` keeps as many.
MAX_MINUTES = 1_440


class StageTimes(Reply):
    count: int
    mean_seconds: float | None
    max_seconds: float | None


class Minute(Reply):
    at: datetime = Field(description="When the minute began.")
    bids: int = Field(description="Site bids that were accepted.")
    requests: int = Field(description="Without those for `/healthz`, `/readyz` and `/metrics`.")
    refusals: int = Field(description="Requests that got a 4xx.")
    errors: int = Field(description="Requests that got a 5xx.")
    rounds_cleared: int
    leases: int
    sales: int
    stages: dict[str, StageTimes] = Field(description="The stages that finished in the minute.")


class Activity(Reply):
    minutes: list[Minute] = Field(description="Oldest first, with none left out. The last is still running.")
