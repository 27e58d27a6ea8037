import pytest

import tahes
from tahes import InputError, Market


def local_channels(site_count, channel_count, id_length):
    """Each channel covers one spot, with its own site. Every site bids on them all."""

    def spot(number):
        lon = number / 10
        ring = [[lon - 0.01, -0.01], [lon + 0.01, -0.01], [lon + 0.01, 0.01], [lon - 0.01, 0.01]]
        return {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}

    channels = [
        {"id": f"{n:0{id_length}}", "seller": "acme", "ask": 1, "range_m": 1, "coverage": spot(n)}
        for n in range(channel_count)
    ]
    sites = [
        {"id": f"s{n:05}", "buyer": "north", "lat": 0, "lon": n / 10 % 170, "bids": {"*": 5}}
        for n in range(site_count)
    ]
    return Market.model_validate({"currency": "USD", "channels": channels, "sites": sites})


def test_a_small_outcome_lists_its_ignored_bids_and_writes_no_count():
    rows = tahes.clear(local_channels(2, 3, 1)).model_dump()["ignored_bids"]
    assert [row["channels"] for row in rows] == [["1", "2"], ["0", "2"]]
    assert all(set(row) == {"site", "channels", "code", "reason"} for row in rows)


@pytest.fixture(scope="module")
def too_many_to_list():
    return local_channels(4_000, 100, 128)


def test_past_the_stated_size_each_site_gets_a_count_for_each_code(too_many_to_list):
    outcome = tahes.clear(too_many_to_list)
    assert len(outcome.model_dump_json()) < 5_000_000
    counts = {row.site: (row.code, row.channels, row.channel_count) for row in outcome.ignored_bids}
    assert len(counts) == len(outcome.ignored_bids) == 4_000
    assert counts["s00000"] == ("outside_coverage", [], 99)
    assert counts["s00100"] == ("outside_coverage", [], 100)


def test_the_first_round_rules_list_them_at_any_size(too_many_to_list):
    assert len(tahes.clear(too_many_to_list, round_rules_version=1).ignored_bids[0].channels) == 99


def test_round_rules_from_a_later_release_are_refused():
    with pytest.raises(InputError, match="round_rules_version"):
        tahes.clear(local_channels(1, 1, 1), round_rules_version=99)
