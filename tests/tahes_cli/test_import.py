"""`tahes import` loads all or none."""

from pathlib import Path

import pytest

from tests.support.api import unique
from tests.support.project import PROJECT

ZONES = PROJECT / "examples" / "zones.kml"


@pytest.fixture
def region(operator):
    propagation = {"model": "umi", "threshold_dbm": -96}
    return operator.put_region(unique("import"), currency="USD", propagation=propagation).id


@pytest.fixture
def owner(tahes):
    """The name in sites.csv and channels.csv, which is no participant yet."""
    name = unique("AT&T")
    Path("sites.csv").write_text(f"OBJECTID,buyer,Latitude,lng\n007,{name},41.532,-71.281\na/b,{name},1,2\n")
    Path("channels.csv").write_text(f"id,seller,frequency_mhz,bandwidth_mhz\n0E0,{name},3555,10\n")
    return name


def load(tahes, region, *more):
    files = ["--sites", "sites.csv", "--channels", "channels.csv", "--exclusions", ZONES]
    return tahes("import", region, *files, "--column", "id=OBJECTID", "--json", *more)


def held(operator, region, owner):
    found = operator.region(region)
    is_known = owner in [one.id for one in operator.participants()]
    return found.site_count, found.channel_count, len(found.exclusions), is_known


def test_a_registers_own_files_load_with_the_options_of_clear(tahes, operator, region, owner):
    rows = "".join(f"K1,{owner},37.5,77.25,{azimuth},65\n" for azimuth in (0, 180))
    Path("sites.csv").write_text(f"Call Sign,Licensee,Lat,Long,Azimuth,Beamwidth\n{rows}")
    Path("pins.csv").write_text("Name,Easting,Northing\nDish,500000,0\n")
    options = ["--west-positive", "--antennas", "--crs", "EPSG:32617", "--pin-radius", "80", "--json"]
    tahes(
        "import", region, "--sites", "sites.csv", "--exclusions", "pins.csv", "--add-participants", *options
    )
    sites = [(site.id, site.lon, site.network) for site in operator.sites(region)]
    assert sites == [("K1/0", -77.25, "K1"), ("K1/180", -77.25, "K1")]
    assert operator.region(region).exclusions[0]["geometry"]["radius_m"] == 80


def test_a_dry_run_counts_what_the_real_one_then_does(tahes, operator, region, owner):
    dry = load(tahes, region, "--add-participants", "--dry-run").json()
    assert held(operator, region, owner) == (0, 0, 0, False)
    assert load(tahes, region, "--add-participants").json() == dry | {"dry_run": False}
    assert held(operator, region, owner) == (2, 1, 1, True)
    inside, outside = tahes("availability", region, "--json").json()
    assert (inside["site"], inside["closed"][0]["code"]) == ("007", "exclusion_zone")
    assert (outside["site"], outside["channels"]) == ("a/b", ["0E0"])


def test_loading_again_adds_nothing(tahes, operator, region, owner):
    load(tahes, region, "--add-participants").ok()
    again = load(tahes, region).json()
    assert (again["sites_added"], again["sites_replaced"], again["exclusions_added"]) == (0, 2, 0)
    assert held(operator, region, owner) == (2, 1, 1, True)


def test_the_faults_of_all_files_come_together(tahes, operator, region, owner):
    for name, row in (("sites.csv", f"c,{owner},91,2"), ("channels.csv", f"c,{owner},many,10")):
        Path(name).write_text(Path(name).read_text() + row)
    refusal = load(tahes, region, "--add-participants").refusal()
    assert "sites.csv, row 4, column Latitude" in refusal
    assert "channels.csv, row 3, column frequency_mhz" in refusal
    assert held(operator, region, owner) == (0, 0, 0, False)


def test_an_unknown_owner_is_named_with_its_file(tahes, operator, region, owner):
    refusal = load(tahes, region).refusal()
    assert f"channels.csv, channel '0E0', seller: '{owner}' is not a participant" in refusal
    assert "--add-participants" in refusal
    assert held(operator, region, owner) == (0, 0, 0, False)


