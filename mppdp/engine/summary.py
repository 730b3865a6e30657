"""Five numbers that sum up a run of stops, so that two runs are joined in constant time.

The idea of joining summaries is from Savelsbergh (1992). The time warp is from Nagata et al. (2010)
and Vidal et al. (2013): a platform that is late is put back in time, and the minutes are counted.
"""

from math import inf, sqrt
from typing import NamedTuple

from mppdp.engine.arrays import Data, Record
from mppdp.engine.compiler import helper, inlined
from mppdp.problem.values import TOLERANCE

MOST_WARP = 1e9  # for a leg that has no way


class Summary(NamedTuple):
    """Started at time s ≤ `latest`, the run of stops ends at max(s + `busy`, `finish`)."""

    km: float
    busy: float  # minutes of driving and service, without waiting
    finish: float  # the earliest end
    latest: float  # the latest start
    warp: float  # the minutes by which windows are missed


@helper
def visit(site: Record) -> Summary:
    """One stop alone."""
    return Summary(0.0, site.service, site.earliest + site.service, site.latest, 0.0)


@helper
def head(stop: Record) -> Summary:
    """The route from its start up to and including this stop."""
    return Summary(stop.head_km, stop.head_busy, stop.head_finish, stop.head_latest, stop.head_warp)


@helper
def tail(stop: Record) -> Summary:
    """The route from this stop to its end."""
    return Summary(stop.tail_km, stop.tail_busy, stop.tail_finish, stop.tail_latest, stop.tail_warp)


@inlined
def join(a: Summary, km: float, minutes: float, b: Summary) -> Summary:
    """Run `a`, then a leg, then run `b`. A leg that ends late is cut short by that much warp."""
    warp, late = a.warp + b.warp, a.finish + minutes - b.latest
    if late > TOLERANCE:
        warp += min(late, MOST_WARP)
        km, minutes = km if km < inf else 0.0, b.latest - a.finish
    return Summary(
        a.km + km + b.km,
        a.busy + minutes + b.busy,
        max(a.finish + minutes + b.busy, b.finish),
        min(a.latest, b.latest - minutes - a.busy),
        warp,
    )


@inlined
def leg(data: Data, origin: int, destination: int) -> tuple[float, float]:
    """The km and the minutes from one place to another."""
    if len(data.points):
        a, b = data.points[origin], data.points[destination]
        km = sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))
        return km, km * data.pace
    return data.km[origin, destination], data.minutes[origin, destination] * data.pace


@inlined
def minutes_between(data: Data, origin: int, destination: int) -> float:
    """The travel time between two places."""
    return leg(data, origin, destination)[1]


@inlined
def drive(data: Data, a: Summary, origin: int, destination: int, b: Summary) -> Summary:
    """Join two runs by the leg between two places."""
    km, minutes = leg(data, origin, destination)
    return join(a, km, minutes, b)


@inlined
def leg_into(data: Data, origin: int, destination: int) -> tuple[float, float]:
    """A leg's km and minutes, for a loop over origins: a row is quicker to read than a column."""
    i, j = (destination, origin) if data.symmetric else (origin, destination)
    return leg(data, i, j)


@inlined
def duration(route: Summary) -> float:
    """The shortest duration. It comes with the latest start, which leaves the least waiting."""
    return max(route.busy, route.finish - route.latest)


@inlined
def excess(own: Record, route: Summary) -> float:
    """The minutes by which a route is late or too long for its `own` type, plus km out of range."""
    km, minutes = route.km - own.range_km, duration(route) - own.max_duration
    if max(km, minutes) <= TOLERANCE:
        return route.warp
    return float(route.warp + max(km, 0.0) + max(minutes, 0.0))


@inlined
def running_cost(data: Data, own: Record, route: Summary) -> float:
    """The price of a route's distance, shortest duration and excess, for its `own` type."""
    minutes, broken = duration(route), excess(own, route)
    if broken > 0:
        return float(
            own.per_km * route.km + own.per_min * (minutes + route.warp) + data.per_excess * broken
        )
    return float(own.per_km * route.km + own.per_min * minutes)


@inlined
def cost_on_to(data: Data, own: Record, run: Summary, place: int, stop: Record) -> float:
    """The running cost of a route that makes `run`, ending at `place`, and goes on from `stop`."""
    return running_cost(data, own, drive(data, run, place, stop.place, tail(stop)))


@inlined
def most_warp(data: Data, route: Record, price: float) -> float:
    """How late a new stop on this route can be, if it is to add less than `price`."""
    if data.per_excess == inf:
        return TOLERANCE
    return float(TOLERANCE + route.excess + max(price, 0.0) / data.per_excess)
