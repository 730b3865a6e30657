"""Finding the cheapest place for a request, and putting it there."""

from math import inf

from mppdp.alns.kernels.arrays import NONE, Array, Data, State
from mppdp.alns.kernels.new_trips import as_new_route, as_new_trip
from mppdp.alns.kernels.on_trips import on_empty_trip, on_trips, on_trips_pruned
from mppdp.alns.kernels.places import Hunt, Place
from mppdp.alns.kernels.routes import (
    is_alone_on_trip,
    link,
    link_swap,
    open_route,
    refresh,
    refresh_around,
    start_of,
    sum_routes,
)
from mppdp.compiler import helper, kernel
from mppdp.problem.values import TOLERANCE

# Above this size `insert_all` prunes even where it may miss a short cut.
MOST_UNPRUNED = 20
MANY_ROUTES = 16  # above this it mostly tries those that have changed, and the rest if it must
CHANGED = -2  # in place of a route: any that has changed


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
    most_fixed: float,
) -> tuple[float, int, int, int, int, int, int]:
    """The fields of the best `Place`, whose cost is infinite if there is none."""
    cost, running, _ = sum_routes(data, state) if most_fixed < inf else (0.0, 0.0, 0)
    hunt = Hunt(request, first_fit, blink, seed, most_fixed - cost + running, data.metric)
    return _best_place(data, state, hunt, only_route, with_swaps, inf)[:]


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
def insert_all(
    data: Data,
    state: State,
    requests: Array,
    blink: float,
    seed: int,
    ceiling: float,
    most_fixed: float,
    penalties: Array,
) -> bool:
    """Put each request in its cheapest place in turn; give up once the plan would pass `ceiling`.

    Under a limit of `most_fixed`, what counts towards the ceiling is running cost and penalties.
    """
    cost, running, _ = sum_routes(data, state)
    allowance, is_large = most_fixed - cost + running, data.n > MOST_UNPRUNED
    room = ceiling - (cost if most_fixed == inf else running) if is_large else inf
    # Numba would compile `_best_place` a second time for plain constants.
    yes, anywhere, used = bool(data.n >= 0), min(data.n, NONE), 0
    for route in state.routes:
        used += route.requests > 0
    is_local = room < inf and used > MANY_ROUTES
    for request in requests:
        if not 0 <= request < data.n or state.stops[request].route != NONE:
            continue
        stop = state.stops[request]
        hunt = Hunt(
            request, False, blink, seed + request * 7907, allowance, data.metric or is_large
        )
        below = min(room, data.unserved) if room < inf and most_fixed == inf else inf
        where = CHANGED if stop.stuck or (is_local and (seed + request) % 8) else NONE
        place = _best_place(data, state, hunt, where, yes, below)
        if place.route == NONE and where == CHANGED and not stop.stuck:
            place = _best_place(data, state, hunt, anywhere, yes, below)
        stop.stuck = is_large and place.route == NONE and below >= data.unserved
        if place.route == NONE:
            room -= penalties[request]
        else:
            route = state.routes[place.route]
            before = route.cost - route.running
            put(data, state, request, place)
            fixed = route.cost - route.running - before
            allowance -= fixed
            room -= place.cost if most_fixed == inf else place.cost - fixed
        if room < 0:
            return False
    return True


@helper
def _best_place(
    data: Data, state: State, hunt: Hunt, only_route: int, with_swaps: bool, below: float
) -> Place:
    best = Place(below, NONE, NONE, NONE, NONE, NONE, NONE)
    kind, home = data.sites[hunt.request].kind, state.stops[hunt.request].home
    if data.sites[hunt.request].quantity > data.capacity[kind] + TOLERANCE:
        return best
    first, last = (0, len(state.routes)) if only_route < 0 else (only_route, only_route + 1)
    # The route that the request came from is likely to be good, and then rules out most others.
    if hunt.first_fit or not first <= home < last or not state.routes[home].requests:
        home = NONE
    else:
        best = _on_route(data, state, hunt, home, best)
    unused = NONE
    for route in range(first, last):
        if not state.routes[route].requests:
            unused = route if unused == NONE else unused
        elif route != home and (only_route != CHANGED or state.routes[route].changed):
            best = _on_route(data, state, hunt, route, best)
            if hunt.first_fit and best.route != NONE:
                return best
    if state.modules_left[kind] > 0:
        if (
            with_swaps
            and len(state.visits_left)
            and data.module + data.module_change <= hunt.allowance
        ):
            for route in range(first, last):
                if state.routes[route].requests:
                    best = as_new_trip(data, state, hunt, route, best)
        if unused != NONE:
            best = as_new_route(data, hunt, unused, best)
    return best


@helper
def _on_route(data: Data, state: State, hunt: Hunt, route: int, best: Place) -> Place:
    if hunt.first_fit or not hunt.prune:
        return on_trips(data, state, hunt, route, best)
    if state.trips[route, data.sites[hunt.request].kind]:
        best = on_trips_pruned(data, state, hunt, route, best)
    start = start_of(data, route)
    for after in (start, state.stops[start + 1].prev):  # only the first or last trip can be empty
        if state.stops[after].module == NONE:
            best = on_empty_trip(data, state, hunt, after, best)
    return best


@helper
def put(data: Data, state: State, request: int, place: Place) -> None:
    after, state.stops[request].stuck = place.pickup_after, 0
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
        refresh_around(data, state, request)
