"""Each platform's day as a driver would read it."""

import math

from mppdp.problem.display import clock
from mppdp.problem.report import Report, as_shown, uses_in
from mppdp.problem.rules import has_inventory

TIMES = ("arrive", "start", "leave")
HEADER = ("platform", "stop", "action", "id", "place", *TIMES, "module", "load", "km", "ride_min")

Day = list[tuple[object, ...]]


def timetables(report: Report) -> tuple[tuple[str, ...], list[Day]]:
    """The names of the columns, and the rows of each platform. Times are to the nearest minute.

    A mixed fleet adds the platform's type. Module inventory adds where each module comes from.
    """
    is_mixed = bool(report.instance.fleet.types)
    is_counted = has_inventory(report.instance)
    sources = ("stock" if use.is_drawn else "reused" for use in uses_in(report))
    days = []
    for platform, schedule in enumerate(as_shown(report), start=1):
        day: Day = []
        km = 0.0
        for number, call in enumerate(schedule.calls):
            km += call.leg_km
            times = map(clock, (call.arrival, call.start, call.departure))
            load = int(call.load) if call.load % 1 == 0 else round(call.load, 6)
            what = call.type, call.id, call.location
            ride = None if call.ride_min is None else round(call.ride_min, 1)
            source = next(sources) if call.type in ("start", "swap") else None
            more = [schedule.platform_type] * is_mixed + [source] * is_counted
            state = call.module, load, round(km, 2), ride
            day.append((platform, number, *what, *times, *state, *more))
        days.append(day)
    return (*HEADER, *["platform_type"] * is_mixed, *["module_from"] * is_counted), days


def module_sheets(report: Report) -> dict[str, Day]:
    """The modules at each place, and the night's moves: each table with its header."""
    frames = {
        "modules": report.module_table().reset_index(),
        "night moves": report.night_moves().round(2).replace(math.inf, math.nan),
    }
    return {
        name: [tuple(frame), *map(tuple, frame.astype(object).where(frame.notna(), None).values)]
        for name, frame in frames.items()
    }
