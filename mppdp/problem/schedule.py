"""The times and loads of one route, worked out a stop at a time.

With ride limits, each rule has the form t[j] - t[i] ≤ a constant: a leg takes its time, a stop has
its window, and a ride has its limit. Bellman-Ford settles such difference constraints exactly.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from mppdp.problem.display import counted
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Window, where
from mppdp.problem.solution import Route, Stop
from mppdp.problem.values import TOLERANCE

ROUNDING = 1e-9


class Call(NamedTuple):
    """A stop with its times. `module` and `load` are as the platform leaves it."""

    type: str  # "start", "pickup", "dropoff", "swap" or "end"; when shown, "load" or "unload"
    id: str
    location: str
    window: Window
    arrival: float
    start: float
    departure: float
    module: str | None
    load: float
    leg_km: float  # the leg that leads here
    leg_min: float
    is_empty: bool = True  # a request of quantity zero is aboard too
    ride_min: float | None = None  # at a drop-off: since the end of its pickup


@dataclass(frozen=True)
class Schedule:
    """A route's calls, from its start at the depot to its return."""

    calls: tuple[Call, ...]
    platform_type: str | None = None

    @property
    def km(self) -> float:
        """The length of the route."""
        return sum(call.leg_km for call in self.calls)

    @property
    def duration_min(self) -> float:
        """From the start at the depot to the return, waiting included."""
        return self.calls[-1].start - self.calls[0].start

    @property
    def empty_km(self) -> float:
        """Distance driven with nothing aboard."""
        return sum(call.leg_km for call in self._reached_empty())

    @property
    def empty_min(self) -> float:
        """Time spent driving with nothing aboard."""
        return sum(call.leg_min for call in self._reached_empty())

    @property
    def modules(self) -> tuple[str | None, ...]:
        """The kind of module on each trip; None for a trip that serves no request."""
        return tuple(call.module for call in self.calls if call.type in ("start", "swap"))

    def _reached_empty(self) -> list[Call]:
        return [b for a, b in pairwise(self.calls) if a.is_empty]


class RideLimit(NamedTuple):
    """t[dropoff] - t[pickup] ≤ minutes, for two positions on a route."""

    pickup: int
    dropoff: int
    minutes: float  # the pickup's service time included


class Timeline(NamedTuple):
    """A route's times without its ride limits."""

    starts: Sequence[float]  # of each service, as early as can be
    gaps: Sequence[float]  # from the start of one service to the arrival for the next
    latest: Sequence[float]


def schedule(instance: Instance, route: Route) -> Schedule:
    """The route's shortest schedule; of several equally short ones, the earliest.

    Drive it once from the moment the depot opens. Leaving later cuts the waiting minute for
    minute, so leave as much later as there is waiting, or as the tightest window allows.
    Ride limits then put some pickups off, which changes neither the start nor the return.
    """
    opens = instance.index.site["depot", route.depot].window[0]
    waited, allowed = 0.0, float("inf")
    for call in _drive(instance, route, opens):
        allowed = min(allowed, waited + call.window[1] - call.arrival)
        waited += call.start - call.arrival
    calls = _drive(instance, route, opens + max(0.0, min(waited, allowed)))
    if limits := _ride_limits(instance, calls):
        calls = _drive(instance, route, calls[0].start, _with_short_rides(calls, limits))
    return Schedule(tuple(calls), route.platform_type)


def trips(route: Route) -> list[list[Stop]]:
    """The stretches of a route between its swaps."""
    stretches: list[list[Stop]] = [[]]
    for stop in route.stops:
        if stop.type == "swap":
            stretches.append([])
        else:
            stretches[-1].append(stop)
    return stretches


def with_loads_together(timed: Schedule, customers: Mapping[str, Stop]) -> Schedule:
    """Each run of pickups at the depot becomes one call to "load", and of drop-offs to "unload"."""

    def at_depot(call: Call) -> str | None:
        is_customer = customers.get(call.id) == (call.type, call.id)
        return None if is_customer else {"pickup": "load", "dropoff": "unload"}.get(call.type)

    calls: list[Call] = []
    for action, group in groupby(timed.calls, at_depot):
        run = list(group)
        if action:
            first, last = run[0], run[-1]
            opens, closes = zip(*(call.window for call in run), strict=True)
            whole = last._replace(type=action, id=counted(len(run), "request"), ride_min=None)
            whole = whole._replace(window=(max(opens), max(closes)), arrival=first.arrival)
            run = [whole._replace(leg_km=first.leg_km, leg_min=first.leg_min)]
        calls += run
    return Schedule(tuple(_without_final_wait(calls)), timed.platform_type)


