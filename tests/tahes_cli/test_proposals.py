"""`tahes propose` and `tahes proposals`."""

from pathlib import Path

from tests.support.api import unique


def test_from_a_file_with_no_owner_to_approval_and_trust(api, tahes, operator, venue):
    me, region = unique("wisp"), venue.region
    api.participant(me)
    Path("sites.csv").write_text("Tower ID,Latitude,Longitude\nt1,42,-74\n")
    Path("channels.csv").write_text("id,range_m\nmine,100\n")
    files = ["--sites", "sites.csv", "--channels", "channels.csv"]
    assert "t1" in tahes("propose", region, *files, "--dry-run", who=me).ok()
    id_ = tahes("propose", region, *files, "--json", who=me).json()["id"]
    assert [one["id"] for one in tahes("proposals", "list", region, "--json").json()] == [id_]
    assert "lat: 42" in tahes("proposals", "show", region, id_).ok()
    assert "counts from the next round" in tahes("proposals", "approve", region, id_).err
    assert (operator.site(region, "t1").buyer, operator.channel(region, "mine").seller) == (me, me)

    tahes("proposals", "trust", region, me, "--max-eirp-dbm", 30, "--max-height-m", 6, "--max-sites", 5).ok()
    assert me in tahes("proposals", "trusted", region).ok()
    Path("sites.csv").write_text("id,lat,lon\nt2,42.1,-74\n")
    assert "is approved" in tahes("propose", region, "--sites", "sites.csv", who=me).err
    tahes("proposals", "untrust", region, me).ok()
    for ending, who in ((["refuse", "--reason", "No"], None), (["withdraw"], me)):
        id_ = tahes("propose", region, "--retire-site", "t2", "--json", who=me).json()["id"]
        tahes("proposals", *ending, region, id_, who=who).ok()
    states = [one["state"] for one in tahes("proposals", "list", "--all", "--json", who=me).json()]
    assert states == ["withdrawn", "refused", "approved", "approved"]
