"""CSV files, DataFrames and Excel workbooks as rows of cells, and back.

What the cells mean is for the other files to say. Workbooks need the extra "excel".
"""

import csv
import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

from mppdp.io.text import MAX_BYTES, as_damage, first_bytes, named_in_errors, read_bytes, read_text
from mppdp.problem.errors import InputError

MAX_TABLE_BYTES = 20 * 10**6  # matrices may be as large as any other file
MAX_ROWS = 50_000  # empty ones included
MAX_COLUMNS = 500
HEADER_WITHIN = 30  # rows
MAX_MATRIX_ROWS = 5 * 10**6  # of from, to and value
DELIMITERS = ",;\t|"

# A spreadsheet takes a cell that begins so for a formula, unless an apostrophe comes first.
FORMULA = re.compile(r"\s*'*[=+\-@]")
# What a spreadsheet puts in a CSV file for a formula that has failed.
ERROR = re.compile(r"\s*'*#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)\s*$")

Cells = Sequence[Any]
HeaderScore = Callable[[Cells], int]
"""How much a row looks like the header of the table that is wanted."""

MAX_WORKBOOK_BYTES = 30 * 10**6
MAX_UNPACKED_BYTES = 150 * 10**6
MAX_PARTS = 2_000
ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)")
# A program that cannot work formulas out asks for that on opening, and may store a 0 meanwhile.
NOT_WORKED_OUT = re.compile(rb"fullCalcOnLoad=.(1|true)")

Range = tuple[int, int, int, int]  # left, top, right and bottom, from 1


class ErrorCell(str):
    """A cell without a value: a spreadsheet's error, or a formula that was never worked out."""


class RawTable(NamedTuple):
    """`rows` are numbered as the user sees them, and can be gone through once."""

    name: str
    rows: Iterator[tuple[int, Cells]]
    delimiter: str = ""


def raw_table(
    source: object, rows: Iterable[Cells], most: int = MAX_ROWS, delimiter: str = ""
) -> RawTable:
    """The rows that are not empty, with their numbers."""

    def filled() -> Iterator[tuple[int, Cells]]:
        for number, row in enumerate(rows, start=1):
            _refuse_too_many(source, number, most)
            if not all(map(is_blank, row)):
                yield number, row

    return RawTable(str(source), filled(), delimiter)


def _refuse_too_many(source: object, rows: int, most: int) -> None:
    if rows > most:
        raise InputError(f"{source}: has more than {most:,} rows, which is the limit")


def is_blank(cell: Any) -> bool:
    """Whether a cell holds nothing to see."""
    return cell is None or (isinstance(cell, str) and not trimmed(cell))


def trimmed(text: str) -> str:
    """Without the spaces round it, the invisible ones included."""
    return text.strip().strip("\u200b\ufeff").strip()


def read_csv(path: Path, score: HeaderScore, encoding: str | None, is_matrix: bool) -> RawTable:
    """The delimiter is the one under which some early row looks most like the header."""
    limit = MAX_BYTES if is_matrix else MAX_TABLE_BYTES
    most = MAX_MATRIX_ROWS if is_matrix else MAX_ROWS
    with named_in_errors(path):
        text = read_text(path, limit, encoding, code_pages=True)
    _refuse_too_many(path, text.count("\n"), most)

    def rank(delimiter: str) -> tuple[int, int]:
        try:
            early = islice(csv.reader(_lines(text[: 10**6]), delimiter=delimiter), HEADER_WITHIN)
            return max(((score(row), len(row)) for row in early), default=(0, 0))
        except csv.Error:
            return 0, 0

    delimiter = max(DELIMITERS, key=rank)
    return raw_table(path, _records(path, text, delimiter), most, delimiter)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _records(path: Path, text: str, delimiter: str) -> Iterator[Cells]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    has_marks = "'" in text or "#" in text
    line = 1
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
    return ErrorCell(cell.strip()) if cell.lstrip().startswith("#") and ERROR.match(cell) else cell


def read_frame(name: str, frame: Any, is_matrix: bool) -> RawTable:
    """A DataFrame's header is row 1, as it would be in a file."""
    import pandas as pd

    if is_matrix and frame.index.nlevels == 2:  # from and to, as `stack` gives
        frame = frame.rename_axis(["from", "to"]).reset_index()
    if is_matrix:
        is_numbered = isinstance(frame.index, pd.RangeIndex) or frame.index.dtype.kind == "i"
        is_labelled = not is_numbered or set(map(str, frame.index)) == set(map(str, frame.columns))
    else:
        is_labelled = frame.index.name is not None and frame.index.name not in frame.columns
    header = [frame.index.name] * is_labelled + list(frame.columns)

    def rows() -> Iterator[Cells]:
        yield header
        for row in frame.itertuples(index=is_labelled, name=None):
            yield [None if c is pd.NA or c is pd.NaT or (c != c) is True else c for c in row]

    return raw_table(name, rows(), MAX_MATRIX_ROWS if is_matrix else MAX_ROWS)


