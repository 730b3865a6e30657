"""The rows under a table's header, and their cells as numbers and names.

A cell that could mean two things is refused. All mistakes are collected before any is raised.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from numbers import Real
from typing import Any, TypeVar

from mppdp.io.tables.columns import (
    Renamed,
    column_name,
    header_score,
    match_columns,
    no_header,
    with_capacities,
)
from mppdp.io.tables.spreadsheets import (
    HEADER_WITHIN,
    MAX_COLUMNS,
    Cells,
    ErrorCell,
    RawTable,
    is_blank,
    trimmed,
)
from mppdp.problem.errors import InputError, shown
from mppdp.problem.spelling import normalised
from mppdp.problem.values import LARGEST

Value = TypeVar("Value")

PLAIN_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
GROUPED_NUMBER = re.compile(
    r"([-+]?[1-9]\d{0,2}([ .,'’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII
)
THOUSAND_OR_NOT = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


@dataclass
class Messages:
    """The errors and warnings so far. Each names its table, row and column."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    all_tables_read: bool = True  # whether every table could be read

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """A table that cannot be read at all must not hide the mistakes of the others."""
        try:
            yield
        except InputError as error:
            self.errors += error.problems
            self.all_tables_read = False

    def errors_in_order(self) -> list[str]:
        """Table by table and row by row, as the user will go through them."""
        tables: dict[str, int] = {}

        def position(error: str) -> tuple[int, int]:
            table, _, rest = error.partition(", row ")
            row = re.match(r"\d*", rest)
            return tables.setdefault(table, len(tables)), int(row[0] or 0) if row else 0

        return sorted(self.errors, key=position)


def decimal_of(raw: RawTable, body: Iterator[Any]) -> str:
    """The decimal sign, where the cells or the delimiter settle it."""
    signs = decimal_signs(body) or ({"."} if raw.delimiter != ";" else set())
    return signs.pop() if len(signs) == 1 else ""


class Row:
    """One row's cells by column. A cell that cannot be read is noted, and gives its default."""

    def __init__(
        self, table: str, number: int, by_column: dict[str, Any], decimal: str, messages: Messages
    ) -> None:
        self.table = table
        self.place = f"{table}, row {number}"
        self.cells = by_column
        self.decimal = decimal
        self.messages = messages

    def has(self, column: str) -> bool:
        """Whether the cell is filled."""
        return not is_blank(self.cells.get(column))

    def add_error(self, column: str, cause: str) -> None:
        """Note an error."""
        self.messages.errors.append(f"{self.place}, column {column}: {cause}")

    def add_warning(self, column: str, doubt: str) -> None:
        """Note a warning."""
        self.messages.warnings.append(f"{self.place}, column {column}: {doubt}")

    def text(self, column: str, default: str | None = None) -> str:
        """A name. Without a default it must be there."""
        if default is None and not self.has(column):
            self.add_error(column, "is empty")
        return self.read(column, text_of, default or "")

    def number(self, column: str, default: float, *, whole: bool = False) -> float:
        """A number that is not negative."""
        if column.endswith("_min") and isinstance(cell := self.cells.get(column), str):
            self.cells[column] = re.sub(r"(?<=\d)\s*min\s*$", "", cell, flags=re.IGNORECASE)
        number = self.read(column, lambda cell: number_of(cell, self.decimal), default)
        if number < 0 or (whole and number % 1):
            wanted = "a whole number, 0 or more" if whole else "0 or more"
            self.add_error(column, f"must be {wanted}, not {shown(self.cells[column])}")
            return default
        return number

    def read(self, column: str, parse: Callable[[Any], Value], default: Value) -> Value:
        """What `parse` makes of a filled cell."""
        try:
            return parse(self.cells[column]) if self.has(column) else default
        except InputError as error:
            self.add_error(column, str(error))
            return default


def read_rows(
    raw: RawTable,
    role: str,
    renamed: Renamed,
    same: Mapping[str, str],
    most: int,
    messages: Messages,
) -> list[Row]:
    """The rows under the header, with the cells in `same` added to each.

    Titles above the header are passed over; nothing below it is.
    """
    header_row, header = _find_header(raw, role, renamed)
    renamed = with_capacities(role, renamed, header)
    body = list(islice(raw.rows, most + 1))
    if len(body) > most:
        raise InputError(f"{raw.name}: has more than {most:,} filled rows, which is the limit")
    place = f"{raw.name}, row {header_row}"
    columns, errors, warnings = match_columns(place, header, role, renamed, same)
    messages.errors += errors
    messages.warnings += warnings
    names = ("id", "kind", "place", "depot")
    numeric = [i for column, i in columns.items() if not column.endswith(names)]
    decimal = decimal_of(raw, (row[i] for _, row in body for i in numeric if i < len(row)))
    width = max(i for i, cell in enumerate(header) if not is_blank(cell)) + 1
    rows = []
    for number, row in body:
        place = f"{raw.name}, row {number}"
        if raw.delimiter and not all(map(is_blank, row[width:])):
            cause = f"a {raw.delimiter!r} inside a cell, a decimal comma too, needs quotes round it"
            messages.errors.append(f"{place}: has more cells than the head's {width}; {cause}")
            continue
        if raw.delimiter and len(row) <= max(columns.values()):
            messages.warnings.append(f"{place}: is shorter than the head; the rest count as empty")
        own = {name: row[i] if i < len(row) else None for name, i in columns.items()}
        rows.append(Row(raw.name, number, {"id": str(number), **own, **same}, decimal, messages))
    return rows


