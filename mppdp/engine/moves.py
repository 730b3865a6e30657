"""Changes to a plan that no removal and insertion would make: the default search's larger moves.

Each leaves its routes to be mended, which removes any request that no longer fits.
"""

from math import inf

from mppdp.engine.arrays import NONE, OPENED, Array, Data, State
from mppdp.engine.compiler import helper, inlined, kernel, pasted
from mppdp.engine.fleet import is_available, is_open, may_open_another
from mppdp.engine.insertion import on_route
from mppdp.engine.links import (
    Place,
    dropoff_of,
    is_alone_on_trip,
    is_request,
    is_swap,
    link,
    link_request,
    move_swap,
    nowhere,
    set_depot,
    start_of,
    swap_site,
    unlink_stops,
    withdraw,
)
from mppdp.engine.new_trips import as_new_route
from mppdp.engine.query import InsertionQuery
from mppdp.engine.removal import STALE, unlink_request
from mppdp.engine.routes import refresh_between
from mppdp.engine.summary import leg_into, minutes_between
from mppdp.problem.values import TOLERANCE

ALONE, WITH_ROUTE, WITH_ALL = range(3)  # which of the swaps at a service depot move together


@kernel
def exchange_tails(data: Data, state: State, a: int, rider_min: float) -> None:
    """`cross_routes`, for Python to call."""
    cross_routes(data, state, a, rider_min)


@pasted
def cross_routes(data: Data, state: State, a: int, rider_min: float) -> None:
    """2-opt*: cut one route behind stop `a` and another where that fits best, and cross them over.

    A request whose pickup and drop-off end up on different routes is removed.
    """
    b = _partner(data, state, a, rider_min) if state.stops[a].route != NONE else NONE
    if b == NONE:
        return
    stops = state.stops
    first, second = stops[a].route, stops[b].route
    end_a, end_b = start_of(data, first) + 1, start_of(data, second) + 1
    load_a = stops[end_a - 1].load - stops[a].load + stops[b].load
    load_b = stops[end_b - 1].load - stops[b].load + stops[a].load
    _cross(state, a, b)
    _cross(state, stops[end_a].prev, stops[end_b].prev)  # each goes home to its own depot
    for route in (first, second):
        state.routes[route].changed = STALE
        stop = start_of(data, route)
        while stop != NONE:
            stops[stop].route = route
            stop = stops[stop].next
    if data.loads_at_start:
        _unload_from(data, state, a, load_a)
        _unload_from(data, state, b, load_b)
    else:
        for request in range(data.n):
            if stops[request].route != stops[request + data.n].route:
                unlink_request(data, state, request)


@helper
def _unload_from(data: Data, state: State, stop: int, load: float) -> None:
    """Unlink the deliveries from this stop on, until the route's `load` is within its capacity."""
    capacity = _capacity_at(data, state, stop)
    while load > capacity + TOLERANCE and is_request(data, stop):
        load -= data.sites[stop].quantity
        unlink_request(data, state, stop)
        stop = state.stops[stop].next


@inlined
def _capacity_at(data: Data, state: State, stop: int) -> float:
    route = state.routes[state.stops[stop].route]
    return float(data.capacity[route.type, state.stops[stop].module])


@inlined
def _partner(data: Data, state: State, a: int, rider_min: float) -> int:
    """The stop, under the same kind of module, for which crossing over upsets least.

    The upset is in minutes: of driving, of lateness, and `rider_min` for each request removed.
    """
    stops, least, partner = state.stops, inf, NONE
    here, ahead = stops[a], stops[stops[a].next]
    for b in range(data.n if data.loads_at_start else 2 * data.n):
        there = stops[b]
        if there.route != NONE and there.route != here.route and there.module == here.module:
            beyond = stops[there.next]
            removed = _overload(data, state, a, b) if data.loads_at_start else there.aboard
            late = max(here.head_finish - beyond.tail_latest, there.head_finish - ahead.tail_latest)
            if max(late, 0.0) - there.leg_min + rider_min * removed >= least:
                continue  # without a look into the matrix
            over = minutes_between(data, here.place, beyond.place)
            back = leg_into(data, there.place, ahead.place)[1]
            late = max(here.head_finish + over - beyond.tail_latest, 0.0)
            late += max(there.head_finish + back - ahead.tail_latest, 0.0)
            upset = over + back - there.leg_min + late + rider_min * removed
            if upset < least:
                least, partner = upset, b
    return partner


@inlined
def _overload(data: Data, state: State, a: int, b: int) -> float:
    """About how many deliveries would no longer fit if two routes crossed over at these stops."""
    here, there = state.stops[a], state.stops[b]
    ours = state.stops[start_of(data, here.route)]
    theirs = state.stops[start_of(data, there.route)]
    gain = there.load - here.load
    over = max(ours.load + gain - _capacity_at(data, state, a), 0.0)
    over += max(theirs.load - gain - _capacity_at(data, state, b), 0.0)
    return float(over * ours.aboard / max(ours.load, TOLERANCE))


