"""The one way that a command shows or writes an outcome."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

if TYPE_CHECKING:
    from tahes import Market, Result
    from tahes.market.geography import ChannelFacts, SiteFacts

_ENDINGS = (".json", ".csv", ".xlsx", ".geojson", ".parquet")


@dataclass(frozen=True)
class OutcomeOutput:
    as_json: Annotated[bool, typer.Option("--json", help="Print the outcome as JSON.")] = False
    output_files: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            readable=False,
            help="Also write the outcome to a .json, .csv, .xlsx, .geojson or .parquet file. Repeatable.",
        ),
    ] = None

    def __post_init__(self) -> None:
        for path in self.output_files or ():
            if path.suffix.lower() not in _ENDINGS:
                raise CommandError(f"--output {path}: the name must end in {', '.join(_ENDINGS)}", BAD_INPUT)
            if path.suffix.lower() == ".parquet":
                from tahes.files.formats.parquet import require_pyarrow

                require_pyarrow(f"--output {path}")  # Before the work, which may be long.
        for path in self.paths():
            check_can_save(path)

    def paths(self) -> list[Path]:
        """Every file that `show` will write."""
        return list(self.output_files or ())

    def show(
        self,
        result: "Result",
        market: "Market | None" = None,
        *,
        sites: "Mapping[str, SiteFacts] | None" = None,
        channels: "Mapping[str, ChannelFacts] | None" = None,
    ) -> None:
        """Write the files, and print. Names and places come from the market, or from `sites`."""
        from tahes.market.market import sites_by_id
        from tahes.market.site_columns import column_of
        from tahes_cli.output.outcome_summary import summary

        if market is not None:
            sites = sites_by_id(market)
            channels = {channel.id: channel for channel in market.channels}
        try:
            for path in self.output_files or ():
                save(path, _written(result, path.suffix.lower(), sites or {}, channels or {}))
                say(f"Wrote {path}")
        finally:
            # Files come first, in case the pipe closes early; printing is certain, in case the disk is full.
            if self.as_json:
                _print(_as_json(result))
            else:
                named = zip(sites or {}, column_of(sites or {}, "name"), strict=True)
                names = {id_: name for id_, name in named if name}
                _print(summary(result, names).encode(sys.stdout.encoding or "utf-8", "backslashreplace"))


def _print(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def _as_json(result: "Result") -> bytes:
    return result.model_dump_json(indent=2).encode() + b"\n"


def _written(
    result: "Result", ending: str, sites: "Mapping[str, SiteFacts]", channels: "Mapping[str, ChannelFacts]"
) -> bytes:
    from tahes import files

    match ending:
        case ".csv":
            return files.outcome_csv(result, sites)
        case ".xlsx":
            return files.outcome_xlsx(result, sites)
        case ".parquet":
            return files.outcome_parquet(result, sites)
        case ".geojson":
            return files.outcome_geojson(result, sites, channels)
    return _as_json(result)
