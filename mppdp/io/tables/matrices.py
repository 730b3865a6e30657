"""A user's own distances or times: a square from row to column, or rows of from, to and value."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from mppdp.io.tables.columns import column_name
from mppdp.io.tables.rows import Messages, decimal_signs, number_of, text_of
from mppdp.io.tables.spreadsheets import HEADER_WITHIN, Cells, ErrorCell, RawTable, is_blank
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.matrices import Matrix
from mppdp.problem.units import KM, MINUTES, OTHER_NAMES
from mppdp.problem.validation import MAX_LOCATIONS
from mppdp.problem.values import LARGEST

MAX_ERRORS = 100  # a matrix of the wrong sort would have millions
ONLY_NUMBERS = re.compile(r"[\d.;]*", re.ASCII)
NO_WAY = {"null", "none", "nan", "na", "n/a", "inf", "+inf", "infinity", "∞", "-", "–", "—", "x"}
FROM = re.compile(r"(^|_)(from|origin|source|src|start|orig)($|_)")
TO = re.compile(r"(^|_)(to|destination|target|dst|dest|end)($|_)")
VALUE = {
    "distances": re.compile(r"dist|length|(^|_)(km|m|metres|meters|mi|miles)($|_)"),
    "times": re.compile(r"time|duration|(^|_)(min|minutes|s|sec|seconds|h|hours)($|_)"),
}

Rows = Iterable[tuple[int, Cells]]


class NamedMatrix(NamedTuple):
    """A square matrix, and the places of its rows and columns. An empty cell is NaN."""

    name: str
    places: list[str]
    values: Matrix
    unit: str | None = None  # that its header names


def read_matrix(raw: RawTable, role: str, messages: Messages) -> NamedMatrix:
    """A row at a time, so that no more is ever held than the matrix itself."""
    early = list(islice(raw.rows, HEADER_WITHIN))
    widths = [sum(not is_blank(cell) for cell in row[1:]) for _, row in early]
    if not any(widths):
        raise InputError(f"{raw.name}: needs places across the top and down the side")
    titles = next(i for i, width in enumerate(widths) if 2 * width > max(widths))
    header = early[titles]
    body = chain(early[titles + 1 :], raw.rows)
    numbers = MatrixValues(raw.name)
    if columns := _long_form(raw.name, header[1], [row for _, row in early[titles + 1 :]], role):
        has_header = not _is_value(title := header[1][columns[2]])
        label = _name(title) if has_header else "value"
        body = body if has_header else chain([header], body)
        table = _read_long(body, columns, len(header[1]), label, numbers)
        table = table._replace(unit=_unit_in(raw.name, title, role))
    else:
        table = _read_square(_places(raw.name, *header), body, numbers)
    messages.errors += numbers.errors
    if numbers.has_commas and numbers.signs != {","}:
        cause = "a comma could mark decimals or thousands; write without"
        messages.errors.append(f"{raw.name}: {cause}")
    elif not numbers.errors:
        _fill_blanks(table, messages)
    return table


class MatrixValues:
    """Reads the cells of a matrix, and keeps what is wrong with them."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.errors: list[str] = []
        self.signs: set[str] = set()
        self.has_commas = False

    def add_error(self, number: int, cause: str) -> None:
        """Note an error in a row."""
        self.errors.append(f"{self.name}, row {number}{cause}")
        refuse(self.errors if len(self.errors) > MAX_ERRORS else ())

    def read(self, row: Cells, number: int, headers: Cells) -> Matrix:
        """Some cells of one row."""
        self.signs |= decimal_signs(row[:20])
        with suppress(TypeError, ValueError, OverflowError):  # the quick way, for plain numbers
            if set(map(type, row)) <= {int, float} or ONLY_NUMBERS.fullmatch(";".join(row)):
                values = np.array(row, dtype=float)
                if ((values >= 0) & (values <= LARGEST)).all():
                    return values
        self.has_commas |= any(isinstance(cell, str) and "," in cell for cell in row)
        values = np.zeros(len(row))
        for j, cell in enumerate(row):
            try:
                values[j] = _value(cell)
            except InputError as error:
                self.add_error(number, f", column {shown(headers[j])}: {error}")
        return values


def _value(cell: object) -> float:
    if is_blank(cell):
        return np.nan
    if not isinstance(cell, ErrorCell) and str(cell).strip().lower() in NO_WAY:
        return np.inf
    if (value := number_of(cell, ".,")) < 0:
        raise InputError(f"must be 0 or more, not {shown(cell)}; for no way, write null")
    return value


def _is_value(cell: object) -> bool:
    try:
        return _value(cell) >= 0
    except InputError:
        return False


def _name(cell: object) -> str:
    try:
        return "" if is_blank(cell) else text_of(cell)
    except InputError:
        return str(cell)


def _places(name: str, number: int, header: Cells) -> list[str]:
    places = [_name(cell) for cell in header[1:]]
    while not places[-1]:
        places.pop()
    _refuse_oversize(name, len(places))
    first: dict[str, int] = {}
    refuse(
        f"{name}, row {number}, column {j + 2}: {shown(place)} is empty or repeated"
        for j, place in enumerate(places)
        if not place or first.setdefault(place, j) != j
    )
    return places


