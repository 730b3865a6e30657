"""Finding the cheapest place for a request, and putting it there."""

from math import inf

from mppdp.engine.arrays import NONE, OPENED, Array, Data, State
from mppdp.engine.compiler import helper, inlined, kernel
from mppdp.engine.new_trips import as_new_route, as_new_trip
from mppdp.engine.on_trips import on_empty_trip, on_trips, on_trips_pruned
from mppdp.engine.places import InsertionQuery, Place
from mppdp.engine.routes import (
    is_alone_on_trip,
    link,
    link_swap,
    open_route,
    refresh,
    refresh_between,
    start_of,
    withdraw,
)
from mppdp.problem.values import TOLERANCE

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
) -> tuple[float, int, int, int, int, int, int]:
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
) -> None:
    """Put a request in the `Place` that has these fields."""
    place = Place(0.0, route, pickup_after, dropoff_after, depot, swap_before, swap_after)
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
    best = Place(inf, NONE, NONE, NONE, NONE, NONE, NONE)
    kind, home = data.sites[query.request].kind, state.stops[query.request].home
    if data.sites[query.request].quantity > data.capacity[kind] + TOLERANCE:
        return best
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
    if state.modules_left[kind] > 0:
        if (
            with_swaps
            and len(state.visits_left)
            and data.module + data.module_change <= query.allowance
        ):
            for route in range(first, last):
                if state.routes[route].requests:
                    best = as_new_trip(data, state, query, route, best)
        if unused != NONE:
            best = as_new_route(data, query, unused, best)
    return best


@helper
def _on_route(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    if query.first_fit or not query.prune:
        return on_trips(data, state, query, route, best)
    if state.trips[route, data.sites[query.request].kind]:
        best = on_trips_pruned(data, state, query, route, best)
    start = start_of(data, route)
    for after in (start, state.stops[start + 1].prev):  # only the first or last trip can be empty
        if state.stops[after].module == NONE:
            best = on_empty_trip(data, state, query, after, best)
    return best


@inlined
def put(data: Data, state: State, request: int, place: Place) -> None:
    """Serve a request in a place that was found for it."""
    after = place.pickup_after
    withdraw(state, request)
    if place.depot != NONE:
        open_route(data, state, place.route, place.depot)
    if place.swap_before != NONE:
        after = link_swap(data, state, place.swap_before, after)
    link(state.stops, request, after)
    link(state.stops, request + data.n, place.dropoff_after)
    if place.swap_after != NONE:
        link_swap(data, state, place.swap_after, request + data.n)
    if is_alone_on_trip(data, state, request):
        refresh(data, state, place.route)
    else:
        state.routes[place.route].requests += 1
        refresh_between(data, state, state.stops[request].prev, state.stops[request + data.n].next)
