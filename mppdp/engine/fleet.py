"""The fleet's rules: which type of platform can drive a route, and what its trips draw and cost.

Stock by place, reuse, rebalancing and opening costs make one trip's price depend on others. No
running totals are kept for them. They are counted afresh from the stops at which trips begin and
end, which are few. A change is priced by making it, counting, and taking it back.
"""

from math import inf

from mppdp.engine.arrays import NONE, OPENED, Data, Record, State
from mppdp.engine.compiler import helper, inlined
from mppdp.engine.links import (
    Place,
    is_request,
    is_swap,
    kind_at,
    link_request,
    start_of,
    start_site,
    swap_site,
    type_of,
    unlink_stops,
    unlink_swap,
)
from mppdp.problem.values import TOLERANCE


@inlined
def can_carry(data: Data, type: int, request: int) -> bool:
    """Whether a request fits into an empty module of this type."""
    site = data.sites[request]
    return bool(site.quantity <= data.capacity[type, site.kind] + TOLERANCE)


@inlined
def is_available(data: Data, state: State, type: int) -> bool:
    """Whether a platform of this type is left."""
    left = data.types[type].count
    if left <= state.counts[OPENED]:
        for route in range(state.counts[OPENED]):
            left -= state.routes[route].requests > 0 and state.routes[route].type == type
    return bool(left > 0)


@inlined
def may_start_at(data: Data, type: int, depot: int) -> bool:
    """Whether this type is based at a depot, or at any."""
    return bool(data.types[type].depot == NONE or data.types[type].depot == depot)


@inlined
def depot_of(data: Data, state: State, route: int) -> int:
    """Where a route starts and ends."""
    return int(state.stops[start_of(data, route)].site - start_site(data, 0))


@helper
def first_misfit(data: Data, state: State, route: int, type: int) -> int:
    """The first request that overloads this type, or is beside a swap that it cannot make."""
    number = state.stops[start_of(data, route)].next
    while state.stops[number].next != NONE:
        stop = state.stops[number]
        if not is_request(data, number):
            if not data.types[type].swaps:
                return int((stop.next if is_request(data, stop.next) else stop.prev) % data.n)
        elif (
            max(state.stops[stop.prev].load, stop.load)
            > data.capacity[type, stop.module] + TOLERANCE
        ):
            return int(number % data.n)
        elif data.loads_at_start:  # the load only falls from here on
            break
        number = stop.next
    return NONE


@helper
def can_take_over(data: Data, state: State, route: int, type: int) -> bool:
    """Whether a platform of this type is left, and can take the route's loads and swaps."""
    return is_available(data, state, type) and first_misfit(data, state, route, type) == NONE


@helper
def count_trips(data: Data, state: State, route: int) -> None:
    """Count the trips that serve a request, and take the modules that they draw from the stock."""
    record, begin = state.routes[route], start_of(data, route)
    for kind in range(len(state.modules_left)):
        state.modules_left[kind] += state.modules[route, kind]
        state.modules[route, kind] = 0
    record.requests = record.trips = record.modules = 0
    stop, requests = state.stops[begin].next, 0
    while stop != NONE:
        if stop < data.n:
            requests += 1
        elif not is_request(data, stop):
            if requests:
                kind = kind_at(data, state, state.stops[stop].prev)
                if data.reuse:
                    state.stops[begin].reuses = _is_parked(data, state, begin, kind)
                drawn = 1 - state.stops[begin].reuses
                state.modules[route, kind] += drawn
                state.modules_left[kind] -= drawn
                record.modules += drawn
                record.requests += requests
                record.trips += 1
            begin, requests = stop, 0
        stop = state.stops[stop].next


@inlined
def _is_parked(data: Data, state: State, begin: int, kind: int) -> bool:
    """Whether the platform has left more modules of a kind at this place than it has taken back."""
    parked, number = 0, state.stops[begin].prev
    while number != NONE:
        stop = state.stops[number]
        if is_swap(data, state, number) and stop.place == state.stops[begin].place:
            parked += kind_at(data, state, stop.prev) == kind
            parked -= stop.reuses * (kind_at(data, state, stop.next) == kind)
        number = stop.prev
    return parked > 0