def csv_bytes(rows: Iterable[Cells]) -> bytes:
    """With the mark by which Excel knows UTF-8, and no text that it would run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if isinstance(cell, str) and needs_guard(cell) else cell for cell in row]
        for row in rows
    )
    return text.getvalue().encode("utf-8-sig")


def is_workbook(path: Path) -> bool:
    """Told from the first bytes."""
    return first_bytes(path).startswith((ZIP, OLD_EXCEL))


def read_workbook(path: Path) -> dict[str, RawTable]:
    """Every sheet, by its title in lower case. Cells are read only when asked for."""
    openpyxl = _openpyxl()
    raw_tables = {}
    with named_in_errors(path), as_damage("a workbook"):
        content = read_bytes(path, MAX_WORKBOOK_BYTES)
        has_formulas = _inspect(content)
        reader = openpyxl.reader.excel.ExcelReader(
            io.BytesIO(content), read_only=True, data_only=True
        )
        reader.read()
        formulas = has_formulas and openpyxl.load_workbook(io.BytesIO(content), read_only=True)
        is_stale = bool(NOT_WORKED_OUT.search(reader.archive.read("xl/workbook.xml")))
        parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        for sheet in reader.wb.worksheets:
            name = f"{path}, sheet {sheet.title}"
            xml = reader.archive.read(parts[sheet.title])
            merged = [openpyxl.utils.range_boundaries(ref.decode()) for ref in MERGED.findall(xml)]
            rows = _sheet_rows(path, sheet, formulas and formulas[sheet.title], is_stale)
            raw_tables[sheet.title.strip().casefold()] = raw_table(name, _fill_merged(rows, merged))
    return raw_tables


def _inspect(content: bytes) -> bool:
    """Refuse what would take long to find too large, and say whether there are formulas."""
    if content.startswith(OLD_EXCEL):
        raise InputError("is an old .xls file or has a password; save it as plain .xlsx")
    has_formulas = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        # No part is ever unpacked beyond the size that it states.
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB or {MAX_PARTS:,} parts"
            raise InputError(f"unpacks to more than {limit}, which is the limit")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("is a zip file, but no Excel workbook; save it as .xlsx")
        for part in (part for part in parts if part.filename.endswith((".xml", ".rels"))):
            rows = 0
            with archive.open(part) as file:
                while chunk := file.read(2**20):
                    rows += chunk.count(b"<row ") + chunk.count(b"<row>")
                    has_formulas |= b"</f>" in chunk
                    if b"<!ENTITY" in chunk:
                        raise InputError("defines XML entities, as no workbook does")
                    if rows > MAX_ROWS:
                        raise InputError(f"a sheet is over the limit of {MAX_ROWS:,} rows")
    return has_formulas


def _sheet_rows(path: Path, values: Any, formulas: Any, is_stale: bool) -> Iterator[Cells]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    typed_rows = formulas.iter_rows(values_only=True) if formulas else repeat(repeat(None))
    rows = zip(values.iter_rows(), typed_rows, strict=False)
    while True:
        with named_in_errors(path), as_damage("a workbook"):
            if (pair := next(rows, None)) is None:
                return
            cells = [_cell_value(cell, typed, is_stale) for cell, typed in zip(*pair, strict=False)]
        yield cells


def _fill_merged(rows: Iterator[Cells], merged: list[Range]) -> Iterator[Cells]:
    """Each cell of a merged range gets the value that is stored in its first.

    A title across the table stays one cell, and a row with nothing of its own stays empty.
    """
    waiting = sorted(merged, key=lambda area: -area[1])
    under_way: list[tuple[Range, Any]] = []
    for number, stored in enumerate(rows, start=1):
        under_way = [(area, value) for area, value in under_way if area[3] >= number]
        is_inside = bool(under_way)
        while waiting and waiting[-1][1] <= number:
            area = waiting.pop()
            under_way.append((area, stored[area[0] - 1] if area[0] <= len(stored) else None))
        row = list(stored)
        if under_way and sum(not is_blank(cell) for cell in row) + is_inside > 1:
            for (left, _, right, _), value in under_way:
                right = min(right, left + MAX_COLUMNS)
                row += [None] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)
        yield row


def _cell_value(cell: Any, typed: Any, is_stale: bool) -> Any:
    if cell.data_type == "e":
        return ErrorCell(cell.value or "#N/A")
    is_zero = cell.value in (0, dt.time(), dt.timedelta())
    is_placeholder = is_stale and is_zero and typed != cell.value
    if typed is not None and (is_placeholder or (cell.value is None and cell.data_type != "str")):
        return ErrorCell(getattr(typed, "text", typed))
    if isinstance(cell.value, dt.datetime) and not re.search("[hH]", cell.number_format or ""):
        is_a_day = cell.value.time() == dt.time() and cell.value.year > 1904
        return cell.value.date() if is_a_day else cell.value
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # 7, shown as 007
    return cell.value


def workbook_bytes(sheets: Mapping[str, Iterable[Cells]]) -> bytes:
    """A workbook in which text stays text, even where it looks like a formula."""
    openpyxl = _openpyxl()
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for i, row in enumerate(rows, start=1):
            for j, value in enumerate(row, start=1):
                _set_cell(sheet.cell(i, j), value)
        for cell in sheet[1]:
            cell.font = openpyxl.styles.Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(len(str(cell.value)) + 3, 13)
        sheet.freeze_panes = "A2"
    book.save(content := io.BytesIO())
    return content.getvalue()


def _set_cell(cell: Any, value: Any) -> None:
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(float(value))  # the library writes only 16 digits, and a number may need 17
    if isinstance(value, str):
        cell.value = CONTROL_CHARACTERS.sub(lambda sign: repr(sign[0])[1:-1], value)
        cell.data_type = "s"
        cell.number_format = "@"
    else:
        cell.value = value


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise InputError("Excel workbooks need openpyxl; run 'pip install openpyxl'") from None
    return openpyxl