def _find_header(raw: RawTable, role: str, renamed: Renamed) -> tuple[int, Cells]:
    early = []
    for number, row in islice(raw.rows, HEADER_WITHIN):
        filled = sum(not is_blank(cell) for cell in row)
        is_bare = filled == 1 or role == "platform_types"  # its id is all that it needs
        enough = 1 if is_bare and column_name(row[0]) in ("id", "place") else 2
        if header_score(role, renamed, row) >= enough:
            if not all(map(is_blank, row[MAX_COLUMNS:])):
                raise InputError(f"{raw.name}: is over the limit of {MAX_COLUMNS} columns")
            return number, row
        early.append(row)
    raise no_header(raw.name, role, early)


def with_unique_ids(rows: Sequence[Row]) -> Iterator[Row]:
    """The rows, with their ids read and checked. A depot and a service depot may share one."""
    first: dict[tuple[str, bool], str] = {}
    for row in rows:
        name = row.text("id")
        is_service = "service" in str(row.cells.get("role")).casefold()
        if name and first.setdefault((name, is_service), row.place) != row.place:
            row.add_error("id", f"{shown(name)} is repeated; {first[name, is_service]} has it too")
        row.cells["id"] = name
        yield row


def text_of(cell: Any) -> str:
    """A name as it was typed."""
    if isinstance(cell, ErrorCell) and cell.startswith("#"):
        raise InputError(f"holds a spreadsheet's error, {cell[:20]}; mend the cell's formula")
    if isinstance(cell, ErrorCell):
        fix = "have a spreadsheet recalculate the workbook and save it, or format the cell as text"
        raise InputError(f"{shown(str(cell))} is a formula that was never worked out; {fix}")
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise InputError(f"has become a date or a time ({cell}); format the cell as text")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return normalised(trimmed(str(cell)))


def flag_of(cell: Any) -> bool:
    """Yes or no, in the words that spreadsheets and people use."""
    word = text_of(cell).casefold()
    if word not in ("yes", "true", "y", "1", "no", "false", "n", "0"):
        raise InputError(f"must be yes or no, not {shown(cell)}")
    return word[0] in "yt1"


def tidy(cell: str) -> str:
    """With plain minus signs and single spaces."""
    return " ".join(text_of(cell).replace("−", "-").split())


def decimal_signs(cells: Iterable[Any]) -> set[str]:
    """The signs that these cells use in a way that can only be as the decimal sign."""
    numbers = (trimmed(c).replace("−", "-") for c in cells if isinstance(c, str) and len(c) < 40)
    clear = (n for n in numbers if PLAIN_NUMBER.fullmatch(n) and not THOUSAND_OR_NOT.fullmatch(n))
    return {sign for number in clear for sign in ".," if sign in number}


def number_of(cell: Any, decimal: str) -> float:
    """A finite number. In 1,234 or 1.234, the sign must be one of those in `decimal`."""
    if isinstance(cell, str) and len(text := tidy(cell)) < 400:
        if (unclear := THOUSAND_OR_NOT.fullmatch(text)) and unclear[1] not in decimal:
            whole = text.replace(unclear[1], "")
            small = text.replace(",", ".") + "0"
            raise InputError(f"{shown(text)} could be {whole} or {small}; write one of those")
        if PLAIN_NUMBER.fullmatch(text):
            cell = float(text.replace(",", "."))
        elif parts := GROUPED_NUMBER.fullmatch(text):
            cell = float(f"{parts[1].replace(parts[2], '')}.{parts[3] or 0}")
    if isinstance(cell, bool) or not isinstance(cell, Real):
        is_date = isinstance(cell, dt.date | dt.time | dt.timedelta)
        raise InputError(f"must be a number, not {f'the time {cell}' if is_date else shown(cell)}")
    if not -LARGEST <= cell <= LARGEST:  # type: ignore[operator]
        raise InputError(f"must be a number of at most {LARGEST:g}, not {shown(cell)}")
    return float(cell)
