"""The regions and rounds that `tahes demo --keep` adds, to be explored."""

from tahes import Market
from tahes.research import synthetic
from tahes_cli.demo.cast import Cast
from tahes_cli.demo.first_round import REGION
from tahes_cli.remote.submission import enter_all


def add_more(cast: Cast, town: Market, first_mechanism: str) -> None:
    # The same town under the other mechanism, then a round that is open for the visitor to bid in.
    cast.operator.update_region(REGION, mechanism="tahes" if first_mechanism == "clock" else "clock")
    _play(cast, REGION, town, day=1)
    cast.bid_in(cast.open(REGION, day=2), town)

    city = _recast(synthetic.city(sites=900, channels=9), town)
    cast.set_up("port-aldous", city, "clock")
    cast.operator.cancel_round(cast.open("port-aldous", day=0).id)
    _play(cast, "port-aldous", city, day=0)

    stations = _recast(synthetic.broadcast(sites=150, channels=7), town)
    cast.set_up("broadcast-west", stations, "clock")
    _play(cast, "broadcast-west", stations, day=0)

    # Standing bids and a schedule keep rounds coming for as long as the demo runs.
    villages = _recast(synthetic.towns(sites=200, channels=6), town, degrees_east=6)
    cast.set_up("lake-county", villages, "clock")
    enter_all(villages, lambda owner: cast.participant(owner).standing("lake-county"))
    cast.operator.put_schedule("lake-county", cron="*/2 * * * *", bidding_seconds=90, lease_seconds=120)
    cast.clear(cast.open("lake-county", day=1))


def _play(cast: Cast, region: str, market: Market, day: int) -> None:
    round_ = cast.open(region, day)
    cast.bid_in(round_, market)
    cast.clear(round_)


def _recast(generated: dict[str, list[dict[str, object]]], town: Market, degrees_east: int = 0) -> Market:
    """Hand a generated market to the town's participants, so that each has something in every region."""
    buyers = sorted({site.buyer for site in town.sites})
    sellers = sorted({channel.seller for channel in town.channels})
    for number, site in enumerate(generated["sites"]):
        site["buyer"] = buyers[number % len(buyers)]
        if isinstance(lon := site.get("lon"), float):
            site["lon"] = round(lon + degrees_east, 6)
    for number, channel in enumerate(generated["channels"]):
        channel["seller"] = sellers[number % len(sellers)]
    rules = {"propagation": town.propagation} if "propagation" in generated else {}
    return Market.model_validate({**generated, **rules})
