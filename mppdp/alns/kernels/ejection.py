"""Giving a request that fits nowhere the place of another."""

from math import inf

from mppdp.alns.kernels.arrays import NONE, Array, Data, State
from mppdp.alns.kernels.insertion import put
from mppdp.alns.kernels.on_trips import on_trips_pruned
from mppdp.alns.kernels.places import Hunt, Place
from mppdp.alns.kernels.removal import mend_stale, unlink_request
from mppdp.alns.kernels.routes import is_alone_on_trip, link, refresh, start_of, unlink
from mppdp.compiler import helper, kernel


@kernel
def eject_for(data: Data, state: State, request: int, penalties: Array, seed: int) -> None:
    """Serve the request in place of the one whose penalty, plus the change in cost, is least."""
    hunt = Hunt(request, False, 0.2, seed, 0.0, True)
    best, ejected = Place(inf, NONE, NONE, NONE, NONE, NONE, NONE), NONE
    for route, record in enumerate(state.routes):
        if record.requests and state.trips[route, data.sites[request].kind]:
            running, changed = record.running, record.changed
            other = state.stops[start_of(data, route)].next
            while other != NONE:
                if other < data.n and _may_give_way(data, state, other, request):
                    place = _in_place_of(data, state, hunt, other, running - penalties[other], best)
                    if place.route != NONE:
                        best, ejected = place, other
                other = state.stops[other].next
            refresh(data, state, route)
            record.changed = changed
    if ejected != NONE:
        unlink_request(data, state, ejected)
        mend_stale(data, state)
        put(data, state, request, best)


@helper
def _may_give_way(data: Data, state: State, other: int, request: int) -> bool:
    is_alike = data.sites[other].kind == data.sites[request].kind
    return bool(is_alike and not is_alone_on_trip(data, state, other))


@helper
def _in_place_of(
    data: Data, state: State, hunt: Hunt, other: int, base: float, best: Place
) -> Place:
    """The place on the route without `other`, if its running cost less `base` beats the best.

    The route is linked as it was afterwards, but its summaries are out of date.
    """
    stops, route = state.stops, state.stops[other].route
    unlink(stops, other)
    unlink(stops, other + data.n)
    refresh(data, state, route)
    offset = state.routes[route].running - base
    found = Place(best.cost - offset, NONE, NONE, NONE, NONE, NONE, NONE)
    if offset < best.cost:
        found = on_trips_pruned(data, state, hunt, route, found)
    link(stops, other + data.n, stops[other + data.n].prev)
    link(stops, other, stops[other].prev)
    return Place(found.cost + offset, *found[1:])
