"""Pictures of comparisons and simulations."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from tahes.research import wording
from tahes.research._checks import check_choice
from tahes.research.results import Comparison, Estimate, Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers differ too, for print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "osD^v"
_GAIN_COLOURS = ("#56B4E9", "#E69F00", "#009E73")
_INK, _NEUTRAL, _GRID, _STRIPE = "#444444", "#B8BEC4", "#E6E6E6", "#F5F6F7"


def plot(result: Comparison | Simulation, metrics: Sequence[str] = wording.USUAL_METRICS) -> Figure:
    """Draw a comparison or a simulation. It needs no display.

    Parameters
    ----------
    result : Comparison or Simulation
    metrics : sequence of str
        A simulation gets one panel for each, such as "efficiency", "leases" or "buyer_gain".

    Returns
    -------
    matplotlib.figure.Figure
        To restyle, or to save with `savefig`.

    Examples
    --------
    >>> len(research.plot(research.simulate("sites", [4], runs=2), ["welfare", "leases"]).axes)
    2
    """
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    figure = Figure(layout=ConstrainedLayoutEngine(w_pad=0.15, h_pad=0.1), dpi=150)
    if isinstance(result, Comparison):
        _draw_comparison(figure, result)
    else:
        _draw_simulation(figure, result, metrics or wording.USUAL_METRICS)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(_NEUTRAL)
        axes.tick_params(length=0, pad=5, labelcolor=_INK)
        axes.set_axisbelow(True)
    return figure


def _draw_comparison(figure: Figure, comparison: Comparison) -> None:
    from matplotlib.ticker import MaxNLocator

    scores, best = comparison.mechanisms, comparison.optimum
    figure.set_size_inches(10, 2.3 + 0.55 * len(scores))
    title = f"Mechanisms against the optimum: {wording.size_of(comparison)}"
    figure.suptitle(title, weight="bold", x=0.015, ha="left")
    welfare, leases = figure.subplots(1, 2, sharey=True, width_ratios=(5, 2))
    names = [score.mechanism.replace(":", "\n") for score in scores] + [wording.allocation_label(best)]
    bound, rows = float(best.bound), range(len(scores))

    # Buyers lose where their leases complete no package. A loss is drawn to the left of zero.
    ends = np.zeros(len(scores))
    for (gain, label), colour in zip(wording.GAIN_TITLES.items(), _GAIN_COLOURS, strict=True):
        widths = [float(getattr(score, gain)) for score in scores]
        welfare.barh(rows, widths, 0.62, left=ends, color=colour, label=label)
        ends = ends + np.maximum(widths, 0)
    welfare.barh(len(scores), float(best.welfare), 0.62, color=_NEUTRAL, label="Welfare, with no prices")
    if bound:
        welfare.axvline(bound, color=_INK, linestyle="--", linewidth=1, label="Proven bound")
        totals = [float(one.welfare) for one in scores] + [float(best.welfare)]
        for row, (end, total) in enumerate(zip([*ends, totals[-1]], totals, strict=True)):
            # Near the bound a label would cross its line, so it goes inside the bar.
            shift, side = (-6, "right") if end > 0.88 * bound else (6, "left")
            welfare.annotate(
                f"{total / bound:.1%}",
                (end, row),
                (shift, 0),
                textcoords="offset points",
                ha=side,
                va="center_baseline",
            )
    welfare.set_xlim(1.05 * min(0, *(float(one.buyer_gain) for one in scores)), 1.02 * max(bound, *ends) or 1)
    welfare.set_title(f"Welfare ({comparison.currency}), and its share of the bound", loc="left", size=11)
    welfare.set_yticks(range(len(names)), names)
    welfare.set_ylim(len(names) - 0.5, -0.5)
    welfare.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    welfare.xaxis.set_major_formatter(_grouped)

    counts = [score.leases for score in scores] + [len(best.leases())]
    bars = leases.barh(range(len(names)), counts, 0.62, color=[_INK] * len(scores) + [_NEUTRAL])
    leases.bar_label(bars, [f"{count:,}" for count in counts], padding=5)
    leases.set(xlim=(0, 1.25 * max(counts) or 1), xticks=[])
    leases.spines["bottom"].set_visible(False)
    leases.set_title("Leases", loc="left", size=11)
    figure.legend(
        handles=[*welfare.containers, *welfare.lines], loc="outside lower center", ncols=5, frameon=False
    )


def _draw_simulation(figure: Figure, simulation: Simulation, metrics: Sequence[str]) -> None:
    for metric in metrics:
        check_choice("metric", metric, wording.METRIC_TITLES)
    by_family = simulation.parameter == "family"
    columns = 3 if len(metrics) in (3, 5, 6) else min(len(metrics), 2)
    rows = -(-len(metrics) // columns)
    figure.set_size_inches(max(8, 5 * columns), 1.4 + rows * (4.6 if by_family else 3.4))
    mechanisms = list(dict.fromkeys(estimate.mechanism for estimate in simulation.estimates))
    for number, metric in enumerate(metrics):
        axes = figure.add_subplot(rows, columns, number + 1)
        for at, (mechanism, colour, marker) in enumerate(zip(mechanisms, cycle(_COLOURS), cycle(_MARKERS))):
            series = [
                one for one in simulation.estimates if (one.mechanism, one.metric) == (mechanism, metric)
            ]
            if by_family:
                _draw_families(axes, series, colour, marker, shift=0.5 * ((at + 0.5) / len(mechanisms) - 0.5))
            else:
                _draw_sweep(axes, sorted(series, key=lambda one: float(one.value)), colour, marker)
        axes.set_title(wording.METRIC_TITLES[metric], loc="left", size=11)
        top = 1.02 if metric == "efficiency" else None
        lowest = min(0, *(one.low or 0 for one in simulation.estimates if one.metric == metric))
        if by_family:
            axes.set_xlim(0, top)
            for row in range(0, len(series), 2):
                axes.axhspan(row - 0.5, row + 0.5, color=_STRIPE, linewidth=0, zorder=0)
            axes.tick_params(labelleft=number % columns == 0)
        else:
            axes.set_ylim(lowest, top)
            axes.set_xlabel(wording.PARAMETER_TITLES[simulation.parameter], color=_INK)
        (axes.xaxis if by_family else axes.yaxis).set_major_formatter("{x:.1f}" if top else _grouped)
        axes.grid(axis="x" if by_family else "y", color=_GRID)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 4), frameon=False)
    figure.supxlabel(wording.method_of(simulation), size=9, color=_INK)


def _draw_sweep(axes: Axes, series: Sequence[Estimate], colour: str, marker: str) -> None:
    values = [float(one.value) for one in series]
    means, lows, highs = np.array([(one.mean, one.low, one.high) for one in series], float).T
    if len(series) > 1:
        axes.fill_between(values, lows, highs, color=colour, alpha=0.16, linewidth=0)
    else:
        axes.vlines(values, lows, highs, color=colour)
    axes.plot(
        values, means, color=colour, marker=marker, markersize=5, label=series[0].mechanism, clip_on=False
    )
    if np.diff(values).min(initial=np.inf) > np.ptp(values) / 12:
        axes.set_xticks(values)
    elif all(isinstance(one.value, int) for one in series):
        axes.locator_params(axis="x", integer=True)
    axes.xaxis.set_major_formatter(_grouped)


def _draw_families(axes: Axes, series: Sequence[Estimate], colour: str, marker: str, shift: float) -> None:
    rows = np.arange(len(series))
    means, lows, highs = np.array([(one.mean, one.low, one.high) for one in series], float).T
    axes.hlines(rows + shift, lows, highs, color=colour)
    axes.plot(
        means, rows + shift, marker, color=colour, markersize=5, label=series[0].mechanism, clip_on=False
    )
    axes.set_yticks(rows, [str(one.value) for one in series])
    axes.set_ylim(len(series) - 0.5, -0.5)


def _grouped(tick: float, _position: float) -> str:
    return f"{tick:,.12g}"
