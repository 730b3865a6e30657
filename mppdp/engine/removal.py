"""Taking requests out of a plan, and pricing what that would save."""

from math import inf, nan

from mppdp.engine.arrays import NONE, OPENED, Array, Data, State
from mppdp.engine.compiler import helper, inlined, kernel, pasted
from mppdp.engine.fleet import first_misfit, overdrawing_request, shared_cost
from mppdp.engine.links import (
    deposit,
    dropoff_of,
    is_alone_on_trip,
    is_request,
    start_of,
    type_of,
    unlink_stops,
    unlink_swap,
)
from mppdp.engine.routes import long_rides, refresh
from mppdp.engine.summary import cost_on_to, drive, head, visit
from mppdp.problem.values import TOLERANCE

STALE = 2  # in a route's `changed`: stops are gone, and its summaries are out of date


@kernel
def remove_requests(data: Data, state: State, requests: Array, tidy: bool) -> None:
    """Unserve the requests, and mend their routes. With `tidy`, mend any other that needs it."""
    if tidy:
        _mark_untidy(data, state)
    for request in requests:
        if state.stops[request].route != NONE:
            unlink_request(data, state, request)
    mend_stale(data, state)


@helper
def mend_stale(data: Data, state: State) -> None:
    """Mend each route that has lost a request.

    Losing a trip makes the next begin elsewhere, where there may be no module. Then that goes too.
    """
    while True:
        for route in range(state.counts[OPENED]):
            if state.routes[route].changed == STALE:
                _mend(data, state, route)
        if not len(state.stores) or shared_cost(data, state) < inf:
            return
        unlink_request(data, state, overdrawing_request(data, state))


@inlined
def _mark_untidy(data: Data, state: State) -> None:
    """Leave each route to be mended that has an empty trip, or that cannot be driven."""
    for route in range(state.counts[OPENED]):
        if state.routes[route].requests:
            start = start_of(data, route)
            last = state.stops[start + 1].prev
            is_idle = state.stops[start].module == NONE or state.stops[last].module == NONE
            if is_idle or state.routes[route].cost == inf:
                state.routes[route].changed = STALE


@pasted
def _mend(data: Data, state: State, route: int) -> None:
    """Make a route feasible after stops were taken out.

    Where a detour is quicker than the direct leg, losing a stop can make a later one late, or
    a ride too long. Then that one goes too, and so does any that the route's type cannot take.
    """
    while True:
        if len(state.visits_left):
            _drop_idle_swaps(data, state, route)
        refresh(data, state, route)
        record = state.routes[route]
        may_overload = len(data.types) > 1 or data.loads_at_start
        request = first_misfit(data, state, route, record.type) if may_overload else NONE
        if request == NONE and record.cost < inf:
            return
        unlink_request(
            data, state, _first_to_fail(data, state, route) if request == NONE else request
        )


@helper
def unlink_request(data: Data, state: State, request: int) -> None:
    """Take its stops out, and leave the route to be mended."""
    state.routes[state.stops[request].route].changed = STALE
    unlink_stops(data, state.stops, request)
    deposit(state, request)


@helper
def unlink_string(
    data: Data, state: State, middle: int, before: int, after: int, spared: int
) -> None:
    """Unlink the requests on consecutive stops: the `middle` one, some `before` and some `after`.

    Some stops behind the middle are `spared`. An unlinked stop keeps its links, which lead on.
    """
    stops, stop = state.stops, middle
    for _ in range(before):
        if stops[stops[stop].prev].prev != NONE:
            stop = stops[stop].prev
    for i in range(before + 1 + spared + after):
        if stop == NONE:
            return
        is_spared = before < i <= before + spared
        if is_request(data, stop) and stops[stop].route != NONE and not is_spared:
            unlink_request(data, state, stop % data.n)
        stop = stops[stop].next


@helper
def unlink_route(data: Data, state: State, route: int) -> None:
    """Unlink all of a route's requests."""
    unlink_string(data, state, start_of(data, route), 0, len(state.stops), 0)


@helper
def _drop_idle_swaps(data: Data, state: State, route: int) -> None:
    """Keep a swap only between requests of different kinds, and only the first of a row."""
    start = start_of(data, route)
    kind, waiting = NONE, NONE  # the last request's kind, and a swap made since
    stop = state.stops[start].next
    while stop != start + 1:
        following = state.stops[stop].next
        if is_request(data, stop):
            if waiting != NONE and data.sites[stop].kind == kind:
                unlink_swap(data, state, waiting)
            kind, waiting = data.sites[stop].kind, NONE
        elif kind == NONE or waiting != NONE:
            unlink_swap(data, state, stop)
        else:
            waiting = stop
        stop = following
    if waiting != NONE:
        unlink_swap(data, state, waiting)


@helper
def _first_to_fail(data: Data, state: State, route: int) -> int:
    """One whose ride is too long; or that at, or last before, the first stop beyond a limit."""
    if data.has_ride_limits and state.stops[start_of(data, route) + 1].head_warp == 0:
        request = long_rides(data, state, route)[1]
        if request != NONE:
            return request
    stop = state.stops[start_of(data, route)].next
    while state.stops[stop].next != NONE:
        if state.stops[stop].head_warp > 0:
            break
        if state.stops[stop].head_km > type_of(data, state, route).range_km + TOLERANCE:
            break
        stop = state.stops[stop].next
    while not is_request(data, stop):
        stop = state.stops[stop].prev
    return int(stop % data.n)


@kernel
def remove_string(
    data: Data, state: State, middle: int, before: int, after: int, spared: int
) -> None:
    """`unlink_string`, for Python to call. The route is left to be mended."""
    unlink_string(data, state, middle, before, after, spared)


@kernel
def removal_savings(data: Data, state: State, requests: Array, out: Array) -> None:
    """How much cheaper its route is without each request; NaN where more would have to change."""
    for i, request in enumerate(requests):
        route = state.routes[state.stops[request].route]
        if route.requests == 1:
            out[i] = route.cost
        elif is_alone_on_trip(data, state, request) or (data.has_ride_limits and not data.metric):
            out[i] = nan
        else:
            without = _running_cost_without(data, state, request)
            out[i] = route.running - without if without < inf else nan


@helper
def _running_cost_without(data: Data, state: State, request: int) -> float:
    stops, dropoff = state.stops, dropoff_of(data, request)
    last = stops[stops[request].prev]
    run, stop = head(last), dropoff if data.loads_at_start else stops[request].next
    while stop != dropoff:
        run = drive(data, run, last.place, stops[stop].place, visit(data.sites[stops[stop].site]))
        last, stop = stops[stop], stops[stop].next
    own = type_of(data, state, last.route)
    return cost_on_to(data, own, run, last.place, stops[stops[dropoff].next])