def _without_final_wait(calls: list[Call]) -> list[Call]:
    """Backhauls are unloaded as the depot closes only to rule out a second trip. Nobody waits."""
    *before, last, end = calls
    if last.type != "unload" or last.window != (end.window[1], end.window[1]):
        return calls
    now = last.arrival
    ends = (
        c._replace(window=end.window, arrival=now, start=now, departure=now) for c in (last, end)
    )
    return [*before, *ends]


def _ride_limits(instance: Instance, calls: Sequence[Call]) -> list[RideLimit]:
    limits = []
    pickups = {}
    for position, call in enumerate(calls):
        if call.type == "pickup":
            pickups[call.id] = position
        elif call.ride_min is not None:
            request = instance.index.request[call.id]
            if request.max_ride_min is not None:
                minutes = request.pickup.service_min + request.max_ride_min
                limits.append(RideLimit(pickups[call.id], position, minutes))
    return limits


def _with_short_rides(calls: Sequence[Call], limits: Sequence[RideLimit]) -> list[float]:
    """The earliest times that keep the limits; then each pickup as late as the next stop allows."""
    starts = postponed(line := _timeline(calls), limits)
    for i in range(len(calls) - 2, 0, -1):
        if calls[i].type == "pickup":
            starts[i] = max(starts[i], min(calls[i].window[1], starts[i + 1] - line.gaps[i]))
    return starts


def _timeline(calls: Sequence[Call]) -> Timeline:
    """A stop that is late already may stay so, lest the ride limits be blamed for it."""
    return Timeline(
        starts=[call.start for call in calls],
        gaps=[after.arrival - before.start for before, after in pairwise(calls)],
        latest=[max(call.window[1] + TOLERANCE, call.start + ROUNDING) for call in calls],
    )


def _drive(
    instance: Instance, route: Route, time: float, not_before: Sequence[float] = ()
) -> list[Call]:
    """Follow the route from `time`, serving each stop as soon as it opens, or at `not_before`."""
    keys = [("depot", route.depot), *route.stops, ("depot", route.end)]
    sites = [instance.index.site[key] for key in keys]
    depot = instance.index.depot[route.depot]
    stops = [Stop("start", route.depot), *route.stops, Stop("end", route.end)]
    kinds = (instance.index.request[trip[0].id].kind if trip else None for trip in trips(route))
    calls: list[Call] = []
    aboard: dict[str, float] = {}
    boarded: dict[str, float] = {}
    module = None
    for stop, site in zip(stops, sites, strict=True):
        location = where(site, depot)
        km, minutes = instance.leg(calls[-1].location, location) if calls else (0.0, 0.0)
        if km == math.inf:  # the checker names a missing leg, and goes on to the other rules
            km = minutes = 0.0
        arrival = time + minutes
        start = max(arrival, not_before[len(calls)] if not_before else site.window[0])
        time = start + (0 if stop.type == "end" else site.service_min)
        ride = None
        if stop.type in ("start", "swap"):
            module = next(kinds)
        elif stop.type == "pickup":
            aboard[stop.id] = instance.index.request[stop.id].quantity
            boarded[stop.id] = time
        elif stop.type == "dropoff" and aboard.pop(stop.id, None) is not None:
            ride = float(start - boarded[stop.id])
        times = float(arrival), float(start), float(time)
        load = sum(aboard.values())
        place = location, site.window
        calls.append(Call(*stop, *place, *times, module, load, km, minutes, not aboard, ride))
    return calls


def postponed(line: Timeline, limits: Sequence[RideLimit]) -> list[float]:
    """The earliest start times that keep the limits.

    If no times keep them all, each limit in turn is kept if it can be beside those before it.
    The others are left broken, for the checker to name.
    """
    possible = [x for x in limits if sum(line.gaps[x.pickup : x.dropoff]) <= x.minutes + TOLERANCE]
    if starts := bellman_ford(line, possible, 0) or bellman_ford(line, possible, TOLERANCE):
        return starts
    kept: list[RideLimit] = []
    for limit in possible:
        if starts := bellman_ford(line, [*kept, limit], TOLERANCE):
            kept.append(limit)
            line = line._replace(starts=starts)
    return list(line.starts)


def bellman_ford(line: Timeline, limits: Sequence[RideLimit], slack: float) -> list[float] | None:
    """Put off each pickup whose ride is too long, pass the delay on, and repeat.

    No time is ever later than it has to be. So if one passes its window, there is no schedule.
    """
    starts = list(line.starts)
    for _ in range(len(limits) + 1):
        needed = [(x.pickup, starts[x.dropoff] - x.minutes - slack) for x in limits]
        if all(time <= starts[pickup] + ROUNDING for pickup, time in needed):
            return starts
        for pickup, time in needed:
            starts[pickup] = max(starts[pickup], time)
        for i, gap in enumerate(line.gaps):
            starts[i + 1] = max(starts[i + 1], starts[i] + gap)
        if any(start > latest for start, latest in zip(starts, line.latest, strict=True)):
            return None
    return None