@inlined
def fixed_cost(data: Data, own: Record, route: Record) -> float:
    """What a route in use would pay for its platform, modules and swaps, as this `own` type."""
    return float(
        own.platform + (own.module * route.modules + data.module_change * (route.trips - 1))
    )


@helper
def shared_cost(data: Data, state: State) -> float:
    """The price of the open service depots and of the night's moves; infinite beyond a limit."""
    cost, opened, swaps = 0.0, 0, 0
    for service_depot in range(len(state.visits_left)):
        site = data.sites[swap_site(data, service_depot)]
        if state.visits_left[service_depot] < site.visits:
            cost, opened = cost + site.opening, opened + 1
            swaps += site.visits - state.visits_left[service_depot]
    if len(state.stores):
        _count_stores(data, state, swaps)
    for store in state.stores:
        cost += data.rebalance * max(store.surplus, 0) if store.left >= 0 else inf
    for kind in range(len(state.modules_left)):
        cost += 0.0 if state.modules_left[kind] >= 0 else inf
    return cost if opened <= data.most_open else inf


@inlined
def _count_stores(data: Data, state: State, swaps: int) -> None:
    """Go through the starts and ends, and then through the pool until all `swaps` are seen."""
    for store in state.stores:
        store.left, store.surplus = store.stock, 0
    number, pool = start_of(data, 0), start_of(data, len(state.routes))
    while number < pool or swaps:
        stop = state.stops[number]
        if stop.route != NONE and state.routes[stop.route].requests:
            first = data.sites[stop.site].store
            if stop.prev != NONE and is_request(data, stop.prev):
                state.stores[first + data.sites[stop.prev].kind].surplus += 1
            if stop.next != NONE and is_request(data, stop.next):
                state.stores[first + data.sites[stop.next].kind].surplus -= 1
                state.stores[first + data.sites[stop.next].kind].left -= 1 - stop.reuses
        swaps -= number >= pool and stop.route != NONE
        number = pool if number + 1 == start_of(data, state.counts[OPENED]) else number + 1


@helper
def cost_of_trips(data: Data, state: State, route: int) -> float:
    """A route's fixed cost and the shared cost, with its stops as they are linked just now."""
    count_trips(data, state, route)
    record = state.routes[route]
    own = fixed_cost(data, type_of(data, state, route), record) if record.requests else 0.0
    return own + shared_cost(data, state)


@helper
def price_of_trip(data: Data, state: State, request: int, place: Place) -> float:
    """What a trip for this request alone would add to `cost_of_trips`."""
    pickup, dropoff = state.stops[request], state.stops[request + data.n]
    home = pickup.home
    link_request(data, state, request, place)
    with_it = cost_of_trips(data, state, place.route)
    if place.swap_before != NONE:
        unlink_swap(data, state, pickup.prev)
    if place.swap_after != NONE:
        unlink_swap(data, state, dropoff.next)
    unlink_stops(data, state.stops, request)
    pickup.home = home
    return with_it - cost_of_trips(data, state, place.route)


@inlined
def overdrawing_request(data: Data, state: State) -> int:
    """Once `shared_cost` has counted: the first request on a trip whose module is not there.

    A route that has changed is the likeliest to be at fault.
    """
    found = NONE
    for request in range(data.n):
        pickup, kind = state.stops[request], data.sites[request].kind
        if pickup.route != NONE and not is_request(data, pickup.prev):
            begin = state.stops[pickup.prev]
            left = state.stores[data.sites[begin.site].store + kind].left
            is_short = min(left, state.modules_left[kind]) < 0 and not begin.reuses
            if is_short and (found == NONE or state.routes[pickup.route].changed):
                found = request
    return found


@inlined
def is_open(data: Data, state: State, service_depot: int) -> bool:
    """Whether any swap is made at a service depot."""
    return bool(
        state.visits_left[service_depot] < data.sites[swap_site(data, service_depot)].visits
    )


@inlined
def may_open_another(data: Data, state: State) -> bool:
    """Whether fewer service depots are open than may be."""
    opened = 0
    for service_depot in range(len(state.visits_left)):
        opened += is_open(data, state, service_depot)
    return opened < data.most_open
