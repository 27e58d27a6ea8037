"""`tahes interference`: what the winners' signals add up to."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import tahes
from tahes import Interference, Market, Outcome
from tahes.files.writers.interference import interference_csv, interference_geojson
from tahes.market.market import sites_by_id
from tahes.proof.reading import read_cleared_market, read_outcome
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import MarketInput, option
from tahes_cli.commands.offline.clear import Report, write_report
from tahes_cli.commands.round_choice import closed_round
from tahes_cli.output.display import Columns, Display, Limit, as_text, count, print_line
from tahes_cli.output.saving import check_can_save, save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say
from tahes_cli.remote.access import Access

app = typer.Typer()

_COLUMNS: Columns = {
    "Site": "site",
    "Channel": "channel",
    "Sum dBm": "sum_dbm",
    "Excess dB": "excess_db",
    "Own network dBm": "own_network_dbm",
    "Strongest": lambda row: row.strongest and row.strongest.site,
    "Its dBm": lambda row: row.strongest and row.strongest.power_dbm,
    "On a touching channel": lambda row: row.adjacent and row.adjacent.site,
    "Heard dBm": lambda row: row.adjacent and row.adjacent.power_dbm,
}

_OutcomeFile = Annotated[
    str | None, typer.Argument(metavar="OUTCOME", help="From `tahes clear --json`.", show_default=False)
]
_Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", readable=False, help="Also write .json, .csv or .geojson."
    ),
]


@app.command()
@with_groups
def interference(
    files: MarketInput,
    display: Display,
    access: Access,
    outcome_file: _OutcomeFile = None,
    round_: Annotated[str | None, option("--round", "ROUND", "A cleared round, in place of files.")] = None,
    adjacent_db: Annotated[
        float, typer.Option(metavar="DB", help="How much less a receiver hears of a touching channel.")
    ] = 33,
    output_files: _Outputs = None,
    report: Report = None,
    limit: Limit = 50,
) -> None:
    """Add up the other winners' signals at each winner.

    Give a market and its outcome, an audit bundle alone, or --round. The worst come first.
    """

    paths = [*(output_files or ()), *([report] if report else ())]
    endings = (".json", ".csv") if round_ else (".json", ".csv", ".geojson")
    for path in output_files or ():
        if path.suffix.lower() not in endings:
            raise CommandError(f"--output {path}: the name must end in {', '.join(endings)}", BAD_INPUT)
    for path in paths:
        check_can_save(path)
    if round_ is not None:
        if files.names() or report:
            raise CommandError("--round takes no files and no --report: the console has its map", BAD_INPUT)
        with access.client() as client:
            found = client.interference(closed_round(client, round_).id, adjacent_db=adjacent_db)
        market = None
    else:
        for given in files, MarketInput(market=outcome_file):
            given.refuse_to_overwrite(paths)
        market, outcome = _read(files, outcome_file)
        found = tahes.interference(market, outcome, adjacent_db=adjacent_db)
        if report:
            write_report(report, outcome, market, found)
    for path in output_files or ():
        save(path, _written(found, path.suffix.lower(), market))
        say(f"Wrote {path}")
    _show(found, display, limit)


def _read(files: MarketInput, outcome_file: str | None) -> tuple["Market", "Outcome"]:

    if outcome_file is None and files.sites is not None:
        files, outcome_file = replace(files, market=None), files.market
    if outcome_file is not None:
        return files.read(), read_outcome(files.file(outcome_file))
    if files.market is None or files != MarketInput(market=files.market):
        raise CommandError("give a market and its outcome, an audit bundle alone, or --round", BAD_INPUT)
    return read_cleared_market(files.file(files.market))


def _written(found: "Interference", ending: str, market: "Market | None") -> bytes:
    if ending == ".geojson" and market is not None:
        return interference_geojson(found, sites_by_id(market))
    return interference_csv(found) if ending == ".csv" else found.model_dump_json(indent=2).encode() + b"\n"


def _show(found: "Interference", display: Display, limit: int) -> None:
    if display.as_json:
        display.record(found, {})
        return
    over, judged = sum(row.is_over for row in found.leases), len(found.leases)
    if judged:
        print_line(f"Over the threshold: {over:,} of {count(judged, 'lease')} ({over / judged:.1%}).")
    for note in found.not_judged:
        print_line(as_text(f"Not judged: {', '.join(note.channels) or 'held leases'}. {note.reason}"))
    if left_out := [row.left_out_dbm for row in found.leases if row.left_out_dbm is not None]:
        print_line(f"Far sources were left out. They add at most {max(left_out):g} dBm to any sum.")
    worst_first = sorted(found.leases, key=lambda row: (row.excess_db is None, -(row.excess_db or 0)))
    display.table(worst_first, _COLUMNS, "No lease could be judged.", limit)
