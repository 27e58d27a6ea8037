"""What a benchmark reports."""

import resource
import sys
from typing import NamedTuple


class Row(NamedTuple):
    """One figure beside its baseline from the same run. `met` is None where there is no target."""

    work: str
    measured: str
    baseline: str = ""
    target: str = ""
    met: bool | None = None
    peak_mb: float | None = None

    def markdown(self) -> str:
        verdict = {True: "yes", False: "**no**", None: ""}[self.met]
        peak = "" if self.peak_mb is None else f"{self.peak_mb:,.0f} MB"
        return "| " + " | ".join([self.work, self.measured, self.baseline, peak, self.target, verdict]) + " |"


HEADING = "| Work | Measured | Baseline | Peak memory | Target | Met |\n|---|---|---|---|---|---|"
UNITS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


def own_peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / UNITS_PER_MB
