import pytest

import tahes
from tahes.market.market import geography_of
from tahes.radio.propagation.warnings import radio_warnings
from tests.tahes.radio.markets import P1238, channel, circle, market, site

HATA = {"model": "hata", "threshold_dbm": -105}


def market_of(model, frequencies, **facts):
    sites = [site(f"s{number}", number, 0, **facts) for number in range(3)]
    return market(sites, [channel(f"c{mhz}", frequency_mhz=mhz) for mhz in frequencies], propagation=model)


def warnings_of(*arguments, **facts):
    return radio_warnings(geography_of(market_of(*arguments, **facts)))


def test_models_in_their_range_are_quiet():
    assert warnings_of(P1238, [475, 1715, 3555]) == []
    assert warnings_of(HATA, [475, 869]) == []
    assert warnings_of({"model": "free_space", "threshold_dbm": -96}, [10, 90_000]) == []


def test_a_clearing_warns_once_for_all_channels_and_sites():
    with pytest.warns(tahes.RadioWarning) as caught:
        tahes.clear(market_of({**HATA, "threshold_dbm": -125}, [1800, 1810, 1900], eirp_dbm=25))
    assert [str(each.message) for each in caught] == [
        "hata is made for frequencies of 150 to 1,500 MHz, not 1,800 to 1,900 MHz. "
        "A model that fits: cost231 or uma or umi or rma."
    ]


@pytest.mark.parametrize(
    ("model", "facts", "words"),
    [
        (HATA, {"height_m": 10, "eirp_dbm": 35}, "site antennas of 30 to 200 m, not 10 m"),
        ({**HATA, "receiver_height_m": 12}, {}, "receivers of 1 to 10 m, not 12 m"),
        (HATA, {"eirp_dbm": 10}, "ranges of 1,000 to 20,000 m, not 517 m"),
        (P1238, {"eirp_dbm": 47}, "the indoor model p1238 is made for ranges of 1 to 2,000 m"),
    ],
)
def test_the_model_that_is_named_does_fit(model, facts, words):
    (warning,) = warnings_of(model, [800], **facts)
    assert words in warning
    for name in warning.split("A model that fits: ")[1].removesuffix(".").split(" or "):
        assert warnings_of({**model, "model": name}, [800], **facts) == []


def test_free_space_is_the_last_resort():
    assert "Only free_space" in warnings_of(HATA, [30])[0]


def test_a_model_that_no_channel_uses_is_quiet():
    unused = market([site("a", 0, 0)], [channel("c", frequency_mhz=9000, range_m=5)], propagation=HATA)
    assert radio_warnings(geography_of(unused)) == []


def test_a_zone_for_some_frequencies_cannot_close_a_channel_without_one():
    zone = {"geometry": circle(0, 0, 100), "frequency_ranges_mhz": [[3550, 3650]]}
    (warning,) = radio_warnings(geography_of(market([], [channel("c", range_m=5)], exclusions=[zone])))
    assert "no frequency_mhz, such as 'c'" in warning
