"""Reading and writing Excel workbooks, which takes the extra "excel"."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from typing import Any

from mppdp.io.tables.grids import MAX_ROWS, Cells, Faulty, Grid, is_blank, numbered
from mppdp.io.tables.heads import MAX_COLUMNS
from mppdp.io.text import named_in_errors, read_bytes
from mppdp.problem.errors import InputError

MAX_BYTES, MAX_UNPACKED_BYTES, MAX_PARTS = 30 * 10**6, 150 * 10**6, 2_000
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)")
# A program that cannot work formulas out asks for that on opening, and may store a 0 meanwhile.
NOT_WORKED_OUT = re.compile(rb"fullCalcOnLoad=.(1|true)")

Range = tuple[int, int, int, int]  # left, top, right and bottom, from 1


def is_workbook(path: Path) -> bool:
    """Told from the first bytes. A pipe is never looked into, as that would use them up."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) in (ZIP, OLD_EXCEL)
    except (OSError, ValueError):
        return False


def sheets_of(path: Path) -> dict[str, Grid]:
    """Every sheet, by its title in lower case. Cells are read only when asked for."""
    with named_in_errors(path):
        content = read_bytes(path, MAX_BYTES)
    if content.startswith(OLD_EXCEL):
        raise InputError(f"{path}: is an old .xls file or has a password; save it as plain .xlsx")
    openpyxl, grids = _openpyxl(), {}
    with _damage_named(path):
        has_formulas = _inspect(path, content)
        reader = openpyxl.reader.excel.ExcelReader(
            io.BytesIO(content), read_only=True, data_only=True
        )
        reader.read()
        formulas = has_formulas and openpyxl.load_workbook(io.BytesIO(content), read_only=True)
        is_stale = bool(NOT_WORKED_OUT.search(reader.archive.read("xl/workbook.xml")))
        parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        for sheet in reader.wb.worksheets:
            name, xml = f"{path}, sheet {sheet.title}", reader.archive.read(parts[sheet.title])
            merged = [openpyxl.utils.range_boundaries(ref.decode()) for ref in MERGED.findall(xml)]
            rows = _rows(path, sheet, formulas and formulas[sheet.title], is_stale)
            grids[sheet.title.strip().casefold()] = Grid(
                name, numbered(name, _spread(rows, merged))
            )
    return grids


def _inspect(path: Path, content: bytes) -> bool:
    """Refuse what would take long to find too large, and say whether there are formulas."""
    has_formulas = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        # No part is ever unpacked beyond the size that it states.
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB or {MAX_PARTS:,} parts"
            raise InputError(f"{path}: unpacks to more than {limit}, which is the limit")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path}: is a zip file, but no Excel workbook; save it as .xlsx")
        for part in (part for part in parts if part.filename.endswith((".xml", ".rels"))):
            rows = 0
            with archive.open(part) as file:
                while chunk := file.read(2**20):
                    rows += chunk.count(b"<row ") + chunk.count(b"<row>")
                    has_formulas |= b"</f>" in chunk
                    if b"<!ENTITY" in chunk:
                        raise InputError(f"{path}: defines XML entities, as no workbook does")
                    if rows > MAX_ROWS:
                        raise InputError(f"{path}: a sheet is over the limit of {MAX_ROWS:,} rows")
    return has_formulas


def _rows(path: Path, values: Any, formulas: Any, is_stale: bool) -> Iterator[Cells]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    typed_rows = formulas.iter_rows(values_only=True) if formulas else repeat(repeat(None))
    rows = zip(values.iter_rows(), typed_rows, strict=False)
    while True:
        with _damage_named(path):
            if (pair := next(rows, None)) is None:
                return
            cells = [_value(cell, typed, is_stale) for cell, typed in zip(*pair, strict=False)]
        yield cells


def _spread(rows: Iterator[Cells], merged: list[Range]) -> Iterator[Cells]:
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


def _value(cell: Any, typed: Any, is_stale: bool) -> Any:
    if cell.data_type == "e":
        return Faulty(cell.value or "#N/A")
    is_placeholder = (
        is_stale and cell.value in (0, dt.time(), dt.timedelta()) and typed != cell.value
    )
    if typed is not None and (is_placeholder or (cell.value is None and cell.data_type != "str")):
        return Faulty(getattr(typed, "text", typed))
    if isinstance(cell.value, dt.datetime) and not re.search("[hH]", cell.number_format or ""):
        is_a_day = cell.value.time() == dt.time() and cell.value.year > 1904
        return cell.value.date() if is_a_day else cell.value
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # 7, shown as 007
    return cell.value


@contextmanager
def _damage_named(path: Path) -> Iterator[None]:
    """A damaged workbook can raise nearly anything from inside the libraries."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other things that are not read
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(f"{path}: is a damaged workbook ({cause})") from None


def workbook_bytes(sheets: Mapping[str, Iterable[Cells]]) -> bytes:
    """A workbook in which text stays text, even where it looks like a formula."""
    openpyxl = _openpyxl()
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for i, row in enumerate(rows, start=1):
            for j, value in enumerate(row, start=1):
                _put(sheet.cell(i, j), value)
        for cell in sheet[1]:
            cell.font = openpyxl.styles.Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(len(str(cell.value)) + 3, 13)
        sheet.freeze_panes = "A2"
    book.save(content := io.BytesIO())
    return content.getvalue()


def _put(cell: Any, value: Any) -> None:
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(float(value))  # the library writes only 16 digits, and a number may need 17
    if isinstance(value, str):
        cell.value = CONTROL_CHARACTERS.sub(lambda sign: repr(sign[0])[1:-1], value)
        cell.data_type, cell.number_format = "s", "@"
    else:
        cell.value = value


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise InputError("Excel workbooks need openpyxl; run 'pip install openpyxl'") from None
    return openpyxl
