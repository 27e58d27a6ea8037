"""The arguments by which a command is given a market and a mechanism."""

import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tahes_cli.output.terminal import BAD_INPUT, CommandError

if TYPE_CHECKING:
    from tahes import Market, Propagation
    from tahes.files import ReadOptions, Source

_STANDARD_INPUT = "-"


def option(name: str, metavar: str, help_: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help_, show_default=False)


ColumnChoices = Annotated[
    list[str] | None,
    option("--column", "FIELD=HEADER", "Read a field from this column, as in id=SITE or id=3. Repeatable."),
]
DecimalMark = Annotated[
    str | None, option("--decimal", ".|,", "The decimal mark, where a table leaves it in doubt.")
]
Encoding = Annotated[
    str | None, option("--encoding", "NAME", "The code page of text not in Unicode, such as cp1250.")
]
BoundariesFile = Annotated[
    str | None,
    option("--boundaries", "FILE", "A map of the channels' areas, such as counties: gives coverages."),
]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The sheet, layer or zipped file to read.")]


@dataclass(frozen=True)
class Reading:
    """What a file's owner can say about it."""

    columns: ColumnChoices = None
    decimal: DecimalMark = None
    encoding: Encoding = None
    sheet: Sheet = None
    crs: Annotated[
        str | None, option("--crs", "EPSG:CODE", "The coordinate system of a file that names none.")
    ] = None
    west_positive: Annotated[
        bool, typer.Option("--west-positive", help="The tables' longitudes are positive to the west.")
    ] = False
    pin_radius_m: Annotated[
        float | None, option("--pin-radius", "METRES", "The radius of each zone that is only a point.")
    ] = None
    antennas: Annotated[bool, typer.Option("--antennas", help="Read azimuths and beamwidths.")] = False
    indoor: Annotated[
        bool, typer.Option("--indoor", help="Read building losses: 15 dB for an indoor site.")
    ] = False

    def read_options(self) -> "ReadOptions":
        from tahes.files import ReadOptions

        given = {field.name: getattr(self, field.name) for field in fields(Reading)}
        given["columns"] = settings_of("--column", self.columns or ())
        return ReadOptions(**given)


@dataclass(frozen=True)
class TableInput(Reading):
    """Tables and maps."""

    sites: Annotated[
        str | None, option("--sites", "FILE", "Sites: a table, a map's points or CBRS requests.")
    ] = None
    channels: Annotated[str | None, option("--channels", "FILE", "Channels: CSV, TSV or a workbook.")] = None
    boundaries: BoundariesFile = None
    exclusions: Annotated[
        list[str] | None,
        option("--exclusions", "FILE", "Protected zones: a map, or a table of circles. Repeatable."),
    ] = None
    currency: Annotated[
        str | None, option("--currency", "CODE", "The currency of the tables' amounts. [default: USD]")
    ] = None
    propagation: Annotated[
        list[str] | None,
        option(
            "--propagation",
            "MODEL[,KEY=VALUE...]",
            "p1238, free_space, hata, cost231, uma, umi or rma, "
            "as in hata,environment=open,threshold_dbm=-96. "
            "Repeat it with frequency_range_mhz=LOW-HIGH for each band.",
        ),
    ] = None

    def models(self) -> "Propagation | list[Propagation] | None":
        models = [_model(text) for text in self.propagation or ()]
        return models[0] if len(models) == 1 else models or None

    def names(self) -> list[str]:
        return [
            name
            for name in (self.sites, self.channels, self.boundaries, *(self.exclusions or ()))
            if name is not None
        ]

    def file(self, name: str) -> "Source | str":
        """What a reader takes for a name given on the command line."""
        from tahes.files import Source
        from tahes.files.limits import MAX_FILE_BYTES

        if name != _STANDARD_INPUT:
            return name
        if self.names().count(_STANDARD_INPUT) > 1:
            raise CommandError("only one file can come from standard input", BAD_INPUT)
        return Source("standard input", sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b"")

    def refuse_to_overwrite(self, outputs: Iterable[Path]) -> None:
        inputs = [Path("/dev/stdin" if name == _STANDARD_INPUT else name) for name in self.names()]
        for output in outputs:
            for path in inputs:
                with suppress(OSError):  # One of the two is not there.
                    if output.samefile(path):
                        raise CommandError(f"cannot write {output}: it is one of the input files", BAD_INPUT)


