"""A table with named columns, whose mistakes are all collected before any is raised."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

from mppdp.io.tables import cells
from mppdp.io.tables.cells import Clock, Unreadable
from mppdp.io.tables.grids import HEAD_WITHIN, Cells, Grid, is_blank
from mppdp.problem.errors import InputError, shown
from mppdp.problem.parts import Window

MAX_COLUMNS = 500
SYNONYMS = {
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "long": "lon",
    "location": "place",
}

Value = TypeVar("Value")


@dataclass
class Notes:
    """What reading has found to say. Each entry names its place."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)


def column_name(cell: Any) -> str:
    """ "Drop-off Latitude " and "DropoffLatitude" are both "dropoff_lat"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(cell or "")[:100]).casefold()
    text = re.sub(r"(pick|drop)[\W_]+(up|off)", r"\1\2", text)
    name = "_".join(SYNONYMS.get(word, word) for word in re.findall(r"[^\W_]+", text))
    return f"{name}_place" if name in ("pickup", "dropoff") else name


def fit(known: Collection[str], row: Cells) -> int:
    """How many known columns a row names."""
    return len({column_name(cell) for cell in row[:MAX_COLUMNS]} & set(known))


def decimal_of(grid: Grid, body: Iterator[Any]) -> str:
    """The decimal sign, where the cells or the delimiter settle it."""
    signs = cells.decimal_signs(body) or ({"."} if grid.delimiter != ";" else set())
    return signs.pop() if len(signs) == 1 else ""


class Row:
    """One row's cells by column. A cell that cannot be read is noted, and gives its default."""

    def __init__(self, place: str, by_column: dict[str, Any], decimal: str, notes: Notes) -> None:
        self.place, self.cells, self.decimal, self.notes = place, by_column, decimal, notes
        self.is_sound = True

    def has(self, column: str) -> bool:
        """Whether the cell is filled."""
        return not is_blank(self.cells.get(column))

    def object(self, column: str, cause: str) -> None:
        """Note an error."""
        self.is_sound = False
        self.notes.errors.append(f"{self.place}, column {column}: {cause}")

    def text(self, column: str, default: str | None = None) -> str:
        """A name. Without a default it must be there."""
        if default is None and not self.has(column):
            self.object(column, "is empty")
        return self._read(column, cells.text_of, default or "")

    def number(self, column: str, default: float, *, whole: bool = False) -> float:
        """A number that is not negative."""
        if column.endswith("_min") and isinstance(cell := self.cells.get(column), str):
            self.cells[column] = re.sub(r"(?<=\d)\s*min\s*$", "", cell, flags=re.IGNORECASE)
        number = self._read(column, lambda cell: cells.number_of(cell, self.decimal), default)
        if number < 0 or (whole and number % 1):
            wanted = "a whole number, 0 or more" if whole else "0 or more"
            self.object(column, f"must be {wanted}, not {shown(self.cells[column])}")
            return default
        return number

    def coordinate(self, column: str) -> float | None:
        """Nobody groups a coordinate's digits, so either sign is the decimal one."""
        return self._read(column, lambda cell: cells.number_of(cell, ".,"), None)

    def window(self, prefix: str) -> Window:
        """From the columns `from` and `until`. An end that is left out is that of the day."""
        opens, closes = (
            self._read(
                prefix + end, lambda cell: self.notes.clock.minutes(cell, self.decimal), None
            )
            for end in ("from", "until")
        )
        for end, time in (("from", opens), ("until", closes)):
            if time is not None and time < 0:
                self.object(prefix + end, "is before midnight: it must not be negative")
        if closes is None and not self.has(prefix + "until"):
            closes = 1440
        if opens is not None and closes is not None and 0 <= closes < opens:
            typed = [
                shown(str(self.cells.get(prefix + end) or "24:00")) for end in ("until", "from")
            ]
            fix = "midnight at the day's end is 24:00, and half past one at night is 25:30"
            cause = f"the window ends at {typed[0]}, before it starts at {typed[1]}; {fix}"
            self.object(prefix + "until", cause)
        return opens or 0, closes or 0

    def _read(self, column: str, read: Callable[[Any], Value], default: Value) -> Value:
        try:
            return read(self.cells[column]) if self.has(column) else default
        except Unreadable as error:
            self.object(column, str(error))
            return default