def _refuse_oversize(name: str, places: int) -> None:
    if places > MAX_LOCATIONS:
        raise InputError(f"{name}: has {places:,} places or more; the limit is {MAX_LOCATIONS:,}")


def _read_square(places: list[str], body: Rows, numbers: MatrixValues) -> NamedMatrix:
    column = {place: j for j, place in enumerate(places)}
    missing = dict.fromkeys(places)
    matrix = np.zeros((len(places), len(places)))
    any_case = {place.casefold(): place for place in places}
    for number, (label, *row) in body:
        place = _name(label)
        place = place if place in column else any_case.get(place.casefold(), place)
        if place not in missing:
            cause = "has a row already" if place in column else "is not among the columns"
            numbers.add_error(number, f", first column: {shown(place)} {cause}")
        elif not all(map(is_blank, row[len(places) :])):
            cause = "has more cells than there are places; is a comma unquoted?"
            numbers.add_error(number, f": {cause}")
        else:
            row = [*row, *[None] * (len(places) - len(row))][: len(places)]
            matrix[column[place]] = numbers.read(row, number, places)
        missing.pop(place, None)
    numbers.errors += [f"{numbers.name}: has no row for {shown(place)}" for place in missing]
    return NamedMatrix(numbers.name, places, matrix)


def _long_form(
    name: str, header: Cells, sample: list[Cells], role: str
) -> tuple[int, int, int] | None:
    """The columns of from, to and value; None for a square, whose rows are named as its columns."""
    filled = [j for j, cell in enumerate(header) if not is_blank(cell)]
    labels = [_name(row[0]).casefold() for row in sample]
    if len(set(labels)) == len(labels) and set(labels) <= {_name(c).casefold() for c in header[1:]}:
        return None
    names = {j: column_name(header[j]) for j in filled}
    origin, target = (next((j for j in filled if end.search(names[j])), None) for end in (FROM, TO))
    if origin is None or target is None or origin == target:
        return (0, 1, 2) if filled == [0, 1, 2] and len(sample) > 2 else None
    others = [j for j in filled if j not in (origin, target)]
    values = others if len(others) == 1 else [j for j in others if VALUE[role].search(names[j])]
    if len(values) != 1:
        wanted = "km" if role == "distances" else "minutes"
        raise InputError(f"{name}: has rows of from and to, and needs one column such as {wanted}")
    return origin, target, values[0]


def _unit_in(name: str, title: object, role: str) -> str | None:
    """The unit in a header such as "duration (s)"."""
    own, other = (KM, MINUTES) if role == "distances" else (MINUTES, KM)
    words = [OTHER_NAMES.get(word, word) for word in column_name(title).split("_")]
    if any(word in other for word in words) and not VALUE[role].search(column_name(title)):
        raise InputError(f"{name}: is given as the {role}, but its column is {shown(title)}")
    return next((word for word in words if word in own), None)


def _read_long(
    body: Rows, columns: tuple[int, int, int], width: int, title: str, numbers: MatrixValues
) -> NamedMatrix:
    index: dict[str, int] = {}
    matrix = np.full((64, 64), np.nan)
    for number, row in body:
        origin, target, cell = (row[j] if j < len(row) else None for j in columns)
        ends = _name(origin), _name(target)
        if not all(ends) or not all(map(is_blank, row[width:])):
            wanted = "a place to go from, a place to go to, and a value"
            numbers.add_error(number, f": needs just {wanted}")
            continue
        i, j = (index.setdefault(place, len(index)) for place in ends)
        _refuse_oversize(numbers.name, len(index))
        if len(index) > len(matrix):
            matrix = np.pad(matrix, (0, len(matrix) // 2), constant_values=np.nan)
        value = np.inf if is_blank(cell) else numbers.read([cell], number, [title])[0]
        if matrix[i, j] != value and not np.isnan(matrix[i, j]):
            leg = " to ".join(map(shown, ends))
            numbers.add_error(number, f": gives {leg} a second value")
        matrix[i, j] = value
    return NamedMatrix(numbers.name, list(index), matrix[: len(index), : len(index)])


def _fill_blanks(table: NamedMatrix, messages: Messages) -> None:
    """Where no leg is given both ways, the table is one triangle. Otherwise a blank is no way."""
    matrix = table.values
    is_blank = np.isnan(matrix)
    np.fill_diagonal(is_blank, True)
    if (is_blank | is_blank.T).all():
        np.copyto(matrix, matrix.T.copy(), where=is_blank)
        is_blank &= is_blank.T
    np.fill_diagonal(is_blank, False)
    if blanks := np.count_nonzero(is_blank):
        origin, target = (table.places[k] for k in divmod(int(is_blank.argmax()), len(matrix)))
        lack = f"has no value for {blanks:,} leg(s), such as {shown(origin)} to {shown(target)}"
        effect = "which is read as no way; write null to say so"
        messages.warnings.append(f"{table.name}: {lack}, {effect}")
        matrix[is_blank] = np.inf
