"""Reading and writing Excel workbooks, which takes the extra "excel"."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from typing import Any

from mppdp.io.tables.grids import MAX_ROWS, Cells, Grid, numbered
from mppdp.io.text import read_bytes
from mppdp.problem.errors import InputError

MAX_BYTES, MAX_UNPACKED_BYTES, MAX_PARTS = 30 * 10**6, 150 * 10**6, 2_000
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class Uncomputed(str):
    """A formula whose value the workbook does not hold."""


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
    try:
        content = read_bytes(path, MAX_BYTES)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if content.startswith(OLD_EXCEL):
        raise InputError(f"{path}: is an old .xls file or has a password; save it as plain .xlsx")
    load = _openpyxl().load_workbook
    with _damage_named(path):
        has_formulas = _inspect(path, content)
        values = load(io.BytesIO(content), read_only=True, data_only=True)
        formulas = load(io.BytesIO(content), read_only=True) if has_formulas else None
        names = {sheet.title: f"{path}, sheet {sheet.title}" for sheet in values.worksheets}
        return {
            title.strip().casefold(): Grid(
                name, numbered(name, _rows(path, values[title], formulas and formulas[title]))
            )
            for title, name in names.items()
        }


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


def _rows(path: Path, values: Any, formulas: Any) -> Iterator[Cells]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    typed_rows = formulas.iter_rows(values_only=True) if formulas else repeat(repeat(None))
    rows = zip(values.iter_rows(), typed_rows, strict=False)
    while True:
        with _damage_named(path):
            if (pair := next(rows, None)) is None:
                return
            cells = [_value(cell, typed) for cell, typed in zip(*pair, strict=False)]
        yield cells


def _value(cell: Any, typed: Any) -> Any:
    if cell.value is None and typed is not None and cell.data_type != "str":
        return Uncomputed(typed)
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
    except InputError:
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
        value = repr(value)  # the library writes only 16 digits, and a number may need 17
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
