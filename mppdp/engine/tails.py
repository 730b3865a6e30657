"""Two platforms trade the rest of their days."""

from math import inf

from mppdp.engine.arrays import NONE, Data, State
from mppdp.engine.compiler import helper, kernel
from mppdp.engine.links import start_of
from mppdp.engine.removal import STALE, mend_stale, unlink_request
from mppdp.engine.summary import leg_into, minutes_between


@kernel
def exchange_tails(data: Data, state: State, a: int, rider_min: float) -> None:
    """`cross_routes`, for Python to call."""
    cross_routes(data, state, a, rider_min)


@helper
def cross_routes(data: Data, state: State, a: int, rider_min: float) -> None:
    """Cut one route behind stop `a` and another where that fits best, and cross them over.

    Requests that are aboard at a cut are removed, and so is any that becomes late.
    """
    b = _partner(data, state, a, rider_min) if state.stops[a].route != NONE else NONE
    if b == NONE:
        return
    stops = state.stops
    first, second = stops[a].route, stops[b].route
    end_a, end_b = start_of(data, first) + 1, start_of(data, second) + 1
    _cross(state, a, b)
    _cross(state, stops[end_a].prev, stops[end_b].prev)  # each goes home to its own depot
    for route in (first, second):
        state.routes[route].changed, stop = STALE, start_of(data, route)
        while stop != NONE:
            stops[stop].route, stop = route, stops[stop].next
    for request in range(data.n):
        if stops[request].route != stops[request + data.n].route:
            unlink_request(data, state, request)
    mend_stale(data, state)


@helper
def _partner(data: Data, state: State, a: int, rider_min: float) -> int:
    """The stop, under the same kind of module, for which crossing over upsets least."""
    stops, least, partner = state.stops, inf, NONE
    here, ahead = stops[a], stops[stops[a].next]
    for b in range(2 * data.n):
        there = stops[b]
        if there.route != NONE and there.route != here.route and there.module == here.module:
            beyond = stops[there.next]
            late = max(here.head_finish - beyond.tail_latest, there.head_finish - ahead.tail_latest)
            if max(late, 0.0) - there.leg_min + rider_min * there.aboard >= least:
                continue  # without a look into the matrix
            over = minutes_between(data, here.place, beyond.place)
            back = leg_into(data, there.place, ahead.place)[1]
            late = max(here.head_finish + over - beyond.tail_latest, 0.0)
            late += max(there.head_finish + back - ahead.tail_latest, 0.0)
            upset = over + back - there.leg_min + late + rider_min * there.aboard
            if upset < least:
                least, partner = upset, b
    return partner


@helper
def _cross(state: State, a: int, b: int) -> None:
    stops = state.stops
    stops[a].next, stops[b].next = stops[b].next, stops[a].next
    stops[stops[a].next].prev, stops[stops[b].next].prev = a, b
