"""Tools for studying the mechanisms. The names exported here are the public API."""

from tahes.research import synthetic
from tahes.research.accounts import measure
from tahes.research.comparison import compare, optimum
from tahes.research.lies import find_lies
from tahes.research.plots import plot
from tahes.research.results import (
    BestLies,
    Comparison,
    Estimate,
    Lie,
    LieSearch,
    Measures,
    Optimum,
    Score,
    Simulation,
)
from tahes.research.simulation import simulate
from tahes.research.stages import Stages, run_stages

__all__ = [
    "BestLies",
    "Comparison",
    "Estimate",
    "Lie",
    "LieSearch",
    "Measures",
    "Optimum",
    "Score",
    "Simulation",
    "Stages",
    "compare",
    "find_lies",
    "measure",
    "optimum",
    "plot",
    "run_stages",
    "simulate",
    "synthetic",
]
