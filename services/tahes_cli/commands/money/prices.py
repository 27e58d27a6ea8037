"""`tahes prices`."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from decimal import Context
from typing import TYPE_CHECKING, Annotated

import typer

from tahes_api.client import ChannelPrices
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.plot_output import PlotOutput
from tahes_cli.commands.arguments import RegionId
from tahes_cli.output.display import Columns, Display, Limit
from tahes_cli.remote.access import Access

if TYPE_CHECKING:
    from matplotlib.figure import Figure


app = typer.Typer()

_MOST_IN_LEGEND = 20
# A rate is quoted for the longest of these that the term nearly fills.
_PERIODS = {"a year": timedelta(days=365), "a month": timedelta(days=365 / 12), "a day": timedelta(days=1)}
_HOUR = timedelta(hours=1)
_RATE_DIGITS = Context(prec=4)


def rate_in_words(row: ChannelPrices) -> str | None:
    """The median price of one MHz, for a period that suits the term."""
    if row.price_per_mhz_hour is None:
        return None
    fitting = (one for one in _PERIODS.items() if row.ends_at - row.starts_at >= 0.9 * one[1])
    words, period = next(fitting, ("an hour", _HOUR))
    return f"{_RATE_DIGITS.multiply(row.price_per_mhz_hour, period // _HOUR):,f} {words}"


_COLUMNS: Columns = {
    "Cleared": "cleared_at",
    "Channel": "channel",
    "Leases": "leases",
    "Lower quartile": "lower_quartile_price",
    "Median": "median_price",
    "Upper quartile": "upper_quartile_price",
    "Per MHz": rate_in_words,
    "Seller paid": "payment",
    "Currency": "currency",
    "Round": "round",
}
_WHY_EMPTY = (
    "There are no prices to show. Only binding rounds have any. A participant sees them only if the region "
    "publishes them, for a channel with five or more winning buyers, none of which holds half its leases."
)


@app.command()
@with_groups
def prices(
    region: RegionId,
    display: Display,
    access: Access,
    picture: PlotOutput,
    channel: Annotated[str | None, option("--channel", "ID", "Only this channel.")] = None,
    limit: Limit = 0,
) -> None:
    """Show what each channel fetched in a region's binding rounds, newest first."""
    with access.client() as client:
        rows = list(client.prices(region, channel))
    display.table(rows, _COLUMNS, _WHY_EMPTY, limit)
    if rows:
        picture.draw(lambda: _plot(region, rows))


def _plot(region: str, rows: Sequence["ChannelPrices"]) -> "Figure":
    """A line of medians for each channel, with bars to its quartiles where the caller may see them."""
    from matplotlib.dates import ConciseDateFormatter, date2num
    from matplotlib.figure import Figure

    # A region that changed its currency has prices that do not compare.
    currency, by_channel = rows[0].currency, defaultdict(list)
    for row in rows:
        if row.currency == currency:
            by_channel[row.channel].append(row)
    figure = Figure(figsize=(9, 4.5), layout="constrained", dpi=150)
    axes = figure.subplots()
    lines = []
    for _, history in sorted(by_channel.items()):
        times = [row.cleared_at for row in history]
        (line,) = axes.plot(times, [float(row.median_price) for row in history], marker="o")  # type: ignore[arg-type]
        lines.append(line)
        lower = [float(row.lower_quartile_price or row.median_price) for row in history]
        upper = [float(row.upper_quartile_price or row.median_price) for row in history]
        axes.vlines(date2num(times), lower, upper, color=line.get_color(), alpha=0.4)  # type: ignore[no-untyped-call]
    axes.set(
        title=f"Prices in {region}", ylabel=f"Median price of a lease, {currency}", xlabel="Cleared, UTC"
    )
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    axes.spines[["top", "right"]].set_visible(False)
    if len(lines) <= _MOST_IN_LEGEND:
        for label in figure.legend(lines, sorted(by_channel), loc="outside right upper").get_texts():
            label.set_parse_math(False)
    return figure
