"""Giving a request that fits nowhere the place of another."""

from math import inf

from mppdp.engine.arrays import NONE, Array, Data, State
from mppdp.engine.compiler import helper, inlined, kernel
from mppdp.engine.insertion import put
from mppdp.engine.links import is_alone_on_trip, link, unlink
from mppdp.engine.on_trips import on_trips_pruned
from mppdp.engine.places import InsertionQuery, Place, nowhere
from mppdp.engine.removal import mend_stale, unlink_request
from mppdp.engine.routes import refresh_between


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
        mend_stale(data, state)
        put(data, state, request, best)


@helper
def _may_give_way(data: Data, state: State, other: int, request: int) -> bool:
    if state.stops[other].route == NONE or data.sites[other].kind != data.sites[request].kind:
        return False
    return not is_alone_on_trip(data, state, other)


@inlined
def _in_place_of(
    data: Data, state: State, query: InsertionQuery, other: int, penalty: float, best: Place
) -> Place:
    """The place on the route without `other`, if that beats the best with the penalty added."""
    stops, route = state.stops, state.stops[other].route
    record = state.routes[route]
    running, changed, touched = record.running, record.changed, record.touched
    unlink(stops, other)
    first, last = stops[other].prev, stops[other + data.n].next
    unlink(stops, other + data.n)
    refresh_between(data, state, first, last)
    offset = record.running - running + penalty
    found = nowhere(best.cost - offset)
    if offset < best.cost:
        found = on_trips_pruned(data, state, query, route, found)
    link(stops, other + data.n, stops[other + data.n].prev)
    link(stops, other, first)
    refresh_between(data, state, first, last)
    record.changed, record.touched = changed, touched
    return Place(found.cost + offset, *found[1:])
