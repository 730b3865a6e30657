"""Distances between locations that come with coordinates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mppdp.problem.parts import Location

Matrix = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0


def distances(locations: Sequence[Location]) -> Matrix:
    """Straight-line or great-circle km between all pairs, unrounded."""
    if locations[0].x is not None:
        points = np.array([(place.x, place.y) for place in locations], dtype=float)
        measure = _straight_line
    else:
        points = np.radians(np.array([(place.lat, place.lon) for place in locations], dtype=float))
        measure = _great_circle
    # A row at a time, so that the result is the only large array.
    matrix = np.empty((len(points), len(points)))
    for row, point in zip(matrix, points, strict=True):
        row[:] = measure(point, points)
    return matrix


def _straight_line(origin: Matrix, points: Matrix) -> Matrix:
    km: Matrix = np.hypot(*(points - origin).T)
    return km


def _great_circle(origin: Matrix, points: Matrix) -> Matrix:
    """The haversine formula: 2R asin √(sin²(Δlat/2) + cos lat₁ cos lat₂ sin²(Δlon/2))."""
    north, east = np.sin((points - origin).T / 2) ** 2
    haversine = north + np.cos(origin[0]) * np.cos(points[:, 0]) * east
    km: Matrix = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return km
