"""A table with named columns, whose mistakes are all collected before any is raised."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

from mppdp.io.tables import cells
from mppdp.io.tables.cells import Unreadable
from mppdp.io.tables.grids import HEAD_WITHIN, Cells, Grid, is_blank
from mppdp.io.tables.heads import (
    MAX_COLUMNS,
    Renamed,
    column_name,
    fit,
    match_columns,
    no_head,
    with_capacities,
)
from mppdp.problem.errors import InputError, shown

Value = TypeVar("Value")


@dataclass
class Notes:
    """What reading has found to say. Each entry names its place."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_whole: bool = True  # whether every table could be read

    def errors_in_order(self) -> list[str]:
        """Table by table and row by row, as the user will go through them."""
        tables: dict[str, int] = {}

        def position(error: str) -> tuple[int, int]:
            table, _, rest = error.partition(", row ")
            row = re.match(r"\d*", rest)
            return tables.setdefault(table, len(tables)), int(row[0] or 0) if row else 0

        return sorted(self.errors, key=position)


def decimal_of(grid: Grid, body: Iterator[Any]) -> str:
    """The decimal sign, where the cells or the delimiter settle it."""
    signs = cells.decimal_signs(body) or ({"."} if grid.delimiter != ";" else set())
    return signs.pop() if len(signs) == 1 else ""


class Row:
    """One row's cells by column. A cell that cannot be read is noted, and gives its default."""

    def __init__(
        self, table: str, number: int, by_column: dict[str, Any], decimal: str, notes: Notes
    ) -> None:
        self.table, self.place = table, f"{table}, row {number}"
        self.cells, self.decimal, self.notes = by_column, decimal, notes

    def has(self, column: str) -> bool:
        """Whether the cell is filled."""
        return not is_blank(self.cells.get(column))

    def object(self, column: str, cause: str) -> None:
        """Note an error."""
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

    def flag(self, column: str, default: bool) -> bool:
        """Yes or no."""
        return self._read(column, cells.flag_of, default)

    def coordinate(self, column: str) -> float | None:
        """Nobody groups a coordinate's digits, so either sign is the decimal one."""
        return self._read(column, lambda cell: cells.number_of(cell, ".,"), None)

    def _read(self, column: str, read: Callable[[Any], Value], default: Value) -> Value:
        try:
            return read(self.cells[column]) if self.has(column) else default
        except Unreadable as error:
            self.object(column, str(error))
            return default


def rows_of(
    grid: Grid, role: str, renamed: Renamed, same: Mapping[str, str], most: int, notes: Notes
) -> list[Row]:
    """The rows under the head, with the cells in `same` added to each.

    Titles above the head are passed over; nothing below it is.
    """
    head_row, head = _find_head(grid, role, renamed)
    renamed = with_capacities(role, renamed, head)
    body = list(islice(grid.rows, most + 1))
    if len(body) > most:
        raise InputError(f"{grid.name}: has more than {most:,} filled rows, which is the limit")
    columns, errors, warnings = match_columns(
        f"{grid.name}, row {head_row}", head, role, renamed, same
    )
    notes.errors += errors
    notes.warnings += warnings
    numeric = [
        i for name, i in columns.items() if not name.endswith(("id", "kind", "place", "depot"))
    ]
    decimal = decimal_of(grid, (row[i] for _, row in body for i in numeric if i < len(row)))
    width, rows = max(i for i, cell in enumerate(head) if not is_blank(cell)) + 1, []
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
        own = {name: row[i] if i < len(row) else None for name, i in columns.items()}
        rows.append(Row(grid.name, number, {"id": str(number), **own, **same}, decimal, notes))
    return rows


def _find_head(grid: Grid, role: str, renamed: Renamed) -> tuple[int, Cells]:
    early = []
    for number, row in islice(grid.rows, HEAD_WITHIN):
        filled = sum(not is_blank(cell) for cell in row)
        is_bare = filled == 1 or role == "platform_types"  # its id is all that it needs
        if fit(role, renamed, row) >= (
            1 if is_bare and column_name(row[0]) in ("id", "place") else 2
        ):
            if not all(map(is_blank, row[MAX_COLUMNS:])):
                raise InputError(f"{grid.name}: is over the limit of {MAX_COLUMNS} columns")
            return number, row
        early.append(row)
    raise no_head(grid.name, role, early)
