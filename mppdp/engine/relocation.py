"""Forcing a trip to begin elsewhere, or on another type of platform, whether that pays or not."""

from mppdp.engine.arrays import NONE, OPENED, Data, State
from mppdp.engine.compiler import PLANNING, helper, inlined, kernel
from mppdp.engine.links import is_request, is_swap, move_swap, set_depot, start_of, swap_site
from mppdp.engine.modules import is_open, may_open_another
from mppdp.engine.platform_types import is_available
from mppdp.engine.removal import STALE, mend_stale, unlink_request

ALONE, WITH_ROUTE, WITH_ALL = range(3)  # which of the swaps at a service depot move together


@kernel
def move_depot(data: Data, state: State, request: int, choice: int, reach: int) -> None:
    """`begin_elsewhere`, for Python to call."""
    begin_elsewhere(data, state, request, choice, reach)
    mend_stale(data, state)


@helper
def begin_elsewhere(data: Data, state: State, request: int, choice: int, reach: int) -> None:
    """Begin a request's trip at another depot or service depot, and clear the stops beside it.

    The routes are left to be mended.
    """
    stops, route = state.stops, state.stops[request].route
    if route == NONE:
        return
    begin = end = request
    while is_request(data, begin):
        begin = end = stops[begin].prev
    state.routes[route].changed, sites = STALE, len(state.visits_left)
    if not is_swap(data, state, begin):
        end = begin + 1
        set_depot(data, state, route, choice % data.depots)
        if PLANNING:
            _change_type(data, state, route, choice // data.depots % len(data.types))
    elif PLANNING:
        company = choice // sites % 3 if data.has_planning_rules else ALONE
        _move_swaps(data, state, begin, choice % sites, company)
    elif state.visits_left[choice % sites] > 0:
        move_swap(data, state, begin, choice % sites)
    for _ in range(reach):
        for stop in (stops[begin].next, stops[end].prev):
            if is_request(data, stop) and stops[stop].route != NONE:
                unlink_request(data, state, stop % data.n)


@inlined
def _move_swaps(data: Data, state: State, swap: int, to: int, company: int) -> None:
    """A site closes only when all its swaps go, and a module comes back only where two are made."""
    site, route = state.stops[swap].site, state.stops[swap].route
    if not (is_open(data, state, to) or may_open_another(data, state)):
        made = data.sites[site].visits - state.visits_left[site - swap_site(data, 0)]
        if made > state.visits_left[to]:
            return
        company = WITH_ALL
    for other in range(start_of(data, len(state.routes)), len(state.stops)):
        stop = state.stops[other]
        goes = (
            other == swap or company == WITH_ALL or (company == WITH_ROUTE and stop.route == route)
        )
        if goes and stop.route != NONE and stop.site == site and state.visits_left[to] > 0:
            move_swap(data, state, other, to)
            state.routes[stop.route].changed = STALE


@inlined
def _change_type(data: Data, state: State, route: int, type: int) -> None:
    """Where no platform of the type is left, the route trades with the next one that has it."""
    own, opened = state.routes[route].type, state.counts[OPENED]
    if type != own and not is_available(data, state, type):
        for step in range(1, opened):
            other = (route + step) % opened
            if state.routes[other].requests and state.routes[other].type == type:
                _set_type(data, state, other, own)
                break
    _set_type(data, state, route, type if is_available(data, state, type) else own)


@helper
def _set_type(data: Data, state: State, route: int, type: int) -> None:
    state.routes[route].type, state.routes[route].changed = type, STALE
    if data.types[type].depot != NONE:
        set_depot(data, state, route, data.types[type].depot)
