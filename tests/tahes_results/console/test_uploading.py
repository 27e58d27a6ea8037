"""Correcting how a register's file is read, in a real browser."""

from playwright.sync_api import expect

from tests.support.api import ok, unique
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
