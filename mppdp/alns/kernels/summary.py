"""Four numbers that sum up a run of stops, so that two runs are joined in constant time.

The idea of joining summaries is from Savelsbergh (1992) and Vidal et al. (2013).
"""

from math import inf
from typing import NamedTuple

from mppdp.alns.kernels.arrays import Data, Record
from mppdp.compiler import helper
from mppdp.problem.values import TOLERANCE


class Summary(NamedTuple):
    """Started at time s ≤ `latest`, the run of stops ends at max(s + `busy`, `finish`)."""

    km: float
    busy: float  # minutes of driving and service, without waiting
    finish: float  # the earliest end; infinite if a window is missed
    latest: float  # the latest start


@helper
def visit(site: Record) -> Summary:
    """One stop alone."""
    return Summary(0.0, site.service, site.earliest + site.service, site.latest)


@helper
def head(stop: Record) -> Summary:
    """The route from its start up to and including this stop."""
    return Summary(stop.head_km, stop.head_busy, stop.head_finish, stop.head_latest)


@helper
def tail(stop: Record) -> Summary:
    """The route from this stop to its end."""
    return Summary(stop.tail_km, stop.tail_busy, stop.tail_finish, stop.tail_latest)


@helper
def join(a: Summary, km: float, minutes: float, b: Summary) -> Summary:
    """Run `a`, then a leg, then run `b`."""
    arrival = a.finish + minutes
    if arrival > b.latest + TOLERANCE:
        return Summary(a.km + km + b.km, a.busy + minutes + b.busy, inf, -inf)
    return Summary(
        a.km + km + b.km,
        a.busy + minutes + b.busy,
        max(arrival + b.busy, b.finish),
        min(a.latest, b.latest - minutes - a.busy),
    )


@helper
def drive(data: Data, a: Summary, origin: int, destination: int, b: Summary) -> Summary:
    """Join two runs by the leg between two places."""
    return join(a, data.km[origin, destination], data.minutes[origin, destination], b)


@helper
def leg_into(data: Data, origin: int, destination: int) -> tuple[float, float]:
    """A leg's km and minutes, for a loop over origins: a row is quicker to read than a column."""
    i, j = (destination, origin) if data.symmetric else (origin, destination)
    return data.km[i, j], data.minutes[i, j]


@helper
def running_cost(data: Data, route: Summary) -> float:
    """The price of a route's distance and shortest duration; infinite if it cannot be driven.

    The latest start leaves the least waiting, so the duration is max(busy, finish - latest).
    """
    if route.finish == inf or route.km > data.range_km + TOLERANCE:
        return inf
    return data.per_km * route.km + data.per_min * max(route.busy, route.finish - route.latest)


@helper
def cost_on_to(data: Data, run: Summary, place: int, stop: Record) -> float:
    """The running cost of a route that makes `run`, ending at `place`, and goes on from `stop`."""
    return running_cost(data, drive(data, run, place, stop.place, tail(stop)))
