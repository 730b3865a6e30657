"""The matrices of distances and times: from coordinates, from the user, or from streets.

Where there is no way, a matrix holds infinity.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, shown, warn
from mppdp.problem.parts import Location
from mppdp.problem.values import Problems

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


def as_matrix(name: str, rows: Any, places: Sequence[str]) -> Matrix:
    """A checked copy. None, NaN and infinity all mean no way; one triangle stands for both."""
    if hasattr(rows, "to_numpy"):
        rows = _in_order(rows, places) if hasattr(rows, "columns") else rows
        rows = rows.to_numpy(na_value=np.nan) if rows.isna().any(axis=None) else rows.to_numpy()
    elif isinstance(rows, np.ma.MaskedArray):
        rows = np.ma.filled(rows.astype(float), np.nan)
    size = len(places)
    rows = _squared(rows, size)
    refuse(_wrong_shape(name, rows, size))
    matrix = np.empty((size, size))
    for i, row in enumerate(rows):
        if not _is_plainly_valid(row):
            row = row.tolist() if isinstance(row, np.ndarray) else row
            row = [_number(f"{name}[{i}][{j}]", cell) for j, cell in enumerate(row)]
        matrix[i] = row
    _mirror_a_triangle(name, matrix)
    for row in matrix:  # a row at a time, so that the result is the only large array
        row[np.isnan(row)] = np.inf
    _clear_the_diagonal(name, matrix, places)
    return matrix


def for_other_places(
    matrices: Mapping[str, Matrix | None], old: Sequence[Location], new: Sequence[Location]
) -> dict[str, Matrix]:
    """The matrices in the order of the new locations: by their ids, or else as they stand."""
    given = {name: matrix for name, matrix in matrices.items() if matrix is not None}
    if not given or not all(isinstance(p, Location) and isinstance(p.id, str) for p in new):
        return {}
    row = {place.id: i for i, place in enumerate(old)}
    are_known = all(place.id in row for place in new)
    fix = f"give new matrices too, or {' and '.join(f'{name}=None' for name in given)}"
    if not are_known and len(new) != len(old):
        stranger = next(place.id for place in new if place.id not in row)
        raise InputError(f"locations: the matrices have no legs for {shown(stranger)}; {fix}")
    order = [row[place.id] for place in new] if are_known else list(range(len(old)))
    for place, before in zip(new, (old[i] for i in order), strict=True):
        points = replace(place, id=""), replace(before, id="")
        if points[0] != points[1] and Location("") not in points:  # a first position is no move
            warn(f"locations: {shown(place.id)} has moved, but keeps its old legs; {fix}")
            break
    return {name: matrix[np.ix_(order, order)] for name, matrix in given.items()}


def share_missing_legs(km: Matrix, other: Matrix | None) -> Matrix:
    """A leg that either matrix lacks cannot be driven, so both must lack it."""
    if other is None or other.max(initial=0) < np.inf:
        return km
    return np.where(other < np.inf, km, np.inf)


def _in_order(frame: Any, places: Sequence[str]) -> Any:
    """A DataFrame whose labels are the locations' ids is read by them, any other by position."""
    for axis, labels in enumerate((frame.index, frame.columns)):
        position = {str(label): i for i, label in enumerate(labels)}
        is_named = type(labels).__name__ != "RangeIndex" and len(labels) == len(places)
        if is_named and position.keys() == set(places):
            frame = frame.take([position[place] for place in places], axis=axis)
    return frame


def _length(items: Any) -> int | None:
    is_list = isinstance(items, list | tuple) or getattr(items, "ndim", 0) > 0
    return len(items) if is_list else None


def _squared(rows: Any, size: int) -> Any:
    """Rows that hold a triangle, with or without its diagonal, made square."""
    lengths = [_length(row) for row in rows] if _length(rows) == size else []
    for first in (0, 1):
        if size > 1 and lengths == list(range(first, size + first)):
            return [[*row, *(rows[j][i] if j > i else 0 for j in range(len(row), size))]
                    for i, row in enumerate(rows)]  # fmt: skip
        if size > 1 and lengths == list(range(first, size + first))[::-1]:
            upper = [[*[0] * (size - len(row)), *row] for row in rows]
            return [[upper[min(i, j)][max(i, j)] for j in range(size)] for i in range(size)]
    return rows