@dataclass(frozen=True)
class MarketInput(TableInput):
    """A market file, tables, or a market file with some of its parts replaced."""

    bids: Annotated[
        str | None, option("--bids", "FILE", "Bids: a row for each bid, or a column for each channel.")
    ] = None
    packages: Annotated[
        str | None, option("--packages", "FILE", "Packages and budgets, for the mechanism packages.")
    ] = None
    market: Annotated[
        str | None,
        typer.Argument(metavar="MARKET", help="A market file, or - for standard input.", show_default=False),
    ] = None

    def names(self) -> list[str]:
        return [
            *super().names(),
            *(name for name in (self.bids, self.packages, self.market) if name is not None),
        ]

    def read(self) -> "Market":
        if self.market is None and (self.sites is None or self.channels is None):
            raise CommandError("give a market file, or both --sites and --channels", BAD_INPUT)
        import tahes

        return tahes.read_tables(
            currency=self.currency,
            propagation=self.models(),
            options=self.read_options(),
            market=None if self.market is None else self.file(self.market),
            sites=None if self.sites is None else self.file(self.sites),
            channels=None if self.channels is None else self.file(self.channels),
            bids=None if self.bids is None else self.file(self.bids),
            packages=None if self.packages is None else self.file(self.packages),
            boundaries=None if self.boundaries is None else self.file(self.boundaries),
            exclusions=[self.file(name) for name in self.exclusions or ()],
        )


@dataclass(frozen=True)
class MechanismChoice:
    name: Annotated[
        str, typer.Option("--mechanism", "-m", metavar="NAME", help="tahes, clock, vickrey or packages.")
    ] = "tahes"
    settings: Annotated[
        list[str] | None, option("--option", "KEY=VALUE", "An option of the mechanism. Repeatable.")
    ] = None

    def options(self) -> dict[str, str]:
        """Checked here, so that a slip is refused before a large market is read."""
        from tahes.auction.registry import get_mechanism

        options = settings_of("--option", self.settings or ())
        get_mechanism(self.name, options)
        return options


def settings_of(option: str, texts: Iterable[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for text in texts:
        key, equals, value = map(str.strip, text.partition("="))
        if not key or not equals:
            raise CommandError(f"{option} {text!r}: write it as KEY=VALUE", BAD_INPUT)
        if settings.setdefault(key, value) != value:
            raise CommandError(f"{option}: {key!r} is given twice", BAD_INPUT)
    return settings


def _model(text: str) -> "Propagation":
    from pydantic import ValidationError

    from tahes import InputError, Problem, Propagation
    from tahes.errors import problems_from
    from tahes.files.readers.market.reading import DEFAULT_THRESHOLD_DBM

    name, *settings = text.split(",")
    values = {key: _value(value) for key, value in settings_of("--propagation", settings).items()}
    try:
        model = name.strip().lower().replace("-", "_")
        return Propagation.model_validate({"model": model, "threshold_dbm": DEFAULT_THRESHOLD_DBM, **values})
    except ValidationError as error:
        found = problems_from(error.errors())
        raise InputError(*(Problem(f"--propagation, {one.place}", one.cause) for one in found)) from None


def _value(text: str) -> object:
    with suppress(ValueError):
        edges = re.fullmatch(r"([0-9.]+)-([0-9.]+)", text)
        return (float(edges[1]), float(edges[2])) if edges else float(text)
    return {"true": True, "false": False}.get(text.lower(), text.lower())
