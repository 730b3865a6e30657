"""Ride limits in the kernels.

A ride limit can make a route infeasible, but never dearer: where some schedule keeps the limits,
one of the shortest schedules does. And it ties together only the stops between two moments at which
the platform is empty. So a place is priced as without limits, and only a place that would be the
best so far has that stretch of its route checked.
"""

from math import inf

from mppdp.engine.arrays import NONE, Array, Data, Record, State
from mppdp.engine.compiler import helper, inlined
from mppdp.engine.links import base_of, place_of
from mppdp.engine.summary import minutes_between
from mppdp.problem.values import TOLERANCE


@helper
def ride_excess(
    data: Data, state: State, first: int, request: int, after: int, last: int, to_the_end: bool
) -> tuple[float, int, bool]:
    """The minutes by which rides are too long after stop `first`, the first such request, and
    whether the check got as far as the new drop-off.

    The platform leaves `first` empty. Unless it is NONE, `request` is taken to be picked up behind
    `after` and dropped off behind `last`. Without `to_the_end`, the check ends at the first excess,
    or when that request is dropped off and the platform is empty again.

    Times are counted less the work done so far. Then they rise only by waiting, and a ride can take
    just its slack of that. So a drop-off is due by the slack after the latest time of any stop on
    its ride.
    """
    notes, excess, offender, is_done = state.notes, 0.0, NONE, False
    busy, earliest, aboard, position = 0.0, -inf, 0, 0
    stop, number = state.stops[first], _next(data, state, first, request, after, last)
    base = base_of(data, state, stop.route)
    place = stop.place
    while number != NONE:
        site = data.sites[state.stops[number].site]
        if aboard:
            busy += _leg_min(data, stop, place, place_of(site, base))
        else:
            busy, earliest, position = 0.0, -inf, 0
        earliest, latest = max(earliest, site.earliest - busy), site.latest + TOLERANCE - busy
        if number < data.n:
            aboard += 1
            notes[number].position, notes[number].most_busy = position, busy + site.longest_ride
        elif number < 2 * data.n:
            aboard -= 1
            is_done |= number - data.n == request
            due, over = _at_dropoff(notes, number - data.n, position, busy, earliest)
            latest, excess = min(latest, due), excess + over
            offender = number - data.n if over > 0 and offender == NONE else offender
            if not to_the_end and (excess > 0 or (is_done and not aboard)):
                break
        notes[position].latest = latest
        busy, position = busy + site.service, position + 1
        stop, place = state.stops[number], place_of(site, base)
        number = _next(data, state, number, request, after, last)
    return excess, offender, is_done


@inlined
def _at_dropoff(
    notes: Array, request: int, position: int, busy: float, earliest: float
) -> tuple[float, float]:
    """When a drop-off is due for its ride's sake, and by how much the ride is too long."""
    slack, due = notes[request].most_busy - busy, inf
    if slack < inf:
        for on_the_ride in range(notes[request].position, position):
            due = min(due, notes[on_the_ride].latest + slack)
    return due, max(-slack, earliest - due, 0.0)


@inlined
def _leg_min(data: Data, stop: Record, origin: int, destination: int) -> float:
    """A leg that has no way is priced as a missed window, so here it counts for nothing."""
    is_known = stop.leg_to == destination and stop.place == origin
    leg = stop.leg_min if is_known else minutes_between(data, origin, destination)
    return float(leg) if leg < inf else 0.0


@inlined
def _next(data: Data, state: State, stop: int, request: int, after: int, last: int) -> int:
    """The stop that would follow, once the request is in."""
    if request == NONE:
        return int(state.stops[stop].next)
    if stop == last:
        return request + data.n
    if stop == after:
        return request
    if stop == request + data.n:
        stop = last
    return int(state.stops[after if stop == request else stop].next)


@helper
def price_of_rides(
    data: Data, state: State, request: int, after: int, last: int
) -> tuple[float, bool]:
    """What too long rides would cost with the request in this place, which may be infinite; and
    whether a later drop-off could do better."""
    is_soft, first = data.per_excess < inf, after
    while state.stops[first].prev != NONE and (is_soft or state.stops[first].aboard):
        first = state.stops[first].prev
    excess, _, is_done = ride_excess(data, state, first, request, after, last, is_soft)
    return (data.per_excess * excess if excess > 0 else 0.0), is_done


@inlined
def price_of_lone_ride(data: Data, request: int, base: int) -> float:
    """The same for a request that goes straight from its pickup to its drop-off."""
    pickup, dropoff = data.sites[request], data.sites[request + data.n]
    if pickup.longest_ride == inf:
        return 0.0
    direct = pickup.service + minutes_between(data, place_of(pickup, base), place_of(dropoff, base))
    excess = max(direct, dropoff.earliest - pickup.latest - TOLERANCE) - pickup.longest_ride
    return data.per_excess * excess if excess > 0 else 0.0