def _wrong_shape(name: str, rows: Any, size: int) -> Problems:
    shape = f"the matrix must be {size} by {size}, in the order of locations"
    if _length(rows) != size:
        found = f"is {shown(rows)}" if _length(rows) is None else f"has {len(rows)} rows"
        yield f"{name}: {found}; {shape}"
        return
    for i, row in enumerate(rows):
        if _length(row) != size:
            found = f"is {shown(row)}" if _length(row) is None else f"has {len(row)} entries"
            yield f"{name}[{i}]: {found}; {shape}"
            return


def _is_plainly_valid(row: Any) -> bool:
    """The quick test of a matrix row, which spares millions of cells the careful one."""
    if not isinstance(row, np.ndarray) and not set(map(type, row)) <= {int, float}:
        return False
    cells = np.asarray(row)
    if cells.ndim != 1 or cells.dtype.kind not in "iuf":
        return False
    return not ((cells < 0) | ((cells > values.LARGEST) & (cells < np.inf))).any()


def _number(place: str, cell: Any) -> Any:
    if cell is None or (isinstance(cell, float | np.floating) and not cell < np.inf):
        return cell
    refuse(f"{wrong}; for no way, give null or infinity" for wrong in values.number(place, cell))
    return cell


def _mirror_a_triangle(name: str, matrix: Matrix) -> None:
    """Read as it stands, an empty triangle would allow no round trip, or make half of it free."""
    if len(matrix) < 3:  # with two places, it is as likely a one-way road
        return
    for side, half in (("lower", matrix), ("upper", matrix.T)):
        rows = range(1, len(half))
        is_empty = all(not (half[i, :i] > 0).any() for i in rows)  # zeros or NaN
        if is_empty and all((half[:i, i] >= 0).all() for i in rows) and np.triu(half, 1).any():
            for i in rows:
                half[i, :i] = half[:i, i]
            warn(f"{name}: its {side} triangle is empty, so each leg is read as the same both ways")
            return


def _clear_the_diagonal(name: str, matrix: Matrix, places: Sequence[str]) -> None:
    """Many programs put a huge number there, to bar a loop. Here two stops may share a place."""
    fillers = []
    for i in matrix.diagonal().nonzero()[0].tolist():
        others = np.delete(matrix[i], i)
        others = others[others < np.inf]
        if matrix[i, i] > (np.median(others) if len(others) else 0):
            fillers += [(places[i], matrix[i, i])] * bool(matrix[i, i] < np.inf)
            matrix[i, i] = 0
    if fillers:
        warn(f"{name}: {_to_itself(*fillers[0])}, more than to most others; such cells count as 0")
    if len(kept := matrix.diagonal().nonzero()[0]):
        effect = "that is charged between any two stops there, so put 0 if it is not meant"
        warn(f"{name}: {_to_itself(places[kept[0]], matrix.item(kept[0], kept[0]))}; {effect}")


def _to_itself(place: str, value: float) -> str:
    return f"the diagonal gives {value:g} from {shown(place)} to itself"


CREDIT = "Streets © OpenStreetMap contributors"
FAR_KM = 0.3  # a place that is served further than this from where it lies gets a warning
NAME_WITH_ROADS = re.compile(r"(.*?) ?\[roads: ([^\[]*OpenStreetMap[^\[]*)\]", re.DOTALL)


def how_made(source: str, traffic: float) -> str:
    """The remark on matrices from roads, with the credit that their licence asks for."""
    slowed = f", with times multiplied by {traffic:g} for traffic" * (traffic != 1)
    return f"{source}{slowed} (map data © OpenStreetMap contributors, ODbL)"


class Streets(Protocol):
    """A line is a row of longitude and latitude for each of its points."""

    def carry(self, instance: Any) -> Any:
        """A copy of an instance with the matrices of these streets."""

    def way(self, origin: Location, destination: Location) -> Matrix:
        """The line of the quickest way from one place's junction to another's."""

    def junctions(self, places: Sequence[Location]) -> Matrix:
        """The point at which each place is served."""

    def within(self, low: Matrix, high: Matrix) -> list[Matrix]:
        """A line for each street that reaches into the rectangle between two corners."""
