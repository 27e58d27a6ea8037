"""The models of propagation, areas and held leases: what they take, refuse and give back."""

import json
import subprocess
import sys
from decimal import Decimal
from random import Random

import pytest
import shapely
from jsonschema_rs import Draft202012Validator

from tahes import Exclusion
from tahes.market import areas, geography
from tahes.market.geography import Rules
from tests.tahes.radio.markets import EVERY_MODEL, P1238, box, channel, circle, polygon, refusal

SQUARE = box(0, 0, 1, 1)
ZONES = [
    {"name": "Radar", "geometry": circle(1.5, 2.5, 10.5), "frequency_ranges_mhz": [[3550.5, 3650]]},
    {"geometry": {**polygon([[0, 0, 9.5], [1.5, 0, 9.5], [1, 1, 9.5]]), "bbox": [0, 0, 1.5, 1]}},
    {"geometry": {"type": "MultiPolygon", "coordinates": [[box(0, 0, 3, 3), box(1, 1, 2, 2)], [SQUARE]]}},
]
MODELS = [{**model, "frequency_range_mhz": [n + 0.5, n + 1.5]} for n, model in enumerate(EVERY_MODEL)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("propagation", [P1238, MODELS])
def test_rules_survive_storage_and_meet_their_schema(propagation):
    text = json.dumps({"currency": "USD", "propagation": propagation, "exclusions": ZONES})
    rules = Rules.model_validate(json.loads(text, parse_float=Decimal))
    assert Rules.model_validate_json(text) == rules
    schema = Draft202012Validator(Rules.model_json_schema())
    for stored in (
        json.loads(text),
        *(rules.model_dump(mode="json", exclude_defaults=x) for x in (True, False)),
    ):
        assert Rules.model_validate(stored) == rules
        assert schema.is_valid(stored)


def test_the_schema_knows_which_model_takes_which_option():
    schema = Draft202012Validator(Rules.model_json_schema())
    assert not schema.is_valid({"currency": "USD", "propagation": {**P1238, "line_of_sight": True}})


@pytest.mark.parametrize(
    ("propagation", "problem"),
    [
        ({**P1238, "model": "okumura"}, "propagation.model: should be 'p1238', 'free_space', 'hata'"),
        ({"model": "hata"}, "propagation.threshold_dbm: this field is required"),
        ({**P1238, "environment": "open"}, "propagation.environment: p1238 does not take this option"),
        ([P1238, P1238], "propagation[1].frequency_range_mhz: only one model"),
        (
            [MODELS[0], {**P1238, "frequency_range_mhz": [1, 9]}],
            "propagation[1].frequency_range_mhz: overlaps",
        ),
        ([{**P1238, "frequency_range_mhz": [9, 1]}], "propagation[0].frequency_range_mhz: a frequency range"),
        ([], "propagation: list should have at least 1 item"),
        ("hata", "propagation: should be a valid dictionary"),
    ],
)
def test_a_bad_model_gets_one_problem(propagation, problem):
    (found,) = refusal([], [], propagation=propagation)
    assert found.startswith(problem)


@pytest.mark.parametrize(
    ("geometry", "problem"),
    [
        ({"type": "LineString", "coordinates": SQUARE}, ": an area is a GeoJSON geometry"),
        ({"type": ["Polygon"]}, ": an area is a GeoJSON geometry"),
        ("POINT (0 0)", ": an area is a GeoJSON geometry"),
        ({"type": "Point", "coordinates": [0, 0]}, ".radius_m: this field is required"),
        (circle(0, 0, 0), ".radius_m: should be greater than 0"),
        (circle(-114, 33, 5), ".coordinates: a position is [longitude, latitude]"),
        (polygon(), ".coordinates: list should have at least 1 item"),
        (polygon([[0, 0], [1, 1]]), ".coordinates[0]: list should have at least 3 items"),
        (polygon([[0, 0], [1, 1], [0, 0]]), ".coordinates[0]: the ring encloses nothing"),
        (polygon([[5, 5]] * 4), ".coordinates[0]: the ring encloses nothing"),
        (polygon(SQUARE, [[0, 0], [1, 1], [2, 2]]), ".coordinates[1]: the ring encloses nothing"),
        (polygon(SQUARE, box(-1, -1, 2, 2)), ".coordinates: the holes leave nothing"),
        (polygon(SQUARE * 2000), ".coordinates[0]: the ring crosses or retraces itself too often"),
        (polygon([[0, 0], [1, float("nan")], [1, 0]]), ".coordinates[0][1][1]: should be a finite number"),
        (polygon(box(500_000, 4_000_000, 600_000, 4_100_000)), ".coordinates[0][0]: a position is"),
        (
            polygon([[lon, 60] for lon in (0, 120, -120) * 3]),
            ".coordinates[0]: the ring goes round the globe",
        ),
    ],
)
def test_a_bad_area_gets_one_problem(geometry, problem):
    (found,) = refusal([], [channel("c", range_m=1, coverage=geometry)])
    assert found.startswith("channels[0].coverage" + problem)


def test_a_ring_in_no_order_is_refused_before_repair():
    random = Random(0)
    scribble = polygon([[random.random(), random.random()] for _ in range(3000)])
    assert "are its points in order?" in refusal([], [], exclusions=[{"geometry": scribble}])[0]


def test_vertices_are_limited(monkeypatch):
    monkeypatch.setattr(areas, "MAX_AREA_VERTICES", 9)
    monkeypatch.setattr(geography, "MAX_EXCLUSION_VERTICES", 9)
    assert "at most 9 vertices: simplify" in refusal([], [], exclusions=[ZONES[2]])[0]
    assert "at most 9 vertices in all" in refusal([], [], exclusions=[{"geometry": polygon(SQUARE)}] * 2)[0]


def test_a_shapely_shape_is_an_area():
    assert Exclusion(geometry=shapely.Polygon(SQUARE)) == Exclusion(geometry=polygon(SQUARE))


@pytest.mark.parametrize(("given", "missing"), [({"lat": 1}, "lon"), ({"site": "a"}, "channel")])
def test_half_a_held_lease_is_refused(given, missing):
    (found,) = refusal([], [], held_leases=[{"ends_at": "2031-01-01T00:00:00Z", **given}])
    assert found.startswith(f"held_leases[0].{missing}: give both")


def test_a_small_market_loads_no_heavy_library():
    document = {
        "currency": "USD",
        "propagation": P1238,
        "channels": [channel("c", frequency_mhz=900)],
        "exclusions": [ZONES[0]],
        "sites": [{"id": id_, "buyer": "b", "lat": 0, "lon": 0} for id_ in "ab"],
    }
    program = (
        "import sys, tahes; assert 'numpy' not in sys.modules;"
        "from tahes.market.market import geography_of; from tahes.radio.layout.build import build_layout;"
        f"build_layout(geography_of(tahes.Market.model_validate({document})));"
        "print(sorted({'scipy', 'shapely', 'networkx'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