@helper
def _cross(state: State, a: int, b: int) -> None:
    stops = state.stops
    stops[a].next, stops[b].next = stops[b].next, stops[a].next
    stops[stops[a].next].prev, stops[stops[b].next].prev = a, b


@kernel
def eject_for(
    data: Data, state: State, request: int, others: Array, penalties: Array, seed: int
) -> None:
    """`eject_among`, for Python to call."""
    eject_among(data, state, request, others, penalties, seed)


@helper
def eject_among(
    data: Data, state: State, request: int, others: Array, penalties: Array, seed: int
) -> None:
    """Serve the request in place of the other whose penalty, plus the change in cost, is least."""
    query = InsertionQuery(request, False, 0.2, seed, 0.0, True)
    best, ejected = nowhere(inf), NONE
    for other in others:
        if _may_give_way(data, state, other, request):
            place = _in_place_of(data, state, query, other, penalties[other], best)
            if place.route != NONE:
                best, ejected = place, other
    if ejected != NONE:
        unlink_request(data, state, ejected)
        withdraw(state, request)
        link_request(data, state, request, best)


@helper
def _may_give_way(data: Data, state: State, other: int, request: int) -> bool:
    if state.stops[other].route == NONE or data.sites[other].kind != data.sites[request].kind:
        return False
    return not is_alone_on_trip(data, state, other)


@pasted
def _in_place_of(
    data: Data, state: State, query: InsertionQuery, other: int, penalty: float, best: Place
) -> Place:
    """The place on the route without `other`, if that beats the best with the penalty added."""
    stops, route = state.stops, state.stops[other].route
    record = state.routes[route]
    running, changed, touched = record.running, record.changed, record.touched
    dropoff = dropoff_of(data, other)
    first, last = stops[other].prev, stops[dropoff].next
    unlink_stops(data, stops, other)
    refresh_between(data, state, first, last)
    offset = record.running - running + penalty
    found = nowhere(best.cost - offset)
    if offset < best.cost:
        found = on_route(data, state, query, route, found)
    if not data.loads_at_start:
        link(stops, dropoff, stops[dropoff].prev)
    link(stops, other, first)
    refresh_between(data, state, first, last)
    record.changed, record.touched = changed, touched
    return Place(found.cost + offset, *found[1:])


@kernel
def move_depot(data: Data, state: State, request: int, choice: int, reach: int) -> None:
    """`begin_elsewhere`, for Python to call."""
    begin_elsewhere(data, state, request, choice, reach)


@pasted
def begin_elsewhere(data: Data, state: State, request: int, choice: int, reach: int) -> None:
    """Begin a request's trip at another depot or service depot, and clear the stops beside it."""
    stops, route = state.stops, state.stops[request].route
    if route == NONE:
        return
    begin = end = request
    while is_request(data, begin):
        begin = end = stops[begin].prev
    state.routes[route].changed = STALE
    sites = len(state.visits_left)
    if not is_swap(data, state, begin):
        end = begin + 1
        set_depot(data, state, route, choice % data.depots)
        change_type(data, state, route, choice // data.depots % len(data.types))
    else:
        company = choice // sites % 3 if data.has_shared_costs else ALONE
        _move_swaps(data, state, begin, choice % sites, company)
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


@helper
def change_type(data: Data, state: State, route: int, type: int) -> None:
    """Where no platform of the type is left, the route trades with the next one that has it."""
    own, opened = state.routes[route].type, state.counts[OPENED]
    is_free = is_available(data, state, type)
    for step in range(1, 0 if is_free or type == own else opened):
        other = (route + step) % opened
        if state.routes[other].requests and state.routes[other].type == type:
            _set_type(data, state, other, own)
            is_free = True
            break
    _set_type(data, state, route, type if is_free else own)


@helper
def open_route_for(data: Data, state: State, request: int, type: int) -> bool:
    """Give an unserved request a platform of its own, whether that pays or not, if one is left."""
    spare = 0
    while spare < state.counts[OPENED] and state.routes[spare].requests:
        spare += 1
    if spare == len(state.routes) or state.modules_left[data.sites[request].kind] <= 0:
        return False
    query = InsertionQuery(request, False, 0.0, spare, inf, True)
    place = as_new_route(data, state, query, spare, nowhere(inf))
    if place.route == NONE:
        return False
    withdraw(state, request)
    link_request(data, state, request, place)
    state.routes[spare].changed = STALE
    change_type(data, state, spare, type)
    return True


@helper
def _set_type(data: Data, state: State, route: int, type: int) -> None:
    state.routes[route].type, state.routes[route].changed = type, STALE
    if data.types[type].depot != NONE:
        set_depot(data, state, route, data.types[type].depot)
