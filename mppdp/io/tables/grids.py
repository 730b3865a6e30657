"""Rows of cells, from a CSV file or a DataFrame. What the cells mean is for others to say."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from mppdp.io.text import read_text
from mppdp.problem.errors import InputError

MAX_TABLE_BYTES = 20 * 10**6  # matrices may be as large as any other file
MAX_ROWS = 50_000  # empty ones included
HEAD_WITHIN = 30  # rows
MAX_MATRIX_ROWS = 5 * 10**6  # of from, to and value
DELIMITERS = ",;\t|"

# A spreadsheet takes a cell that begins so for a formula, unless an apostrophe comes first.
FORMULA = re.compile(r"\s*'*[=+\-@]")
# What a spreadsheet puts in a CSV file for a formula that has failed.
ERROR = re.compile(r"\s*'*#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)\s*$")

Cells = Sequence[Any]
Fit = Callable[[Cells], int]
"""How much a row looks like the head of the table that is wanted."""


class Faulty(str):
    """A cell without a value: a spreadsheet's error, or a formula that was never worked out."""


class Grid(NamedTuple):
    """`rows` are numbered as the user sees them, and can be gone through once."""

    name: str
    rows: Iterator[tuple[int, Cells]]
    delimiter: str = ""


def numbered(name: str, rows: Iterable[Cells], most: int = MAX_ROWS) -> Iterator[tuple[int, Cells]]:
    """The rows that are not empty."""
    for number, row in enumerate(rows, start=1):
        if number > most:
            raise InputError(f"{name}: has more than {most:,} rows, which is the limit")
        if not all(map(is_blank, row)):
            yield number, row


def is_blank(cell: Any) -> bool:
    """Whether a cell holds nothing to see."""
    return cell is None or (isinstance(cell, str) and not trimmed(cell))


def trimmed(text: str) -> str:
    """Without the spaces round it, the invisible ones included."""
    return text.strip().strip("\u200b\ufeff").strip()


def csv_grid(path: Path, fit: Fit, encoding: str | None, is_matrix: bool) -> Grid:
    """The delimiter is the one under which some early row looks most like the head."""
    try:
        limit = {} if is_matrix else {"limit": MAX_TABLE_BYTES}
        text = read_text(path, encoding=encoding, code_pages=True, **limit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if text.count("\n") > (most := MAX_MATRIX_ROWS if is_matrix else MAX_ROWS):
        raise InputError(f"{path}: has more than {most:,} rows, which is the limit")

    def score(delimiter: str) -> tuple[int, int]:
        try:
            early = islice(csv.reader(_lines(text[: 10**6]), delimiter=delimiter), HEAD_WITHIN)
            return max(((fit(row), len(row)) for row in early), default=(0, 0))
        except csv.Error:
            return 0, 0

    delimiter = max(DELIMITERS, key=score)
    return Grid(str(path), numbered(str(path), _records(path, text, delimiter), most), delimiter)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _records(path: Path, text: str, delimiter: str) -> Iterator[Cells]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    has_marks, line = "'" in text or "#" in text, 1
    try:
        for row in reader:
            # An unclosed quote swallows the rows below it, and they must not vanish.
            if reader.line_num > line and any(
                part.count(delimiter) >= 3 for cell in row for part in cell.split("\n")[1:]
            ):
                raise csv.Error('a quote (") is opened and not closed')
            line = reader.line_num + 1
            yield [_unguarded(cell) for cell in row] if has_marks else row
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: cannot be split into cells: {error}") from None


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet would take this for more than text, but for an apostrophe before it."""
    return bool(FORMULA.match(text) or ERROR.match(text))


def _unguarded(cell: str) -> str:
    if cell.startswith("'") and needs_guard(cell):
        return cell[1:]
    return Faulty(cell.strip()) if cell.lstrip().startswith("#") and ERROR.match(cell) else cell


def frame_grid(name: str, frame: Any, is_matrix: bool) -> Grid:
    """A DataFrame's head is row 1, as it would be in a file."""
    import pandas as pd

    if is_matrix and frame.index.nlevels == 2:  # from and to, as `stack` gives
        frame = frame.rename_axis(["from", "to"]).reset_index()
    if is_matrix:
        is_numbered = isinstance(frame.index, pd.RangeIndex) or frame.index.dtype.kind == "i"
        is_labelled = not is_numbered or set(map(str, frame.index)) == set(map(str, frame.columns))
    else:
        is_labelled = frame.index.name is not None and frame.index.name not in frame.columns
    head = [frame.index.name] * is_labelled + list(frame.columns)

    def rows() -> Iterator[Cells]:
        yield head
        for row in frame.itertuples(index=is_labelled, name=None):
            yield [None if c is pd.NA or c is pd.NaT or (c != c) is True else c for c in row]

    return Grid(name, numbered(name, rows(), MAX_MATRIX_ROWS if is_matrix else MAX_ROWS))
