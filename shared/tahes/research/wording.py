"""The words that tables and plots share."""

from tahes.research.results import Comparison, LieSearch, Optimum, Simulation

GAIN_TITLES = {
    "buyer_gain": "Buyers' gain",
    "seller_gain": "Sellers' gain",
    "auctioneer_gain": "Auctioneer's gain",
}
METRIC_TITLES = {
    "efficiency": "Efficiency (welfare over its bound)",
    "welfare": "Welfare (USD)",
    "leases": "Leases",
    "channels_sold": "Channels sold",
    "sites_per_channel": "Sites per channel sold",
    **{gain: f"{title} (USD)" for gain, title in GAIN_TITLES.items()},
}
PARAMETER_TITLES = {
    "sites": "Sites",
    "channels": "Channels",
    "range_m": "Range (m)",
    "range_spread": "Spread of the channels' ranges",
    "ask_level": "Ask level",
    "availability": "Availability",
    "buyers": "Buyers",
    "networks": "Share of buyers with a network",
    "max_channels": "Channels wanted",
    "family": "Family",
}
USUAL_METRICS = ("efficiency", "leases")


def allocation_label(optimum: Optimum) -> str:
    return "optimum" if optimum.is_optimal else "best found"


def size_of(result: Comparison | LieSearch) -> str:
    counts = {"site": result.sites, "channel": result.channels}
    return " and ".join(f"{count:,} {thing}" + "s" * (count != 1) for thing, count in counts.items())


def method_of(simulation: Simulation) -> str:
    fixed = ", ".join(f"{name.replace('_', '-')} {value:.12g}" for name, value in simulation.settings.items())
    if simulation.generator != "uniform":
        fixed = ", ".join(filter(None, [f"kind {simulation.generator}", fixed]))
    seeds = f"seeds {simulation.seed} to {simulation.seed + simulation.runs - 1}"
    lines = [
        f"Means of {simulation.runs:,} markets with synthetic bids ({seeds}), with 95 % confidence intervals."
    ]
    return "\n".join([*lines, f"Fixed: {fixed}."] if fixed else lines)
