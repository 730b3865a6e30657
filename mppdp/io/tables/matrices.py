"""A user's own distances or times: places across the top and down the side, from row to column."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from mppdp.io.tables.cells import Unreadable, decimal_signs, number_of, text_of
from mppdp.io.tables.grids import HEAD_WITHIN, Cells, Grid, is_blank
from mppdp.io.tables.sheets import Notes
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.geometry import Matrix
from mppdp.problem.validation import MAX_LOCATIONS
from mppdp.problem.values import LARGEST

MOST_ERRORS = 100  # a matrix of the wrong sort would have millions
ONLY_NUMBERS = re.compile(r"[\d.;]*", re.ASCII)


class Table(NamedTuple):
    """A square matrix, and the places of its rows and columns."""

    name: str
    places: list[str]
    cells: Matrix


def read_matrix(grid: Grid, notes: Notes) -> Table:
    """A row at a time, so that no more is ever held than the matrix itself."""
    early = list(islice(grid.rows, HEAD_WITHIN))
    widths = [sum(not is_blank(cell) for cell in row[1:]) for _, row in early]
    if not any(widths):
        raise InputError(f"{grid.name}: needs places across the top and down the side")
    titles = next(i for i, width in enumerate(widths) if 2 * width > max(widths))
    places = _places(grid.name, *early[titles])
    column, missing = {place: j for j, place in enumerate(places)}, dict.fromkeys(places)
    matrix, signs, errors = np.zeros((len(places), len(places))), set[str](), list[str]()
    has_commas = False
    for number, (label, *row) in chain(early[titles + 1 :], grid.rows):
        where, place = f"{grid.name}, row {number}", _name(label)
        if place not in missing:
            cause = "has a row already" if place in column else "is not among the columns"
            errors.append(f"{where}, first column: {shown(place)} {cause}")
        elif not all(map(is_blank, row[len(places) :])):
            errors.append(f"{where}: has more cells than there are places; is a comma unquoted?")
        else:
            row = [*row, *[None] * (len(places) - len(row))][: len(places)]
            errors += _fill(matrix[column[place]], row, where, places, column[place])
            has_commas = has_commas or any(isinstance(cell, str) and "," in cell for cell in row)
            signs |= decimal_signs(row[:20])
        missing.pop(place, None)
        refuse(errors if len(errors) > MOST_ERRORS else ())
    errors += [f"{grid.name}: has no row for {shown(place)}" for place in missing]
    if has_commas and signs != {","}:
        errors.append(f"{grid.name}: a comma could mark decimals or thousands; write without")
    notes.errors += errors
    return Table(grid.name, places, matrix)


def _name(cell: object) -> str:
    try:
        return "" if is_blank(cell) else text_of(cell)
    except Unreadable:
        return str(cell)


def _places(name: str, number: int, head: Cells) -> list[str]:
    places = [_name(cell) for cell in head[1:]]
    while not places[-1]:
        places.pop()
    if len(places) > MAX_LOCATIONS:
        raise InputError(f"{name}: has {len(places):,} places; the limit is {MAX_LOCATIONS:,}")
    first: dict[str, int] = {}
    refuse(
        f"{name}, row {number}, column {j + 2}: {shown(place)} is empty or repeated"
        for j, place in enumerate(places)
        if not place or first.setdefault(place, j) != j
    )
    return places


def _fill(out: Matrix, row: Cells, where: str, places: list[str], own: int) -> Iterator[str]:
    try:  # the quick way, for a row of plain numbers
        is_plain = set(map(type, row)) <= {int, float} or ONLY_NUMBERS.fullmatch(";".join(row))
        if is_plain:
            out[:] = np.array(row, dtype=float)
            if ((out >= 0) & (out <= LARGEST)).all():
                return
    except (TypeError, ValueError, OverflowError):
        pass
    for j, cell in enumerate(row):
        try:
            if is_blank(cell) and j != own:
                raise Unreadable("is empty; where there is no way, give a large number")
            out[j] = 0 if is_blank(cell) else number_of(cell, ".,")
            if out[j] < 0:
                raise Unreadable(f"must be 0 or more, not {shown(cell)}")
        except Unreadable as error:
            yield f"{where}, column {shown(places[j])}: {error}"
