"""Comparisons and simulations as text, for people."""

from collections.abc import Sequence
from decimal import Decimal

from tahes.errors import printable
from tahes.research import wording
from tahes.research.results import Comparison, Estimate, Lie, LieSearch, Optimum, Simulation

_NOTHING = "-"


def comparison_table(comparison: Comparison) -> str:
    """One column for each mechanism, so that it fits a narrow terminal."""
    best, scores = comparison.optimum, comparison.mechanisms
    leases, sold = len(best.leases()), len({channel for _, channel in best.leases()})
    share = float(best.welfare) / float(best.bound) if best.bound else None
    lines = {
        f"Welfare ({comparison.currency})": ("welfare", best.welfare, ",f"),
        "Share of the bound": ("efficiency", share, ".1%"),
        "Leases": ("leases", leases, ","),
        "Channels sold": ("channels_sold", sold, ","),
        "Sites per channel": ("sites_per_channel", leases / sold if sold else None, ",.1f"),
        **{title: (gain, None, ",f") for gain, title in wording.GAIN_TITLES.items()},
        "Time (s)": ("seconds", best.seconds, ",.3f"),
    }
    rows = [["", *(score.mechanism for score in scores), wording.allocation_label(best)]]
    for title, (field, of_best, style) in lines.items():
        numbers = [*(getattr(score, field) for score in scores), of_best]
        rows.append([title, *(_written(number, style) for number in numbers)])
    return "\n\n".join([wording.size_of(comparison), _aligned(rows), _verdict(best, comparison.currency)])


def _verdict(best: Optimum, currency: str) -> str:
    if best.is_optimal:
        return f"The optimum is proven: no allocation has more welfare than {best.bound:,f} {currency}."
    lines = [
        f"The optimum lies between the best found, {best.welfare:,f}, "
        f"and the proven bound, {best.bound:,f} {currency}."
    ]
    if best.is_too_large:
        lines.append("The market is too large for the integer programme, so the bound is a looser one.")
    if best.is_out_of_time:
        lines.append("The time limit stopped the search. A longer one may narrow the gap.")
    elif not best.is_too_large:
        lines.append("The solver could not tell these apart: it keeps seven digits of the highest bid.")
    return "\n".join(lines)


def simulation_table(simulation: Simulation, metrics: Sequence[str]) -> str:
    mechanisms = dict.fromkeys(estimate.mechanism for estimate in simulation.estimates)
    tables = []
    for metric in metrics:
        estimates = [estimate for estimate in simulation.estimates if estimate.metric == metric]
        rows: dict[float | str, list[str]] = {}
        for one in estimates:
            name = one.value if isinstance(one.value, str) else f"{one.value:,.12g}"
            rows.setdefault(one.value, [name]).append(_with_interval(one))
        header = [wording.PARAMETER_TITLES[simulation.parameter], *mechanisms]
        tables.append(f"{wording.METRIC_TITLES[metric]}\n{_aligned([header, *rows.values()])}")
    return "\n\n".join([wording.method_of(simulation), *tables])


def _with_interval(estimate: Estimate) -> str:
    if estimate.mean is None:
        return _NOTHING
    style = ".3f" if estimate.metric == "efficiency" else ",.1f"
    return f"{estimate.mean:{style}} ({estimate.low:{style}} to {estimate.high:{style}})"


def lies_table(search: LieSearch) -> str:
    """A few lines for each mechanism."""
    parts = [wording.size_of(search)]
    for best in search.mechanisms:
        stop = ", until the time limit" if best.is_out_of_time else ""
        lines = [f"{best.mechanism}: {best.lies:,} lies by {best.liars:,} of the buyers and sellers{stop}"]
        rows = [("A buyer", best.buyer), ("A seller", best.seller)]
        if not (best.higher_asks or (best.buyer and best.buyer.packages)):
            rows.insert(1, ("A buyer, on channels that sell anyway", best.buyer_on_sold_channels))
        for title, lie in rows:
            lines.append(f"  {title}: {_told(lie, search.currency) if lie else 'none paid'}.")
        parts.append("\n".join(lines))
        if best.higher_asks:
            parts.append(_higher_asks(best.higher_asks, search.currency))
    return "\n\n".join([*parts, "Bids and asks are taken as true values. A search can miss a lie that pays."])


def _higher_asks(lies: Sequence[Lie], currency: str) -> str:
    percents = sorted({lie.percent or 0 for lie in lies})
    gains = {(lie.liar, lie.percent): f"{lie.gain:+,f}" for lie in lies}
    rows = [
        [printable(seller), f"{honestly:,f}", *(gains.get((seller, one), _NOTHING) for one in percents)]
        for seller, honestly in {lie.liar: lie.honest_gain for lie in lies}.items()
    ]
    header = ["Seller", "Honest gain", *(f"Asks +{percent - 100}%" for percent in percents)]
    title = f"What higher asks would add to each seller's gain, if nobody else changed anything ({currency}):"
    return f"{title}\n{_aligned([header, *rows])}"


def _told(lie: Lie, currency: str) -> str:
    thing, amounts = ("channel", "asks") if lie.asks else ("site", "amounts" if lie.packages else "bids")
    share = f" ({lie.gain / lie.honest_gain:.1%} more)" if lie.honest_gain > 0 else ""
    how = "changed" if lie.percent is None else f"at {lie.percent}% of the truth"
    owns = f"{lie.owns:,} {thing}" + "s" * (lie.owns != 1) + " and a budget" * lie.has_budget
    how += ". Lower amounts let more packages fit in a budget" * lie.has_budget
    return f"'{printable(lie.liar)}', with {owns}, gains {lie.gain:,f} {currency}{share} by {amounts} {how}"


def _written(number: float | Decimal | None, style: str) -> str:
    return _NOTHING if number is None else format(number, style)


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join("   ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows)
