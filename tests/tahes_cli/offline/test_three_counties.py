"""The three-county example, from its spreadsheets to an outcome."""

import json

from tahes_cli.demo.example_files import THREE_COUNTIES

FILES = {
    "sites": "sites.csv",
    "channels": "channels.csv",
    "packages": "packages.csv",
    "boundaries": "counties.geojson",
}
COMMAND = (
    "clear -m packages --option max_mhz_per_area=40 --propagation rma,margin_db=7,sum_networks=true "
    "--column network=network --column licence=licence --column posted_price=posted_price "
) + " ".join(f"--{option} examples/three-counties/{name}" for option, name in FILES.items())


def test_the_example_clears_as_its_story_says(run):
    done = run(f"{COMMAND} --json")
    assert (done.code, done.err) == (0, "")
    outcome = json.loads(done.out)
    winners = {one["buyer"]: one for one in outcome["packages"] if one["won"]}
    assert outcome["proven"] and len(winners) == 7 and "stadium" not in winners
    counties = {buyer: {id_.partition("-")[0] for id_ in one["channels"]} for buyer, one in winners.items()}
    assert (counties["ridgenet"], len(counties["waterworks"])) == ({"alder", "birch"}, 3)


def test_the_demo_finds_the_same_files():
    assert {path.name for path in THREE_COUNTIES.iterdir()} >= set(FILES.values())


def test_a_clean_table_of_channels_keeps_their_areas(run):
    folder = "examples/three-counties"
    done = run(f"inspect {folder}/channels.csv --boundaries {folder}/counties.geojson --output clean.csv")
    assert done.code == 0 and "--column area=area" in done.err
    rows = json.loads(run("inspect clean.csv --column area=area --json").out)["rows"]
    assert (len(rows), rows[-1]["area"], rows[-1]["coverage"]["type"]) == (21, "Cedar", "Polygon")
