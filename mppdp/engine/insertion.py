"""Finding the cheapest place for a request, and putting it there."""

from math import inf

from mppdp.engine.arrays import NONE, OPENED, Array, Data, State
from mppdp.engine.compiler import PLANNING, helper, inlined, kernel
from mppdp.engine.links import is_alone_on_trip, link_request, start_of, withdraw
from mppdp.engine.modules import fixed_cost
from mppdp.engine.new_trips import MOST_MOVES_SAVED, as_new_route, as_new_trip, may_have_module
from mppdp.engine.on_trips import on_empty_trip, on_trips, on_trips_pruned
from mppdp.engine.places import InsertionQuery, Place, nowhere
from mppdp.engine.platform_types import can_carry, can_take_over, depot_of, may_start_at
from mppdp.engine.routes import price_anew, refresh, refresh_between

MOST_UNPRUNED = 20  # requests


@kernel
def find_place(
    data: Data,
    state: State,
    request: int,
    only_route: int,
    first_fit: bool,
    with_swaps: bool,
    blink: float,
    seed: int,
) -> tuple[float, int, int, int, int, int, int, int]:
    """The fields of the best `Place`, whose cost is infinite if there is none."""
    query = InsertionQuery(request, first_fit, blink, seed, inf, data.metric)
    return _best_place(data, state, query, only_route, with_swaps)[:]


@kernel
def insert_request(
    data: Data,
    state: State,
    request: int,
    route: int,
    pickup_after: int,
    dropoff_after: int,
    depot: int,
    swap_before: int,
    swap_after: int,
    type: int,
) -> None:
    """Put a request in the `Place` that has these fields."""
    place = Place(0.0, route, pickup_after, dropoff_after, depot, swap_before, swap_after, type)
    put(data, state, request, place)


@kernel
def insert_all(data: Data, state: State, requests: Array, blink: float, seed: int) -> None:
    """Put each request in its cheapest place in turn."""
    # Numba would compile `_best_place` a second time for plain constants.
    yes, anywhere = bool(data.n >= 0), min(data.n, NONE)
    for request in requests:
        if 0 <= request < data.n and state.stops[request].route == NONE:
            query = InsertionQuery(
                request, False, blink, seed + request * 7907, inf, may_prune(data)
            )
            place = _best_place(data, state, query, anywhere, yes)
            if place.route != NONE:
                put(data, state, request, place)


@helper
def may_prune(data: Data) -> bool:
    """On all but small instances, speed is worth more than the rare short cut that is missed."""
    return data.metric or data.n > MOST_UNPRUNED


@helper
def _best_place(
    data: Data, state: State, query: InsertionQuery, only_route: int, with_swaps: bool
) -> Place:
    best, home = nowhere(inf), state.stops[query.request].home
    first, last = only_route, only_route + 1
    if only_route == NONE:  # those that have been in use, and one more
        first, last = 0, min(state.counts[OPENED] + 1, len(state.routes))
    # The route that the request came from is likely to be good, and then rules out most others.
    if query.first_fit or not first <= home < last or not state.routes[home].requests:
        home = NONE
    else:
        best = _on_route(data, state, query, home, best)
    unused = NONE
    for route in range(first, last):
        if not state.routes[route].requests:
            unused = route if unused == NONE else unused
        elif route != home:
            best = _on_route(data, state, query, route, best)
            if query.first_fit and best.route != NONE:
                return best
    return with_more_fleet(data, state, query, range(first, last), unused, with_swaps, best)


@inlined
def with_more_fleet(
    data: Data,
    state: State,
    query: InsertionQuery,
    routes: range,
    spare: int,
    with_swaps: bool,
    best: Place,
) -> Place:
    """Try swaps or another type on one of the `routes`, and the `spare` route."""
    kind = data.sites[query.request].kind
    swap = data.cheapest_swap - MOST_MOVES_SAVED * data.rebalance
    with_swaps = with_swaps and len(state.visits_left) > 0 and may_have_module(data, state, kind)
    if with_swaps and swap <= query.allowance and (swap < best.cost or not query.prune):
        for route in routes:
            if state.routes[route].requests:
                best = as_new_trip(data, state, query, route, best)
    if PLANNING and len(data.types) > 1 and best.route == NONE:
        for route in routes:
            if state.routes[route].requests:
                best = _as_other_type(data, state, query, route, with_swaps, best)
    can_pay = data.cheapest_route < best.cost and data.cheapest_route <= query.allowance
    if can_pay and spare != NONE and state.modules_left[kind] > 0:
        best = as_new_route(data, state, query, spare, best)
    return best


@helper
def _as_other_type(
    data: Data, state: State, query: InsertionQuery, route: int, with_swaps: bool, best: Place
) -> Place:
    """For a request that fits on no route as it is: try this one with each other type."""
    record, depot = state.routes[route], depot_of(data, state, route)
    own, cost, fixed = record.type, record.cost, record.cost - record.running
    for type in range(len(data.types)):
        left = query.allowance + fixed - fixed_cost(data, data.types[type], record)
        if type == own or left < 0 or not can_carry(data, type, query.request):
            continue
        if may_start_at(data, type, depot) and can_take_over(data, state, route, type):
            record.type = type
            price_anew(data, state, route)
            offset = record.cost - cost
            if offset < best.cost:
                rest = InsertionQuery(
                    query.request, False, query.blink, query.seed, left, query.prune
                )
                found = on_trips_pruned(data, state, rest, route, nowhere(best.cost - offset))
                found = as_new_trip(data, state, rest, route, found) if with_swaps else found
                best = best if found.route == NONE else Place(found.cost + offset, *found[1:])
            record.type = own
            price_anew(data, state, route)
    return best


@helper
def _on_route(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    if query.first_fit or not query.prune:
        return on_trips(data, state, query, route, best)
    if state.modules[route, data.sites[query.request].kind]:
        best = on_trips_pruned(data, state, query, route, best)
    start = start_of(data, route)
    for after in (start, state.stops[start + 1].prev):  # only the first or last trip can be empty
        if state.stops[after].module == NONE:
            best = on_empty_trip(data, state, query, after, best)
    return best


@inlined
def put(data: Data, state: State, request: int, place: Place) -> None:
    """Serve a request in a place that was found for it."""
    withdraw(state, request)
    link_request(data, state, request, place)
    if is_alone_on_trip(data, state, request):
        refresh(data, state, place.route)
    else:
        state.routes[place.route].requests += 1
        refresh_between(data, state, state.stops[request].prev, state.stops[request + data.n].next)
