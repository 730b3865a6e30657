"""One cell as a time of day, perhaps with a date and a zone, as people and programs write them."""

import contextlib
import datetime as dt
import re
import zoneinfo
from typing import Any, NamedTuple

from mppdp.io.tables.cells import Unreadable, tidy
from mppdp.problem.errors import shown

ORDERS = ("day-first", "month-first")
OFFSET = r"(?:utc|gmt)? ?(?P<sign>[-+])(?P<zone_h>[01]?\d)(?::?(?P<zone_m>[0-5]\d))?"
MOMENT = re.compile(
    r"(?:(?P<date>.{5,40}?)(?:,? (?:at |kl\.? )?|t))?"
    r"(?P<h>\d{1,3})(?:[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?)?"
    rf" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>{OFFSET}|z|utc|gmt|[a-z]{{2,3}}t)?",
    re.ASCII,
)
DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{2,4}|\d{4}([-/.])\d\d?\2\d|"
    r"(\d\d?\.?[- ][a-z]{3,9}\.?|[a-z]{3,9}\.? \d\d?),?[- ]\d\d(\d\d)?",
    re.ASCII,
)
COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)?")
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# A spreadsheet stores a time of 24:00 or later as a date just after its epoch.
EPOCHS = {1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}


class Moment(NamedTuple):
    """A time as its cell gives it. `days` has its date for each order of day and month."""

    minutes: float
    days: dict[str, dt.date] | None = None
    zone: dt.timedelta | str | None = None  # an offset from UTC, or a name such as "cet"
    is_whole_day: bool = False  # a date with no time


def moment_of(cell: Any) -> Moment | None:
    """8:05, 8:05 AM, 25:30, 2 Mar 2026 08:05 +01:00, or a spreadsheet's own; None for the rest."""
    if isinstance(cell, dt.datetime) and cell.year in (1899, *EPOCHS):
        cell = cell - EPOCHS[cell.year] if cell.year in EPOCHS else cell.time()
    if isinstance(cell, dt.timedelta):
        return Moment(round(cell.total_seconds(), 2) / 60)
    if isinstance(cell, dt.datetime | dt.time):
        seconds = round(cell.second + cell.microsecond / 1e6, 2)
        days = dict.fromkeys(ORDERS, cell.date()) if isinstance(cell, dt.datetime) else None
        return Moment(60 * cell.hour + cell.minute + seconds / 60, days, cell.utcoffset())
    if isinstance(cell, dt.date):
        return Moment(0, dict.fromkeys(ORDERS, cell), is_whole_day=True)
    if not isinstance(cell, str) or len(text := tidy(cell).lower()) > 80:
        return None
    if DATE.fullmatch(WEEKDAY.sub("", text)):
        return Moment(0, _days(text), is_whole_day=True)
    text = COMPACT.sub(lambda p: f"{p[1]}-{p[2]}-{p[3]} {p[4]}:{p[5]}:{p[6] or '00'}", text)
    if not (parts := MOMENT.fullmatch(text)) or not (parts["m"] or parts["half"]):
        return None
    if parts["zone"] and parts["zone"].startswith("-") and not (parts["date"] or parts["s"]):
        raise Unreadable(f"{shown(cell)} looks like a whole window; give each end its own column")
    return Moment(_minutes(parts), _days(parts["date"]) if parts["date"] else None, _zone(parts))


def zone_named(name: str) -> dt.tzinfo:
    """Europe/Stockholm, UTC or +01:00."""
    parts = re.fullmatch(rf"(?P<zone>{OFFSET}|utc|gmt|z)", name.lower())
    if parts and isinstance(offset := _zone(parts), dt.timedelta):
        return dt.timezone(offset)
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Unreadable(f"{shown(name)} is no time zone such as Europe/Paris or +01:00") from None


def _minutes(parts: re.Match[str]) -> float:
    hour = int(parts["h"])
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise Unreadable(f"{shown(parts[0])} has AM or PM, and an hour outside 1 to 12")
        hour = hour % 12 + 12 * (parts["half"] == "p")
    return 60 * hour + int(parts["m"] or 0) + float((parts["s"] or "0").replace(",", ".")) / 60


def _zone(parts: re.Match[str]) -> dt.timedelta | str | None:
    if parts["sign"]:
        minutes = 60 * int(parts["zone_h"]) + int(parts["zone_m"] or 0)
        return dt.timedelta(minutes=-minutes if parts["sign"] == "-" else minutes)
    return dt.timedelta(0) if parts["zone"] in ("z", "utc", "gmt") else parts["zone"]


def _days(text: str) -> dict[str, dt.date]:
    """A year first, a month's name or points between the numbers leave no doubt of the order."""
    words = re.findall(r"\d+|[a-z]{3,}", WEEKDAY.sub("", text))
    numbers = [int(word) for word in words if word.isdigit()]
    months = [MONTHS.index(word[:3]) + 1 for word in words if word[:3] in MONTHS]
    readings: list[Any] = []
    if len(words) == 3 and len(numbers) == 2 and months:
        day, year = numbers[::-1] if numbers[0] > 31 else numbers
        readings = [(year, months[0], day)] * 2
    elif len(words) == len(numbers) == 3:
        a, b, c = numbers
        readings = (
            [(a, b, c)] * 2 if a > 31 else [(c, b, a), (c, b, a) if "." in text else (c, a, b)]
        )
    days = {}
    for order, (year, month, day) in zip(ORDERS, readings, strict=False):
        with contextlib.suppress(ValueError, OverflowError):
            days[order] = dt.date(year + 2000 * (year < 100), month, day)
    if not days or not all(1900 < day.year < 9000 for day in days.values()):
        raise Unreadable(f"{shown(text)} is no date such as 2026-03-02, 2.3.2026 or 2 Mar 2026")
    return days
