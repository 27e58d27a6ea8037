"""Correcting how a register's file is read, in a real browser."""

from playwright.sync_api import expect

from tests.support.api import ok, unique
from tests.support.project import PROJECT
from tests.tahes_results.console.browsing import MARKUP


def test_the_operator_sees_how_a_file_is_read_and_corrects_it(api, venue, signed_in):
    holder = unique("holder")
    register = (
        f"Call Sign,{MARKUP},State,Lat,Long,Mast,Azimuth,Beamwidth\nK1,{holder},VA,37.5,77.25,100,90,65\n"
    )
    tab = signed_in(None, f"regions/{venue.region}")
    tab.press("Upload sites")
    tab.upload(register.encode())
    expect(tab.dialog.get_by_role("alert")).to_contain_text("no column for buyer")
    tab.dialog.get_by_label("Buyer", exact=True).select_option(label=MARKUP)
    tab.press("Read the file")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("tick “Longitudes are positive to the west”")
    tab.dialog.locator("input[aria-invalid]").check()
    tab.press("Read the file")
    expect(tab.figure("Extent")).to_contain_text("77.2500° W")
    expect(tab.figure("Columns left out")).to_contain_text("Mast")

    tab.press("Correct the columns")
    tab.dialog.get_by_label("Height", exact=True).select_option(label="Mast")
    tab.dialog.get_by_label("Unit: Height").select_option("ft")
    tab.dialog.get_by_label("Read azimuths").check()
    tab.press("Read the file")
    expect(tab.rows("Columns read").filter(has_text="Height")).to_contain_text("Mast")
    expect(tab.rows("First rows")).to_contain_text("30.48")
    tab.press("Load the sites")
    tab.sees("The sites are loaded.")
    sites = ok(api.operator.get(f"/v1/regions/{venue.region}/sites"))["items"]
    (site,) = (one for one in sites if one["id"] == "K1")
    assert (site["buyer"], site["lon"], site["height_m"], site["azimuth_deg"]) == (holder, -77.25, 30.48, 90)

    tab.press("Upload zones")
    tab.upload(b"Name,Easting,Northing\nDish,500000,0\n")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("no column for radius;")
    tab.fill("Radius of pins", "80")
    tab.fill("Coordinate system", "EPSG:32617")
    tab.press("Read the file")
    expect(tab.figure("Extent")).to_contain_text("81.0000° W")


def test_a_map_of_counties_gives_uploaded_channels_their_coverages(api, venue, signed_in):
    seller = unique("holder")
    table = f"id,seller,County,low_mhz,high_mhz,range_m\nin-alder,{seller},%s,9000,9010,500\n"
    tab = signed_in(None, f"regions/{venue.region}")
    tab.press("Upload channels")
    tab.dialog.get_by_label("Boundaries").set_input_files(
        PROJECT / "examples/three-counties/counties.geojson"
    )
    tab.upload((table % "Aldar").encode())
    expect(tab.dialog.get_by_role("alert")).to_contain_text("no area 'Aldar'; did you mean 'Alder County'")
    tab.upload((table % "Alder").encode())
    tab.press("Load the channels")
    tab.sees("The channels are loaded.")
    channel = ok(api.operator.get(f"/v1/regions/{venue.region}/channels/in-alder"))
    assert (channel["area"], channel["coverage"]["type"]) == ("Alder", "Polygon")
