"""The paper's way to a second trip: a swap is inserted first, and a request may then follow it."""

from math import inf

from mppdp.engine.arrays import NONE, Data, State
from mppdp.engine.compiler import PLANNING, inlined, kernel
from mppdp.engine.depots import cost_with_swap
from mppdp.engine.links import is_request, link_swap, start_of, type_of, unlink_swap
from mppdp.engine.modules import cost_of_trips, count_trips, fixed_cost
from mppdp.engine.platform_types import can_take_over, depot_of, may_start_at
from mppdp.engine.routes import refresh


@kernel
def insert_end_swap(
    data: Data, state: State, service_depot: int, only_route: int, first_fit: bool
) -> bool:
    """Put a swap next to a route's start or end, and say whether there was room.

    It opens a trip with no request yet, which a request of another kind can then take.
    A conventional vehicle's route gets a type that swaps.
    """
    if state.visits_left[service_depot] == 0:
        return False
    best, best_after, best_type = inf, NONE, NONE
    first, last = (0, len(state.routes)) if only_route == NONE else (only_route, only_route + 1)
    for route in range(first, last):
        for type in range(len(data.types) if state.routes[route].requests else 0):
            if not _may_swap_as(data, state, route, type):
                continue
            start = start_of(data, route)
            for after in (start, state.stops[start + 1].prev):
                cost = _price(data, state, after, service_depot, type)
                if cost < best and not (first_fit and best < inf):
                    best, best_after, best_type = cost, after, type
    if best < inf:
        link_swap(data, state, service_depot, best_after)
        state.routes[state.stops[best_after].route].type = best_type
        refresh(data, state, state.stops[best_after].route)
    return best < inf


@inlined
def _may_swap_as(data: Data, state: State, route: int, type: int) -> bool:
    if not PLANNING or type_of(data, state, route).swaps:
        return bool(type == state.routes[route].type)
    may_swap = data.types[type].swaps and may_start_at(data, type, depot_of(data, state, route))
    return bool(may_swap and can_take_over(data, state, route, type))


@inlined
def _price(data: Data, state: State, after: int, service_depot: int, type: int) -> float:
    """Of the detour and of any change of type; infinite where a rule forbids the swap."""
    route, following = state.stops[after].route, state.stops[after].next
    if not (is_request(data, after) or is_request(data, following)):
        return inf
    record = state.routes[route]
    own, paid = record.type, fixed_cost(data, type_of(data, state, route), record)
    record.type = type
    cost = cost_with_swap(data, state, after, service_depot, following) - record.running
    cost += fixed_cost(data, data.types[type], record) - paid
    if PLANNING and cost < inf:
        swap = link_swap(data, state, service_depot, after)
        cost = cost if cost_of_trips(data, state, route) < inf else inf
        unlink_swap(data, state, swap)
        count_trips(data, state, route)
    record.type = own
    return float(cost)
