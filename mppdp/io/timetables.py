"""Each platform's day as a driver would read it."""

from mppdp.problem.display import clock
from mppdp.problem.report import Report

TIMES = ("arrive", "start", "leave")
HEAD = ("platform", "stop", "action", "id", "place", *TIMES, "module", "load", "km", "ride_min")

Day = list[tuple[object, ...]]


def timetables(report: Report) -> tuple[tuple[str, ...], list[Day]]:
    """The names of the columns, and the rows of each platform. Times are to the nearest minute."""
    days = []
    for platform, schedule in enumerate(report.schedules, start=1):
        day: Day = []
        km = 0.0
        for number, call in enumerate(schedule.calls):
            km += call.leg_km
            times = map(clock, (call.arrival, call.start, call.departure))
            load = int(call.load) if call.load % 1 == 0 else round(call.load, 6)
            what = call.type, call.id, call.location
            ride = None if call.ride_min is None else round(call.ride_min, 1)
            day.append((platform, number, *what, *times, call.module, load, round(km, 2), ride))
        days.append(day)
    return HEAD, days
