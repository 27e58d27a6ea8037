import pytest

from tests.support.api import small_market


@pytest.mark.parametrize("standing", [(), ("--standing",)])
@pytest.mark.parametrize(
    ("bids", "left_out"),
    [("c1=5", "c2"), ("5 c1=0", "c1"), ("5", None), ("c1=5 c2=6", None), ("--withdraw", None)],
)
def test_a_bid_that_leaves_out_a_usable_channel_gets_a_warning(tahes, venue, bids, left_out, standing):
    done = tahes("bid", venue.region, "depot", *bids.split(), *standing, who="north")
    assert done.code == 0
    assert f"depot has no bid on {left_out}, which" in done.err if left_out else "warning" not in done.err


def test_a_table_gets_each_warning_once_and_none_for_a_closed_channel(tahes, api, tmp_path):
    market = small_market()
    for site in market["sites"]:
        site |= {"buyer": "north", "max_channels": 2}
    market["sites"][0]["channels"] = ["c1"]
    region = api.region(market)
    api.open(region)
    (tmp_path / "bids.csv").write_text("site,c1\ndepot,5\ndock,5\nhill,5\n")
    done = tahes("bid", region, "--file", "bids.csv", who="north")
    one_channel, left_out = (line for line in done.err.splitlines() if line.startswith("warning"))
    assert one_channel.startswith("warning: depot, dock, hill: This mechanism gives a site one channel")
    assert left_out.startswith("warning: dock has no bid on c2, which it can use; so it is with 1 more site.")
