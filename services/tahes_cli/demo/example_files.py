"""Where the spreadsheets of the three-county example are."""

from pathlib import Path

_IN_A_WHEEL = Path(__file__).with_name("three-counties")

THREE_COUNTIES = (
    _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else Path(__file__).parents[3] / "examples/three-counties"
)
