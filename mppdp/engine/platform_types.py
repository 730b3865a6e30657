"""Which types of platform can drive a route."""

from mppdp.engine.arrays import NONE, OPENED, Data, State
from mppdp.engine.compiler import helper, inlined
from mppdp.engine.links import is_request, start_of, start_site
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
        elif stop.load > data.capacity[type, stop.module] + TOLERANCE:
            return int(number % data.n)
        number = stop.next
    return NONE


@helper
def can_take_over(data: Data, state: State, route: int, type: int) -> bool:
    """Whether a platform of this type is left, and can take the route's loads and swaps."""
    return is_available(data, state, type) and first_misfit(data, state, route, type) == NONE