def rows_of(
    grid: Grid, known: Collection[str], needed: Collection[str], most: int, notes: Notes
) -> Iterator[Row]:
    """The rows under the head. Titles above it are passed over; nothing below it is."""
    head_row, head = _find_head(grid, known)
    body = list(islice(grid.rows, most + 1))
    if len(body) > most:
        raise InputError(f"{grid.name}: has more than {most:,} filled rows, which is the limit")
    columns = _columns(f"{grid.name}, row {head_row}", head, known, needed, notes)
    numeric = [i for name, i in columns.items() if not name.endswith(("id", "kind", "place"))]
    decimal = decimal_of(grid, (row[i] for _, row in body for i in numeric if i < len(row)))
    width = max(i for i, cell in enumerate(head) if not is_blank(cell)) + 1
    for number, row in body:
        place = f"{grid.name}, row {number}"
        if grid.delimiter and not all(map(is_blank, row[width:])):
            cause = (
                f"a {grid.delimiter!r} inside a cell, a decimal comma too, needs quotes round it"
            )
            notes.errors.append(f"{place}: has more cells than the head's {width}; {cause}")
            continue
        if grid.delimiter and len(row) <= max(columns.values()):
            notes.warnings.append(f"{place}: is shorter than the head; the rest count as empty")
        yield Row(place, {c: row[i] for c, i in columns.items() if i < len(row)}, decimal, notes)
    if doubt := notes.clock.doubt():
        notes.errors.append(f"{grid.name}, the columns of times: {doubt}")


def _find_head(grid: Grid, known: Collection[str]) -> tuple[int, Cells]:
    for number, row in islice(grid.rows, HEAD_WITHIN):
        if fit(known, row) >= 2 or [column_name(cell) for cell in row] == ["id"]:
            if not all(map(is_blank, row[MAX_COLUMNS:])):
                raise InputError(f"{grid.name}: is over the limit of {MAX_COLUMNS} columns")
            return number, row
    some = ", ".join(list(known)[:5])
    raise InputError(f"{grid.name}: no row names its columns, such as {some}; see `mppdp template`")


def _columns(
    place: str, head: Cells, known: Collection[str], needed: Collection[str], notes: Notes
) -> dict[str, int]:
    names = [column_name(cell) for cell in head]
    absent, problems, ignored = [name for name in known if name not in names], [], []
    for i, name in enumerate(names):
        if name in known and names.index(name) < i:
            problems.append(f"{place}, column {name}: is there twice")
        elif name and name not in known:
            if meant := _misspelt(name, absent):
                fix = f"did you mean {meant}? If not, give it a name that is less like it"
                notes.errors.append(f"{place}, column {shown(str(head[i]))}: is unknown; {fix}")
            else:
                ignored.append(shown(str(head[i])))
    if ignored:
        notes.warnings.append(f"{place}: these columns are not used: {', '.join(ignored[:20])}")
    problems += [f"{place}: has no column {name}" for name in needed if name in absent]
    if problems:
        raise InputError(*problems)
    return {name: i for i, name in enumerate(names) if name in known}


def _misspelt(name: str, absent: list[str]) -> str | None:
    """Left as an extra column, a misspelt one would silently give way to a default."""

    def is_near(a: str, b: str) -> bool:
        is_jumbled = len(a) > 3 and sorted(a) == sorted(b)
        return a == b or is_jumbled or difflib.SequenceMatcher(None, a, b).ratio() >= 0.8

    for other in absent:
        words = name.split("_"), other.split("_")
        is_alike = len(words[0]) == len(words[1]) and all(map(is_near, *words))
        if is_alike or "".join(words[0]) == "".join(words[1]):
            return other
    return None