def test_a_clash_with_what_is_there_changes_nothing(tahes, api, operator, region, owner):
    api.participant("acme")
    operator.put_channel(region, "old", {"seller": "acme", "frequency_mhz": 3556, "bandwidth_mhz": 10})
    refusal = load(tahes, region, "--add-participants").refusal()
    assert "0E0" in refusal
    assert "old" in refusal
    assert held(operator, region, owner) == (0, 1, 0, False)


def test_a_partial_file_is_previewed_and_can_keep_what_it_lacks(tahes, operator, region, owner):
    load(tahes, region, "--add-participants")
    operator.update_site(region, "007", name="Pier", eirp_dbm=40, building_loss_db=15)
    operator.retire_site(region, "a/b")
    again = ["import", region, "--sites", "sites.csv", "--column", "id=OBJECTID"]
    shown = tahes(*again, "--dry-run").ok()
    assert "eirp_dbm: 40 -> 30; name: Pier -> -" in shown and "1 back from retirement" in shown
    tahes(*again, "--keep-absent", "--keep-retired")
    assert [(one.id, one.name, one.eirp_dbm) for one in operator.sites(region)] == [("007", "Pier", 40)]
    assert [one["id"] for one in tahes("sites", "list", region, "--retired", "--json").json()] == ["a/b"]
    tahes(*again)
    assert [(one.name, one.building_loss_db) for one in operator.sites(region)] == [(None, 15), (None, 0)]
    assert list(operator.sites(region, retired=True)) == []
    assert (
        tahes("sites", "set", region, "007", "--unset", "building_loss_db", "--json").json()["lat"] == 41.532
    )
    assert operator.site(region, "007").building_loss_db == 0


def test_a_file_loaded_again_under_other_ids_is_refused(tahes, operator, region, owner):
    load(tahes, region, "--add-participants")
    again = ["import", region, "--sites", "sites.csv", "--column", "id="]
    assert "has the buyer and the position of the site" in tahes(*again).refusal()
    assert operator.region(region).site_count == 2
    tahes(*again, "--allow-duplicates")
    assert operator.region(region).site_count == 4


def test_a_region_with_the_default_auction_is_told_which_would_fit(tahes, tmp_path):
    region = unique("region")
    assert all(name in tahes("regions", "set", "--help").ok() for name in ("vickrey", "packages"))
    made = tahes("regions", "set", region, "--currency", "USD")
    assert "--mechanism packages" in made.err
    assert (
        "--mechanism"
        not in tahes("regions", "set", unique("region"), "--currency", "USD", "--mechanism", "tahes").err
    )
    (tmp_path / "sites.csv").write_text("id,buyer,lat,lon\na,north,40,-74\nb,north,41,-74\n")
    first, again = (
        tahes("import", region, "--sites", "sites.csv", "--add-participants").err for _ in range(2)
    )
    assert f"For 2 sites of 1 buyer: `tahes regions set {region} --mechanism packages`" in first
    assert "--mechanism" not in again


def test_boundaries_come_with_the_channels_or_after_them(tahes, operator, region, owner):
    counties = PROJECT / "examples/three-counties/counties.geojson"
    header = "id,seller,county,low_mhz,high_mhz\n"
    Path("channels.csv").write_text(f"{header}a,{owner},Alder,3550,3560\nb,{owner},99003,3550,3560\n")
    tahes("import", region, "--channels", "channels.csv", "--boundaries", counties, "--add-participants").ok()
    Path("channels.csv").write_text(f"{header}c,{owner},Cedar County,3600,3610\n")
    tahes("import", region, "--channels", "channels.csv", "--column", "area=county").ok()
    assert [channel.coverage is None for channel in operator.channels(region)] == [False, False, True]
    tahes("import", region, "--boundaries", counties).ok()
    assert len({str(channel.coverage) for channel in operator.channels(region) if channel.coverage}) == 3
