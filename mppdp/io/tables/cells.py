"""One cell as a number or a name. What could mean two things is refused."""

import datetime as dt
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from mppdp.io.tables.grids import Faulty, trimmed
from mppdp.problem.errors import shown
from mppdp.problem.spelling import normalised
from mppdp.problem.values import LARGEST

PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ .,'’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
THOUSAND_OR_NOT = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


class Unreadable(ValueError):
    """Why a cell cannot be read. Whoever catches it knows where the cell is."""


def text_of(cell: Any) -> str:
    """A name as it was typed."""
    if isinstance(cell, Faulty) and cell.startswith("#"):
        raise Unreadable(f"holds a spreadsheet's error, {cell[:20]}; mend the cell's formula")
    if isinstance(cell, Faulty):
        fix = "have a spreadsheet recalculate the workbook and save it, or format the cell as text"
        raise Unreadable(f"{shown(str(cell))} is a formula that was never worked out; {fix}")
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise Unreadable(f"has become a date or a time ({cell}); format the cell as text")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return normalised(trimmed(str(cell)))


def flag_of(cell: Any) -> bool:
    """Yes or no, in the words that spreadsheets and people use."""
    word = text_of(cell).casefold()
    if word not in ("yes", "true", "y", "1", "no", "false", "n", "0"):
        raise Unreadable(f"must be yes or no, not {shown(cell)}")
    return word[0] in "yt1"


def tidy(cell: str) -> str:
    """With plain minus signs and single spaces."""
    return " ".join(text_of(cell).replace("−", "-").split())


def decimal_signs(cells: Iterable[Any]) -> set[str]:
    """The signs that these cells use in a way that can only be as the decimal sign."""
    numbers = (trimmed(c).replace("−", "-") for c in cells if isinstance(c, str) and len(c) < 40)
    clear = (n for n in numbers if PLAIN.fullmatch(n) and not THOUSAND_OR_NOT.fullmatch(n))
    return {sign for number in clear for sign in ".," if sign in number}


def number_of(cell: Any, decimal: str) -> float:
    """A finite number. In 1,234 or 1.234, the sign must be one of those in `decimal`."""
    if isinstance(cell, str) and len(text := tidy(cell)) < 400:
        if (unclear := THOUSAND_OR_NOT.fullmatch(text)) and unclear[1] not in decimal:
            whole = text.replace(unclear[1], "")
            small = text.replace(",", ".") + "0"
            raise Unreadable(f"{shown(text)} could be {whole} or {small}; write one of those")
        if PLAIN.fullmatch(text):
            cell = float(text.replace(",", "."))
        elif parts := GROUPED.fullmatch(text):
            cell = float(f"{parts[1].replace(parts[2], '')}.{parts[3] or 0}")
    if isinstance(cell, bool) or not isinstance(cell, Real):
        is_date = isinstance(cell, dt.date | dt.time | dt.timedelta)
        raise Unreadable(f"must be a number, not {f'the time {cell}' if is_date else shown(cell)}")
    if not -LARGEST <= cell <= LARGEST:  # type: ignore[operator]
        raise Unreadable(f"must be a number of at most {LARGEST:g}, not {shown(cell)}")
    return float(cell)
