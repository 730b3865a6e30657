"""Times, dates and zones as people and programs write them, and the windows that they give.

A window is in minutes from the midnight that begins the plan's day. A time's meaning can hang on
the others: which day is the first, whether 3/2 is in March, which zone the clock is in, and when
the depots close. So they are all parsed before any is resolved.
"""

import contextlib
import datetime as dt
import math
import re
import zoneinfo
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from mppdp.io.tables.rows import PLAIN_NUMBER, Messages, Row, number_of, tidy
from mppdp.problem.errors import InputError, shown
from mppdp.problem.parts import Window
from mppdp.problem.units import Units, converted

DAY = 1440
AS_MINUTES = "write times with a colon, as 8:00, or state the unit, as in --unit windows="
AS_HOURS = "write a time with a colon, as 8:05, or state the unit, as in --unit windows=hours"

CellKey = tuple[Row, str]

DATE_ORDERS = ("day-first", "month-first")
OFFSET = r"(?:utc|gmt)? ?(?P<sign>[-+])(?P<zone_h>[01]?\d)(?::?(?P<zone_m>[0-5]\d))?"
TIMESTAMP = re.compile(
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


class Timestamp(NamedTuple):
    """A time as its cell gives it. `days` has its date for each order of day and month."""

    minutes: float
    days: dict[str, dt.date] | None = None
    zone: dt.timedelta | str | None = None  # an offset from UTC, or a name such as "cet"
    is_whole_day: bool = False  # a date with no time


class Windows:
    """The columns `from` and `until` of the depots and of both ends of the requests."""

    def __init__(
        self,
        depots: Sequence[Row],
        requests: Sequence[Row],
        messages: Messages,
        units: Units,
        time_zone: dt.tzinfo | None,
        date_order: str | None,
    ) -> None:
        self.messages = messages
        self.units = units
        self.time_zone = time_zone
        self.date_order = date_order
        self.has_bare_numbers = False
        stamps = self._read(depots, [""]) | self._read(requests, ["pickup_", "dropoff_"])
        self.minutes = self._resolve(stamps)
        self.midnights = {cell for cell, m in stamps.items() if m.days and not m.minutes}

    def of(self, row: Row, prefix: str, closing: float) -> Window:
        """A blank `from` is midnight, and a blank `until` is `closing`."""
        opens = self.minutes.get((row, prefix + "from"), 0)
        closes = self.minutes.get((row, prefix + "until"), max(closing, opens))
        # pandas and databases turn a date into its first instant. Here that cannot be meant.
        if (row, prefix + "until") in self.midnights and closes <= opens < closes + DAY:
            closes += DAY
        if 0 <= closes < opens:
            until, start = (shown(str(row.cells[prefix + end])) for end in ("until", "from"))
            cause = f"the window ends at {until}, before it starts at {start}"
            fix = "midnight at the day's end is 24:00, and half past one at night is 25:30"
            row.add_error(prefix + "until", f"{cause}; {fix}")
        return opens, closes

    @property
    def last_midnight(self) -> float:
        """The end of the last day that any time falls on."""
        times = (t + 1 if column.endswith("from") else t for (_, column), t in self.minutes.items())
        return DAY * math.ceil(max([DAY, *times]) / DAY)

    def _read(self, rows: Sequence[Row], prefixes: list[str]) -> dict[CellKey, Timestamp]:
        stamps = {}
        bare = set[float]()
        for row in rows:
            parse = partial(self._timestamp, row.decimal, bare)
            for column in (prefix + end for prefix in prefixes for end in ("from", "until")):
                if stamp := row.read(column, parse, None):
                    is_days_end = column.endswith("until") and stamp.is_whole_day
                    stamps[row, column] = stamp._replace(minutes=DAY) if is_days_end else stamp
        self.has_bare_numbers |= bool(bare)
        are_quarters = all(t % 100 in (0, 15, 30, 45) for t in bare)  # as 815 would be for 8:15
        if doubt := _ambiguity(bare - {0, DAY}):
            self.messages.errors.append(f"{rows[0].table}, the columns of times: {doubt}")
        elif len(bare - {0}) > 1 and are_quarters and any(t % 15 for t in bare):
            doubt = f"{max(bare):g} is read as minutes; please {AS_MINUTES}minutes"
            self.messages.warnings.append(f"{rows[0].table}, the columns of times: {doubt}")
        return stamps

    def _timestamp(self, decimal: str, bare: set[float], cell: Any) -> Timestamp:
        stamp = parse_timestamp(cell) or self._number(cell, decimal, bare)
        if stamp.minutes < 0:
            raise InputError("is before midnight: it must not be negative")
        return stamp

    def _number(self, cell: Any, decimal: str, bare: set[float]) -> Timestamp:
        """485 min, or a number alone. Those of no stated unit are added to `bare`."""
        text = tidy(cell).lower() if isinstance(cell, str) else ""
        if text.endswith("min"):
            return Timestamp(number_of(text.removesuffix("min"), ".,"))
        try:
            number = number_of(cell, decimal if not text.startswith("0") else ".,")
        except InputError:
            if PLAIN_NUMBER.fullmatch(text):
                raise
            wanted = "a time such as 8:05 or 2026-03-02 08:05, or minutes from midnight"
            raise InputError(f"must be {wanted}, not {shown(cell)}") from None
        unit = self.units.get("windows")
        minutes = converted(number, "windows", self.units)
        if unit and unit.startswith("unix"):
            return _from_unix(minutes)
        if unit == "days":  # a spreadsheet's date, or its share of one day
            minutes = round(minutes * 60, 2) / 60
            if minutes >= 366 * DAY:
                return _since(dt.date(1899, 12, 30), minutes)
        is_like_hours = 0 < number < 25 and (number % 1 or re.search("[.,]", text))
        is_like_clock = number and re.fullmatch(r"0\d{3}", text)
        if not unit and (is_like_hours or is_like_clock):
            meanings = "a clock time, hours, a share of the day or minutes"
            raise InputError(f"{shown(cell)} is ambiguous: it could be {meanings}; {AS_HOURS}")
        bare.update([] if unit else [number])
        return Timestamp(minutes)

    def _resolve(self, stamps: dict[CellKey, Timestamp]) -> dict[CellKey, float]:
        """Of the two orders of day and month, take the one that makes a single day's plan."""
        if not self._is_zone_clear(stamps):
            return {}
        dated = {cell: stamp.days for cell, stamp in stamps.items() if stamp.days}
        orders = [self.date_order] if self.date_order else DATE_ORDERS
        possible = [order for order in orders if all(order in days for days in dated.values())]
        if not possible:
            (row, column) = next(cell for cell, days in dated.items() if orders[0] not in days)
            other = "the setting date_order" if len(orders) == 1 else "another date"
            row.add_error(column, f"has its day and month in another order than {other}")
            return {}

        def latest(minutes: dict[CellKey, float]) -> float:
            return max((minutes[cell] for cell in dated), default=0)

        candidates = sorted((self._in_minutes(stamps, order) for order in possible), key=latest)
        best = candidates[0]
        if late := [cell for cell in dated if best[cell] > 2 * DAY]:
            row, column = late[0]
            first_row, first_column = min(dated, key=best.__getitem__)
            first = f"{shown(str(first_row.cells[first_column]))} in {first_row.place}"
            fix = "a plan covers one day and the next, so keep only those rows"
            row.add_error(column, f"{shown(str(row.cells[column]))} is days after {first}; {fix}")
        elif latest(candidates[-1]) <= 2 * DAY and candidates[-1] != best:
            row, column = next(cell for cell in dated if best[cell] != candidates[-1][cell])
            fix = "give the setting date_order as day-first or month-first"
            row.add_error(column, f"could have its day or its month first; {fix}")
        return best

    def _is_zone_clear(self, stamps: dict[CellKey, Timestamp]) -> bool:
        """Times in several zones can be lined up, but then say nothing of a time in none."""
        zones = {stamp.zone: cell for cell, stamp in reversed(stamps.items())}
        names = [zone for zone in zones if isinstance(zone, str)]
        fix = "give the setting time_zone, such as Europe/Paris, or --time-zone"
        if names and len(zones.keys() - {None}) > 1:
            row, column = zones[names[0]]
            cause = f"{names[0].upper()} stands beside another zone"
            row.add_error(column, f"{cause}; write offsets, as +01:00")
            return False
        if None not in zones or self.time_zone:
            return True
        row, column = zones[None]
        if len(zones) > 2:
            row.add_error(column, f"has no time zone, and the other times are in several; {fix}")
            return False
        if dt.timedelta(0) in zones:
            doubt = "has no time zone, and is taken to be in UTC like the other times"
            row.add_warning(column, f"{doubt}; if not, {fix}")
        return True

    def _in_minutes(self, stamps: dict[CellKey, Timestamp], order: str) -> dict[CellKey, float]:
        """The clock is that of the earliest time, even if summer time begins later in the plan."""
        offsets = [m.zone for m in stamps.values() if isinstance(m.zone, dt.timedelta)]
        zone = self.time_zone or dt.timezone(offsets[0] if offsets else dt.timedelta(0))
        instants = {cell: _instant(m.days[order], m, zone) for cell, m in stamps.items() if m.days}
        dates = (m._replace(minutes=0) for m in stamps.values() if m.is_whole_day)
        starts = [*instants.values(), *(_instant(m.days[order], m, zone) for m in dates if m.days)]
        first = min(starts, default=dt.datetime.now(dt.UTC)).astimezone(zone)
        clock = dt.timezone(first.utcoffset() or dt.timedelta(0))
        midnight = dt.datetime.combine(first.date(), dt.time(), clock)
        for cell, stamp in stamps.items():
            if not stamp.days and isinstance(stamp.zone, dt.timedelta):
                instants[cell] = _instant(first.date(), stamp, zone)
        for (row, column), instant in instants.items():
            if instant.astimezone(zone).utcoffset() != first.utcoffset():
                effect = "the plan's times stay on the clock from before"
                row.add_warning(column, f"is after the clocks change; {effect}")
                break
        dated = {cell: max((t - midnight).total_seconds() / 60, 0) for cell, t in instants.items()}
        return {cell: dated.get(cell, stamp.minutes) for cell, stamp in stamps.items()}


def _instant(day: dt.date, stamp: Timestamp, zone: dt.tzinfo) -> dt.datetime:
    own = dt.timezone(stamp.zone) if isinstance(stamp.zone, dt.timedelta) else zone
    on_the_clock = dt.datetime.combine(day, dt.time(), own) + dt.timedelta(minutes=stamp.minutes)
    return on_the_clock.astimezone(dt.UTC)


def _from_unix(minutes: float) -> Timestamp:
    if not minutes:
        return Timestamp(0)
    if not 365 * DAY < minutes < 200 * 365 * DAY:
        units = "unix is seconds, and unix-ms milliseconds"
        raise InputError(f"is not Unix time in the unit that is stated: {units}")
    return _since(dt.date(1970, 1, 1), minutes, dt.timedelta(0))


def _since(epoch: dt.date, minutes: float, zone: dt.timedelta | None = None) -> Timestamp:
    days, minutes = divmod(minutes, DAY)
    day = epoch + dt.timedelta(days=min(days, 10**6))
    return Timestamp(minutes, dict.fromkeys(DATE_ORDERS, day), zone)


def _ambiguity(bare: set[float]) -> str | None:
    """Why the times that are bare numbers, taken together, may not be minutes."""
    if not bare:
        return None
    start = f"times such as {max(bare):g} are ambiguous"
    if max(bare) <= 24:
        return f"{start}: hours, or minutes? Please {AS_MINUTES}hours"
    is_like_dates = 40_000 < min(bare) <= max(bare) <= min(min(bare) + 2, 55_000)  # 2009 to 2050
    if is_like_dates and all(time % 1 == 0 for time in bare) and any(time % 100 for time in bare):
        fix = "Please format the cells as dates, or state the unit, as in --unit windows=seconds"
        return f"{start}: dates as a spreadsheet counts them, or seconds? {fix}"
    is_like_clock = all(time % 100 < 60 and time == math.floor(time) <= 2400 for time in bare)
    if is_like_clock and (max(bare) > DAY or len(bare) >= 20):
        return f"{start}: a clock's, or minutes? Please {AS_MINUTES}minutes"
    return None


def parse_timestamp(cell: Any) -> Timestamp | None:
    """8:05, 8:05 AM, 25:30, 2 Mar 2026 08:05 +01:00, or a spreadsheet's own; None for the rest."""
    if isinstance(cell, dt.datetime) and cell.year in (1899, *EPOCHS):
        cell = cell - EPOCHS[cell.year] if cell.year in EPOCHS else cell.time()
    if isinstance(cell, dt.timedelta):
        return Timestamp(round(cell.total_seconds(), 2) / 60)
    if isinstance(cell, dt.datetime | dt.time):
        seconds = round(cell.second + cell.microsecond / 1e6, 2)
        days = dict.fromkeys(DATE_ORDERS, cell.date()) if isinstance(cell, dt.datetime) else None
        return Timestamp(60 * cell.hour + cell.minute + seconds / 60, days, cell.utcoffset())
    if isinstance(cell, dt.date):
        return Timestamp(0, dict.fromkeys(DATE_ORDERS, cell), is_whole_day=True)
    if not isinstance(cell, str) or len(text := tidy(cell).lower()) > 80:
        return None
    if DATE.fullmatch(WEEKDAY.sub("", text)):
        return Timestamp(0, _days(text), is_whole_day=True)
    text = COMPACT.sub(lambda p: f"{p[1]}-{p[2]}-{p[3]} {p[4]}:{p[5]}:{p[6] or '00'}", text)
    if not (parts := TIMESTAMP.fullmatch(text)) or not (parts["m"] or parts["half"]):
        return None
    if parts["zone"] and parts["zone"].startswith("-") and not (parts["date"] or parts["s"]):
        raise InputError(f"{shown(cell)} looks like a whole window; give each end its own column")
    return Timestamp(_minutes(parts), _days(parts["date"]) if parts["date"] else None, _zone(parts))


def zone_named(name: str) -> dt.tzinfo:
    """Europe/Stockholm, UTC or +01:00."""
    parts = re.fullmatch(rf"(?P<zone>{OFFSET}|utc|gmt|z)", name.lower())
    if parts and isinstance(offset := _zone(parts), dt.timedelta):
        return dt.timezone(offset)
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        wanted = "time zone such as Europe/Paris or +01:00"
        raise InputError(f"time_zone: {shown(name)} is no {wanted}") from None


def _minutes(parts: re.Match[str]) -> float:
    hour = int(parts["h"])
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise InputError(f"{shown(parts[0])} has AM or PM, and an hour outside 1 to 12")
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
    candidates: list[Any] = []
    if len(words) == 3 and len(numbers) == 2 and months:
        day, year = numbers[::-1] if numbers[0] > 31 else numbers
        candidates = [(year, months[0], day)] * 2
    elif len(words) == len(numbers) == 3:
        a, b, c = numbers
        month_first = (c, b, a) if "." in text else (c, a, b)
        candidates = [(a, b, c)] * 2 if a > 31 else [(c, b, a), month_first]
    days = {}
    for order, (year, month, day) in zip(DATE_ORDERS, candidates, strict=False):
        with contextlib.suppress(ValueError, OverflowError):
            days[order] = dt.date(year + 2000 * (year < 100), month, day)
    if not days or not all(1900 < day.year < 9000 for day in days.values()):
        raise InputError(f"{shown(text)} is no date such as 2026-03-02, 2.3.2026 or 2 Mar 2026")
    return days
