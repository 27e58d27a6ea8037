"""Areas, each with places that are inside it and places that are not, as (lat, lon)."""

from tests.tahes.radio.markets import DEGREE_M, box, circle, polygon

_PACIFIC = [(0, 175), (0, -175), (0, 180), (0, -180)], [(0, 0), (0, 165), (0, -165), (11, 180)]
_CUT = [[box(170, -10, 180, 10)], [box(-180, -10, -170, 10)]]
_ON_THE_SEAM = [
    [170, -10],
    [180, -10],
    [-180, -10],
    [-170, -10],
    [-170, 10],
    [-180, 10],
    [180, 10],
    [170, 10],
]
_STAR = [[0, 10], [6, -8], [-9.5, 3], [9.5, 3], [-6, -8]]
_INVERTED_HOLE = [[0, 0], [5, 0], [3, 4], [7, 4], [5, 0], [10, 0], [10, 10], [0, 10]]
_INLET = [[0, 60], [20, 60], [20, 70], [-20, 70], [-20, 75], [40, 75], [40, 60], [160, 60], [-80, 60]]

SHAPES = {
    "box": (polygon(box(1, 2, 3, 4)), [(3, 2)], [(2.5, 3.5), (1.5, 2)]),
    "clockwise and unclosed": (polygon([[0, 0], [0, 4], [4, 0]]), [(1, 1)], [(3, 3)]),
    "hole": (polygon(box(0, 0, 9, 9), box(3, 3, 6, 6)), [(1, 1), (3, 1)], [(4, 4), (10, 4)]),
    "hole that sticks out": (polygon(box(0, 0, 9, 9), box(6, 3, 12, 6)), [(1, 1)], [(4, 7), (4, 10)]),
    "overlapping parts": (
        {"type": "MultiPolygon", "coordinates": [[box(0, 0, 4, 4)], [box(2, 2, 6, 6)]]},
        [(1, 1), (3, 3), (5, 5)],
        [(1, 5)],
    ),
    "island in a hole": (
        {"type": "MultiPolygon", "coordinates": [[box(0, 0, 9, 9), box(2, 2, 7, 7)], [box(4, 4, 5, 5)]]},
        [(1, 1), (4.5, 4.5)],
        [(3, 3)],
    ),
    "bow tie": (polygon([[0, 0], [4, 4], [4, 0], [0, 4]]), [(2, 0.5), (2, 3.5)], [(0.5, 2), (3.5, 2)]),
    "ring that touches itself": (polygon(_INVERTED_HOLE), [(8, 5), (1, 1)], [(3, 5)]),
    "star whose middle is circled twice": (polygon(_STAR), [(0, 0), (8, 0)], [(-7, 0)]),
    "spike": (polygon([[0, 0], [4, 0], [9, 0], [4, 0], [4, 4], [0, 4]]), [(2, 2)], [(0.1, 6)]),
    "spike through the middle": (polygon([[0, 0], [3, 3], *box(0, 0, 4, 4)]), [(1, 3)], [(5, 5)]),
    "across the antimeridian": (polygon(box(170, -10, -170, 10)), *_PACIFIC),
    "counted on past 180": (polygon(box(170, -10, 190, 10)), *_PACIFIC),
    "cut at the antimeridian": ({"type": "MultiPolygon", "coordinates": _CUT}, *_PACIFIC),
    "corners on the antimeridian": (polygon(_ON_THE_SEAM), *_PACIFIC),
    "hole beyond the antimeridian": (
        polygon(box(170, -10, -170, 10), box(-178, -2, -172, 2)),
        [(0, 175), (5, -175)],
        [(0, -175)],
    ),
    "whole world": (polygon(box(-180, -90, 180, 90)), [(0, 0), (-89, 179)], []),
    "belt": (polygon([[-180, 10], [0, 10], [180, 10], [180, 20], [-180, 20]]), [(15, 90)], [(25, 0), (5, 0)]),
    "round the north pole": (polygon([[0, 80], [120, 80], [-120, 80]]), [(85, 60), (89, -179)], [(75, 0)]),
    "round the south pole": (polygon([[0, -70], [120, -70], [-120, -70]]), [(-85, -60)], [(-65, 0), (85, 0)]),
    "polar ring with an inlet": (polygon(_INLET), [(65, 10), (80, -10), (72, -30)], [(72, -10), (72, 10)]),
    "circle": (circle(60, 10, DEGREE_M), [(60.999, 10), (60, 11.99)], [(61.001, 10), (60, 12.01)]),
    "circle across the antimeridian": (circle(0, 179.5, DEGREE_M), [(0, -179.6)], [(0, -179.4)]),
    "circle over the pole": (circle(89.5, 0, DEGREE_M), [(89.6, 180), (90, 77)], [(89.4, 180)]),
}
