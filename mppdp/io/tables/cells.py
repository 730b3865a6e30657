"""One cell as a number, a time or a name. What could mean two things is refused."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from mppdp.io.tables.grids import trimmed
from mppdp.io.tables.workbook import Uncomputed
from mppdp.problem.errors import shown
from mppdp.problem.values import LARGEST

PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ .,'’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
THOUSAND_OR_NOT = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
CLOCK = re.compile(
    r"(?:(?P<day>\d{4}-\d\d-\d\d)[ t])?(?P<h>\d{1,3})"
    r"(?::(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?",
    re.ASCII,
)
EXCEL_DAY_ZERO = dt.datetime(1899, 12, 31)


class Unreadable(ValueError):
    """Why a cell cannot be read. Whoever catches it knows where the cell is."""


def text_of(cell: Any) -> str:
    """A name as it was typed."""
    if isinstance(cell, Uncomputed):
        fix = "open the workbook in a spreadsheet and save it, or format the cell as text"
        raise Unreadable(f"{shown(str(cell))} is a formula that was never worked out; {fix}")
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise Unreadable(f"has become a date or a time ({cell}); format the cell as text")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return trimmed(str(cell))


def _tidy(cell: str) -> str:
    return " ".join(text_of(cell).replace("−", "-").split())


def decimal_signs(cells: Iterable[Any]) -> set[str]:
    """The signs that these cells use in a way that can only be as the decimal sign."""
    numbers = (trimmed(c).replace("−", "-") for c in cells if isinstance(c, str) and len(c) < 40)
    clear = (n for n in numbers if PLAIN.fullmatch(n) and not THOUSAND_OR_NOT.fullmatch(n))
    return {sign for number in clear for sign in ".," if sign in number}


def number_of(cell: Any, decimal: str) -> float:
    """A finite number. In 1,234 or 1.234, the sign must be one of those in `decimal`."""
    if isinstance(cell, str) and len(text := _tidy(cell)) < 400:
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


class Clock:
    """Reads times as minutes from midnight, and keeps what it takes to doubt them as a whole."""

    def __init__(self) -> None:
        self.day: str | None = None
        self.bare: set[float] = set()  # the times that were given as a number alone

    def minutes(self, cell: Any, decimal: str) -> float:
        """8:05, 08:05:00, 8:05 AM, 24:00, 485, 485 min, or a spreadsheet's own time."""
        if isinstance(cell, dt.datetime) and cell.year <= 1900:  # a time of 24:00 or later
            cell = cell - EXCEL_DAY_ZERO if cell.year == 1900 else cell.time()
        if isinstance(cell, dt.timedelta):
            return round(cell.total_seconds(), 2) / 60
        if isinstance(cell, dt.datetime | dt.time):
            self._on(cell.date().isoformat() if isinstance(cell, dt.datetime) else None)
            seconds = round(cell.second + cell.microsecond / 1e6, 2)
            return 60 * cell.hour + cell.minute + seconds / 60
        text = _tidy(cell).lower() if isinstance(cell, str) else ""
        if (parts := CLOCK.fullmatch(text)) and (parts["m"] or parts["half"]):
            return self._from_parts(parts)
        if text.endswith("min"):
            return number_of(text.removesuffix("min"), ".,")
        return self._bare(cell, text, decimal)

    def _from_parts(self, parts: re.Match[str]) -> float:
        self._on(parts["day"])
        hour = int(parts["h"])
        if parts["half"]:
            if not 1 <= hour <= 12:
                raise Unreadable(f"{shown(parts[0])} has AM or PM, and an hour outside 1 to 12")
            hour = hour % 12 + 12 * (parts["half"] == "p")
        return 60 * hour + int(parts["m"] or 0) + float(parts["s"] or 0) / 60

    def _bare(self, cell: Any, text: str, decimal: str) -> float:
        try:
            number = number_of(cell, decimal if not text.startswith("0") else ".,")
        except Unreadable:
            if isinstance(cell, Uncomputed) or PLAIN.fullmatch(text):
                raise
            wanted = "a time such as 8:05, or minutes from midnight"
            raise Unreadable(f"must be {wanted}, not {shown(cell)}") from None
        has_decimals = number % 1 or re.search("[.,]", text)
        if (0 < number < 25 and has_decimals) or (re.fullmatch(r"0\d{3}", text) and number):
            meanings = "a clock time, hours, a share of the day or minutes"
            fix = f"write a time with a colon, as 8:05, or minutes as '{number:g} min'"
            raise Unreadable(f"{shown(cell)} is ambiguous: it could be {meanings}; {fix}")
        self.bare.add(number)
        return number

    def _on(self, day: str | None) -> None:
        self.day = self.day or day
        if day not in (None, self.day):
            fix = "a plan covers one day, in which 25:30 is half past one at night"
            raise Unreadable(f"is on {day}, and an earlier time on {self.day}; {fix}")

    def doubt(self) -> str | None:
        """Why the times that are bare numbers, taken together, may not be minutes."""
        bare, self.bare = self.bare - {0, 1440}, set()
        fix = "write times with a colon, as 8:00, or minutes as '480 min'"
        if bare and max(bare) <= 24:
            return f"times such as {max(bare):g} are ambiguous: hours, or minutes? Please {fix}"
        is_like_clock = all(time % 100 < 60 and time == math.floor(time) <= 2400 for time in bare)
        if bare and is_like_clock and (max(bare) > 1440 or len(bare) >= 20):
            return f"times such as {max(bare):g} are ambiguous: a clock's, or minutes? Please {fix}"
        return None
