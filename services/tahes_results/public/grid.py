"""A fixed grid of squares about 1 km wide. Public answers know a lease only by its square."""

import numpy as np

from tahes.geo.sphere import EARTH_RADIUS_M, Floats, chords_m, points_in_space

_ROWS = 20_000
_SIDE_DEGREES = 180 / _ROWS
DIAGONAL_M = float(np.radians(_SIDE_DEGREES) * EARTH_RADIUS_M * np.sqrt(2))

_Squares = tuple[Floats, Floats, Floats, Floats]


def squares(lat: Floats, lon: Floats) -> _Squares:
    """The west, south, east and north of each place's square. Rows nearer a pole have fewer squares."""
    south = np.minimum(np.floor((lat + 90) / _SIDE_DEGREES), _ROWS - 1) * _SIDE_DEGREES - 90
    columns = np.ceil(2 * _ROWS * np.cos(np.radians(south + _SIDE_DEGREES / 2)))
    width = 360 / columns
    west = np.floor((lon + 180) / width) % columns * width - 180
    return west, south, west + width, south + _SIDE_DEGREES


def gaps_m(lat: float, lon: float, other_lat: Floats, other_lon: Floats) -> Floats:
    """The distance between the square of one place and the square of each other place, at their nearest."""
    own, theirs = squares(np.array([lat]), np.array([lon])), squares(other_lat, other_lon)
    west, south, east, north = own
    on_theirs = _nearest_in(theirs, (south + north) / 2, (west + east) / 2)
    return chords_m(points_in_space(*on_theirs), points_in_space(*_nearest_in(own, *on_theirs)))


def _nearest_in(square: _Squares, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    west, south, east, north = square
    middle = (west + east) / 2
    return np.clip(lat, south, north), np.clip(middle + (lon - middle + 180) % 360 - 180, west, east)
