"""Choosing where routes start and where they swap."""

from math import inf

from mppdp.engine.arrays import NONE, OPENED, Data, State
from mppdp.engine.compiler import helper, kernel
from mppdp.engine.removal import mend, tidy_routes, unlink_request
from mppdp.engine.routes import (
    end_site,
    is_request,
    is_swap,
    link_swap,
    refresh,
    set_depot,
    set_site,
    start_of,
    start_site,
    swap_site,
)
from mppdp.engine.summary import cost_on_to, drive, head, join, running_cost, visit

GAIN = 1e-7  # less is rounding


@kernel
def insert_end_swap(
    data: Data, state: State, service_depot: int, only_route: int, first_fit: bool
) -> bool:
    """Put a swap next to a route's start or end, and say whether there was room.

    It opens a trip with no request yet, which a request of another kind can then take.
    """
    if state.visits_left[service_depot] == 0:
        return False
    best, best_after = inf, NONE
    first, last = (0, len(state.routes)) if only_route == NONE else (only_route, only_route + 1)
    for route in range(first, last):
        if state.routes[route].requests == 0 or (first_fit and best < inf):
            continue
        start = start_of(data, route)
        for at_end in (False, True):
            after = state.stops[start + 1].prev if at_end else start
            following = state.stops[after].next
            if is_request(data, after) or is_request(data, following):
                cost = _cost_with_swap(data, state, after, service_depot, following)
                cost -= state.routes[route].running
                if cost < best and not (first_fit and best < inf):
                    best, best_after = cost, after
    if best < inf:
        link_swap(data, state, service_depot, best_after)
        refresh(data, state, state.stops[best_after].route)
    return best < inf


@kernel
def move_depot(data: Data, state: State, request: int, choice: int, reach: int) -> None:
    """`begin_elsewhere`, for Python to call."""
    begin_elsewhere(data, state, request, choice, reach)


@helper
def begin_elsewhere(data: Data, state: State, request: int, choice: int, reach: int) -> None:
    """Begin a request's trip at another depot or service depot, and clear the stops beside it."""
    stops, route = state.stops, state.stops[request].route
    if route == NONE:
        return
    begin = end = request
    while is_request(data, begin):
        begin = end = stops[begin].prev
    if not is_swap(data, state, begin):
        set_depot(data, state, route, choice % data.depots)
        end = begin + 1
    elif state.visits_left[choice % len(state.visits_left)] > 0:
        _move_swap(data, state, begin, choice % len(state.visits_left))
    for _ in range(reach):
        for stop in (stops[begin].next, stops[end].prev):
            if is_request(data, stop) and stops[stop].route != NONE:
                unlink_request(data, state, stop % data.n)
    mend(data, state, route)


@kernel
def tidy(data: Data, state: State, keep_depots: bool) -> None:
    """Mend the routes and choose their depots."""
    tidy_routes(data, state)
    if not keep_depots:
        choose_depots(data, state)


@helper
def choose_depots(data: Data, state: State) -> None:
    """Give each changed route its cheapest depot, and each of its swaps its cheapest place."""
    for route in range(state.counts[OPENED]):
        if state.routes[route].requests and state.routes[route].changed:
            if data.depots > 1:
                _choose_depot(data, state, route)
            stop = start_of(data, route) if state.routes[route].trips > 1 else NONE
            while stop != NONE:
                if is_swap(data, state, stop):
                    _choose_service_depot(data, state, stop)
                stop = state.stops[stop].next
            state.routes[route].changed = 0


@helper
def _cost_with_swap(data: Data, state: State, after: int, service_depot: int, before: int) -> float:
    """A route's running cost with just this swap between two of its stops."""
    site, stop = data.sites[swap_site(data, service_depot)], state.stops[after]
    run = drive(data, head(stop), stop.place, site.place, visit(site))
    return cost_on_to(data, run, site.place, state.stops[before])


@helper
def _choose_depot(data: Data, state: State, route: int) -> None:
    start = start_of(data, route)
    first = last = state.stops[state.stops[start].next]
    inner = visit(data.sites[first.site])
    while last.next != start + 1:
        following = state.stops[last.next]
        inner = join(inner, last.leg_km, last.leg_min, visit(data.sites[following.site]))
        last = following
    best, best_depot = state.routes[route].running - GAIN, NONE
    for depot in range(data.depots):
        leave, back = data.sites[start_site(data, depot)], data.sites[end_site(data, depot)]
        run = drive(data, visit(leave), leave.place, first.place, inner)
        cost = running_cost(data, drive(data, run, last.place, back.place, visit(back)))
        if cost < best:
            best, best_depot = cost, depot
    if best_depot != NONE:
        set_depot(data, state, route, best_depot)
        refresh(data, state, route)


@helper
def _choose_service_depot(data: Data, state: State, swap: int) -> None:
    stop = state.stops[swap]
    best, best_depot = state.routes[stop.route].running - GAIN, NONE
    for service_depot in range(len(state.visits_left)):
        if state.visits_left[service_depot] > 0:
            cost = _cost_with_swap(data, state, stop.prev, service_depot, stop.next)
            if cost < best:
                best, best_depot = cost, service_depot
    if best_depot != NONE:
        _move_swap(data, state, swap, best_depot)
        refresh(data, state, stop.route)


@helper
def _move_swap(data: Data, state: State, swap: int, service_depot: int) -> None:
    state.visits_left[state.stops[swap].site - swap_site(data, 0)] += 1
    state.visits_left[service_depot] -= 1
    set_site(data, state, swap, swap_site(data, service_depot))
