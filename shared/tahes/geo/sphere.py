"""Distance on the Earth, taken as a sphere.

Places are points in space, and are compared by the straight chord between them. A chord grows with
the great-circle distance, and poles and the antimeridian need no special case.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_M = 6_371_008.8

# Rounding moves a point by some nanometres. With this, sites exactly a range apart always conflict.
_SLACK_M = 1e-7

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def points_in_space(lat: Floats, lon: Floats) -> Floats:
    """One row of x, y and z for each place, in metres from the centre of the Earth."""
    north, east = np.radians(lat), np.radians(lon)
    ring = np.cos(north)
    directions: Floats = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
    return EARTH_RADIUS_M * directions


def chords_m(points: Floats, others: Floats) -> Floats:
    """The straight distances between two arrays of points, which broadcast against each other."""
    x, y, z = (points[..., axis] - others[..., axis] for axis in range(3))
    chords: Floats = np.sqrt(x * x + y * y + z * z)
    return chords


def reach_of(range_m: ArrayLike) -> Floats:
    """The longest chord that is within a great-circle range."""
    angle = np.minimum(np.asarray(range_m, dtype=np.float64) / EARTH_RADIUS_M, np.pi)
    return 2 * EARTH_RADIUS_M * np.sin(angle / 2) + _SLACK_M


def distance_of(chord_m: Floats) -> Floats:
    """The shortest great-circle range that has a chord within its reach: 0 for two in one place."""
    half_sine = np.clip((chord_m - _SLACK_M) / (2 * EARTH_RADIUS_M), 0, 1)
    distance_m: Floats = 2 * EARTH_RADIUS_M * np.arcsin(half_sine)
    return distance_m
