"""The report of summed interference. It is no part of the signed outcome."""

from pydantic import Field

from tahes.market.fields import Document

# A handset's selectivity.
DEFAULT_ADJACENT_DB = 33
MAX_ADJACENT_DB = 200


class Interferer(Document):
    """Another winner, and the power of its signal at this one."""

    site: str
    channel: str
    power_dbm: float


class LeaseInterference(Document):
    """What the other winners' signals come to at one winner's place. A power is null if there is none."""

    site: str
    channel: str
    threshold_dbm: float
    sum_dbm: float | None = Field(description="From winners on its frequencies, outside its own network.")
    excess_db: float | None = Field(description="The sum less the threshold. Above 0, the lease is over.")
    own_network_dbm: float | None = Field(description="From its own network. It is not in the sum.")
    left_out_dbm: float | None = Field(None, description="The most that uncounted, weak sources could add.")
    strongest: Interferer | None = Field(None, description="The largest part of the sum.")
    adjacent: Interferer | None = Field(
        None, description="The strongest outside its network on a touching channel, less `adjacent_db`."
    )

    @property
    def is_over(self) -> bool:
        """Whether the sum passes the threshold."""
        return self.excess_db is not None and self.excess_db > 0


class NotJudged(Document):
    """What the report leaves out. `code` is `conflict_graph`, `fixed_range` or `held_leases`."""

    code: str
    channels: list[str]
    reason: str


class Interference(Document):
    """A row for each lease that path loss can judge, sorted by site and channel."""

    adjacent_db: float
    leases: list[LeaseInterference]
    not_judged: list[NotJudged]
