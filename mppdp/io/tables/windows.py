"""The windows of all rows, as minutes from the midnight that begins the plan's day.

A time's meaning can hang on the others: which day is the first, whether 3/2 is in March, which
zone the clock is in, and when the depots close. So they are all read before any is settled.
"""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Any

from mppdp.io.tables.cells import PLAIN, Unreadable, number_of, tidy
from mppdp.io.tables.moments import ORDERS, Moment, moment_of
from mppdp.io.tables.options import Options
from mppdp.io.tables.sheets import Notes, Row
from mppdp.problem.errors import shown
from mppdp.problem.parts import Window
from mppdp.problem.units import converted

DAY = 1440
AS_MINUTES = "write times with a colon, as 8:00, or state the unit, as in --unit windows="

Cell = tuple[Row, str]


class Windows:
    """The columns `from` and `until` of the depots and of both ends of the requests."""

    def __init__(
        self, depots: Sequence[Row], requests: Sequence[Row], options: Options, notes: Notes
    ) -> None:
        self.options, self.notes = options, notes
        self.has_bare_numbers = False
        moments = self._read(depots, [""]) | self._read(requests, ["pickup_", "dropoff_"])
        self.minutes = self._settled(moments)
        self.midnights = {cell for cell, m in moments.items() if m.days and not m.minutes}

    def of(self, row: Row, prefix: str, closing: float) -> Window:
        """A blank `from` is midnight, and a blank `until` is `closing`."""
        opens = self.minutes.get((row, prefix + "from"), 0)
        closes = self.minutes.get((row, prefix + "until"), max(closing, opens))
        # pandas and databases turn a date into its first instant. Here that cannot be meant.
        if (row, prefix + "until") in self.midnights and closes <= opens < closes + DAY:
            closes += DAY
        if 0 <= closes < opens:
            until, start = (shown(str(row.cells[prefix + end])) for end in ("until", "from"))
            fix = "midnight at the day's end is 24:00, and half past one at night is 25:30"
            row.object(
                prefix + "until", f"the window ends at {until}, before it starts at {start}; {fix}"
            )
        return opens, closes

    @property
    def last_midnight(self) -> float:
        """The end of the last day that any time falls on."""
        opening = (
            t + 1 if column.endswith("from") else t for (_, column), t in self.minutes.items()
        )
        return DAY * math.ceil(max([DAY, *opening]) / DAY)

    def _read(self, rows: Sequence[Row], prefixes: list[str]) -> dict[Cell, Moment]:
        moments, bare = {}, set[float]()
        for row in rows:
            for column in (prefix + end for prefix in prefixes for end in ("from", "until")):
                try:
                    if row.has(column):
                        cell = row.cells[column]
                        moment = moment_of(cell) or self._number(cell, row.decimal, bare)
                        if moment.minutes < 0:
                            raise Unreadable("is before midnight: it must not be negative")
                        if column.endswith("until") and moment.is_whole_day:
                            moment = moment._replace(minutes=DAY)
                        moments[row, column] = moment
                except Unreadable as error:
                    row.object(column, str(error))
        self.has_bare_numbers |= bool(bare)
        if doubt := _doubt(bare - {0, DAY}):
            self.notes.errors.append(f"{rows[0].table}, the columns of times: {doubt}")
        elif (
            len(bare - {0}) > 1
            and all(t % 100 in (0, 15, 30, 45) for t in bare)
            and any(t % 15 for t in bare)
        ):
            doubt = f"{max(bare):g} is read as minutes; please {AS_MINUTES}minutes"
            self.notes.warnings.append(f"{rows[0].table}, the columns of times: {doubt}")
        return moments

    def _number(self, cell: Any, decimal: str, bare: set[float]) -> Moment:
        """485 min, or a number alone. Those of no stated unit are added to `bare`."""
        text = tidy(cell).lower() if isinstance(cell, str) else ""
        if text.endswith("min"):
            return Moment(number_of(text.removesuffix("min"), ".,"))
        try:
            number = number_of(cell, decimal if not text.startswith("0") else ".,")
        except Unreadable:
            if PLAIN.fullmatch(text):
                raise
            wanted = "a time such as 8:05 or 2026-03-02 08:05, or minutes from midnight"
            raise Unreadable(f"must be {wanted}, not {shown(cell)}") from None
        unit = self.options.units.get("windows")
        minutes = converted(number, "windows", self.options.units)
        if unit and unit.startswith("unix"):
            return _from_unix(minutes)
        if unit == "days":  # a spreadsheet's date, or its share of one day
            days, minutes = divmod(round(minutes * 60, 2) / 60, DAY)
            date = dt.date(1899, 12, 30) + dt.timedelta(days=min(days, 10**6))
            return (
                Moment(minutes, dict.fromkeys(ORDERS, date))
                if days > 365
                else Moment(days * DAY + minutes)
            )
        has_decimals = number % 1 or re.search("[.,]", text)
        if not unit and (
            (0 < number < 25 and has_decimals) or (re.fullmatch(r"0\d{3}", text) and number)
        ):
            meanings = "a clock time, hours, a share of the day or minutes"
            fix = (
                "write a time with a colon, as 8:05, or state the unit, as in --unit windows=hours"
            )
            raise Unreadable(f"{shown(cell)} is ambiguous: it could be {meanings}; {fix}")
        bare.update([] if unit else [number])
        return Moment(minutes)

    def _settled(self, moments: dict[Cell, Moment]) -> dict[Cell, float]:
        """Of the two orders of day and month, take the one that makes a single day's plan."""
        if not self._is_zone_clear(moments):
            return {}
        dated = {cell: moment.days for cell, moment in moments.items() if moment.days}
        orders = [self.options.date_order] if self.options.date_order else ORDERS
        possible = [order for order in orders if all(order in days for days in dated.values())]
        if not possible:
            (row, column) = next(cell for cell, days in dated.items() if orders[0] not in days)
            other = "the setting date_order" if len(orders) == 1 else "another date"
            row.object(column, f"has its day and month in another order than {other}")
            return {}
        readings = sorted(
            (self._in_minutes(moments, order) for order in possible), key=_spread(dated)
        )
        best = readings[0]
        if late := [cell for cell in dated if best[cell] > 2 * DAY]:
            row, column = late[0]
            first, its = min(dated, key=best.__getitem__), shown(str(row.cells[column]))
            cause = (
                f"{its} is days after {shown(str(first[0].cells[first[1]]))} in {first[0].place}"
            )
            row.object(
                column, f"{cause}; a plan covers one day and the next, so keep only those rows"
            )
        elif _spread(dated)(readings[-1]) <= 2 * DAY and readings[-1] != best:
            row, column = next(cell for cell in dated if best[cell] != readings[-1][cell])
            fix = "give the setting date_order as day-first or month-first"
            row.object(column, f"could have its day or its month first; {fix}")
        return best

    def _is_zone_clear(self, moments: dict[Cell, Moment]) -> bool:
        """Times in several zones can be lined up, but then say nothing of a time in none."""
        zones = {moment.zone: cell for cell, moment in reversed(moments.items())}
        names = [zone for zone in zones if isinstance(zone, str)]
        fix = "give the setting time_zone, such as Europe/Paris, or --time-zone"
        if names and len(zones.keys() - {None}) > 1:
            row, column = zones[names[0]]
            row.object(
                column, f"{names[0].upper()} stands beside another zone; write offsets, as +01:00"
            )
            return False
        if None not in zones or self.options.time_zone:
            return True
        row, column = zones[None]
        if len(zones) > 2:
            row.object(column, f"has no time zone, and the other times are in several; {fix}")
            return False
        if dt.timedelta(0) in zones:
            doubt = "has no time zone, and is taken to be in UTC like the other times"
            self.notes.warnings.append(f"{row.place}, column {column}: {doubt}; if not, {fix}")
        return True

    def _in_minutes(self, moments: dict[Cell, Moment], order: str) -> dict[Cell, float]:
        """The clock is that of the earliest time, even if summer time begins later in the plan."""
        offsets = [m.zone for m in moments.values() if isinstance(m.zone, dt.timedelta)]
        zone = self.options.time_zone or dt.timezone(offsets[0] if offsets else dt.timedelta(0))
        instants = {cell: _instant(m.days[order], m, zone) for cell, m in moments.items() if m.days}
        dates = (m._replace(minutes=0) for m in moments.values() if m.is_whole_day)
        starts = [*instants.values(), *(_instant(m.days[order], m, zone) for m in dates if m.days)]
        first = min(starts, default=dt.datetime.now(dt.UTC)).astimezone(zone)
        clock = dt.timezone(first.utcoffset() or dt.timedelta(0))
        midnight = dt.datetime.combine(first.date(), dt.time(), clock)
        for cell, moment in moments.items():
            if not moment.days and isinstance(moment.zone, dt.timedelta):
                instants[cell] = _instant(first.date(), moment, zone)
        if changed := [
            c for c, t in instants.items() if t.astimezone(zone).utcoffset() != first.utcoffset()
        ]:
            doubt = "is after the clocks change; the plan's times stay on the clock from before"
            self.notes.warnings.append(f"{changed[0][0].place}, column {changed[0][1]}: {doubt}")
        undated = {cell: moment.minutes for cell, moment in moments.items()}
        return undated | {
            c: max((t - midnight).total_seconds() / 60, 0) for c, t in instants.items()
        }


def _instant(day: dt.date, moment: Moment, zone: dt.tzinfo) -> dt.datetime:
    own = dt.timezone(moment.zone) if isinstance(moment.zone, dt.timedelta) else zone
    on_the_clock = dt.datetime.combine(day, dt.time(), own) + dt.timedelta(minutes=moment.minutes)
    return on_the_clock.astimezone(dt.UTC)


def _spread(dated: dict[Cell, Any]) -> Any:
    return lambda minutes: max((minutes[cell] for cell in dated), default=0)


def _from_unix(minutes: float) -> Moment:
    if not minutes:
        return Moment(0)
    if not 365 * DAY < minutes < 200 * 365 * DAY:
        raise Unreadable(
            "is not Unix time in the unit that is stated: unix is seconds, and unix-ms milliseconds"
        )
    days, minutes = divmod(minutes, DAY)
    day = dt.date(1970, 1, 1) + dt.timedelta(days=days)
    return Moment(minutes, dict.fromkeys(ORDERS, day), dt.timedelta(0))


def _doubt(bare: set[float]) -> str | None:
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
