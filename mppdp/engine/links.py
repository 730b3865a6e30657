"""Routes as linked lists: how stops are numbered, and putting them in and taking them out."""

from typing import NamedTuple

import numpy as np

from mppdp.engine.arrays import BANKED, NONE, OPENED, Array, Data, Record, State
from mppdp.engine.compiler import helper, inlined


class Place(NamedTuple):
    """Where a request goes, and what that adds to the cost of the routes."""

    cost: float
    route: int
    pickup_after: int  # or its one stop, where all is loaded at the start
    dropoff_after: int  # the request's own pickup, if nothing comes between
    depot: int  # of a new route
    swap_before: int  # service depots of the swaps that come with the request
    swap_after: int
    type: int  # that the route is to have


@inlined
def nowhere(cost: float) -> Place:
    """No place yet. One must cost less than this to be taken."""
    return Place(cost, NONE, NONE, NONE, NONE, NONE, NONE, NONE)


@inlined
def stop_at(stops: Array, number: int) -> Record:
    """For the hot loops: an unsigned index spares the test for counting from the end."""
    return stops[np.uint64(number)]


@helper
def start_of(data: Data, route: int) -> int:
    """The stop that begins a route. The next number is the stop that ends it."""
    return 2 * data.n + 2 * route


@helper
def start_site(data: Data, depot: int) -> int:
    """The site of a depot as a route's start."""
    return 2 * data.n + depot


@helper
def end_site(data: Data, depot: int) -> int:
    """The site of a depot as a route's end, where it has no service time."""
    return 2 * data.n + data.depots + depot


@helper
def swap_site(data: Data, service_depot: int) -> int:
    """The site of a service depot."""
    return 2 * data.n + 2 * data.depots + service_depot


@helper
def dropoff_of(data: Data, request: int) -> int:
    """The stop at which a request is dropped off."""
    return request if data.loads_at_start else request + data.n


@helper
def is_request(data: Data, stop: int) -> bool:
    """Whether a stop is a pickup or a drop-off."""
    return stop < 2 * data.n


@helper
def is_swap(data: Data, state: State, stop: int) -> bool:
    """Whether a stop is a swap."""
    return stop >= 2 * data.n + 2 * len(state.routes)


@inlined
def kind_at(data: Data, state: State, stop: int) -> int:
    """The kind of the request at a stop; NONE at a depot or a swap."""
    return int(data.sites[state.stops[stop].site].kind)


@inlined
def type_of(data: Data, state: State, route: int) -> Record:
    """The prices and limits of a route's platform."""
    return data.types[state.routes[route].type]


@inlined
def base_of(data: Data, state: State, route: int) -> int:
    """The place of a route's depot."""
    return int(state.stops[start_of(data, route)].place)


@inlined
def place_of(site: Record, base: int) -> int:
    """The place of a request's stop, on a route whose depot is at `base`."""
    return np.uint32(base if site.at_depot else site.place)  # type: ignore[return-value]


@inlined
def follow_depot(data: Data, state: State, stop: int) -> None:
    """Put a stop that may be at any depot at its route's."""
    own = state.stops[stop]
    if data.sites[own.site].at_depot:
        own.place = base_of(data, state, own.route)
        own.leg_to = NONE


@helper
def is_alone_on_trip(data: Data, state: State, request: int) -> bool:
    """Whether a request has a module to itself."""
    first, last = state.stops[request], state.stops[dropoff_of(data, request)]
    has_company = is_request(data, first.prev) or is_request(data, last.next)
    return not has_company and (data.loads_at_start or first.next == request + data.n)


@helper
def set_site(data: Data, state: State, stop: int, site: int) -> None:
    """Say where a start, an end or a swap is made."""
    state.stops[stop].site = site
    state.stops[stop].place = data.sites[site].place
    state.stops[stop].leg_to = NONE


@helper
def set_depot(data: Data, state: State, route: int, depot: int) -> None:
    """Say where a route starts and ends."""
    set_site(data, state, start_of(data, route), start_site(data, depot))
    set_site(data, state, start_of(data, route) + 1, end_site(data, depot))


@helper
def open_route(data: Data, state: State, route: int, depot: int) -> int:
    """Make a route that has no stops yet, and return its start."""
    start = start_of(data, route)
    set_depot(data, state, route, depot)
    state.counts[OPENED] = max(state.counts[OPENED], route + 1)
    state.stops[start].next, state.stops[start + 1].prev = start + 1, start
    state.stops[start].route = state.stops[start + 1].route = route
    return start


@helper
def link(stops: Array, stop: int, after: int) -> None:
    """Put a stop behind another."""
    before = stops[after].next
    stops[stop].prev, stops[stop].next, stops[stop].route = after, before, stops[after].route
    stops[after].next = stops[before].prev = stop


@helper
def unlink(stops: Array, stop: int) -> None:
    """Take a stop out of its route."""
    gone = stops[stop]
    stops[gone.prev].next, stops[gone.next].prev = gone.next, gone.prev
    gone.home, gone.route = gone.route, NONE


@inlined
def deposit(state: State, request: int) -> None:
    """Put a request in the bank."""
    state.stops[request].slot = state.counts[BANKED]
    state.bank[state.counts[BANKED]] = request
    state.counts[BANKED] += 1


@inlined
def withdraw(state: State, request: int) -> None:
    """Take a request out of the bank. The last one there takes its slot."""
    state.counts[BANKED] -= 1
    last, slot = state.bank[state.counts[BANKED]], state.stops[request].slot
    state.bank[slot], state.stops[last].slot = last, slot


@inlined
def is_banked(state: State, request: int) -> bool:
    """Whether a request is in the bank. Where threads share a plan, one may be in neither."""
    slot = state.stops[request].slot
    return bool(slot < state.counts[BANKED] and state.bank[slot] == request)


@helper
def link_swap(data: Data, state: State, service_depot: int, after: int) -> int:
    """Put a swap from the pool behind a stop, and return it."""
    stop = start_of(data, len(state.routes))
    while state.stops[stop].route != NONE:
        stop += 1
    set_site(data, state, stop, swap_site(data, service_depot))
    link(state.stops, stop, after)
    state.visits_left[service_depot] -= 1
    return stop


@helper
def unlink_swap(data: Data, state: State, stop: int) -> None:
    """Give a swap back to the pool, and its visit back to the service depot."""
    unlink(state.stops, stop)
    state.visits_left[state.stops[stop].site - swap_site(data, 0)] += 1


@inlined
def link_request(data: Data, state: State, request: int, place: Place) -> None:
    """Put a request's stops in a place, with any swaps and any new route that it takes."""
    after = place.pickup_after
    state.routes[place.route].type = place.type
    if place.depot != NONE:
        open_route(data, state, place.route, place.depot)
    if place.swap_before != NONE:
        after = link_swap(data, state, place.swap_before, after)
    link(state.stops, request, after)
    if not data.loads_at_start:
        link(state.stops, request + data.n, place.dropoff_after)
    if data.has_stops_at_depot:
        follow_depot(data, state, request)
        follow_depot(data, state, request + data.n)
    if place.swap_after != NONE:
        link_swap(data, state, place.swap_after, request + data.n)


@helper
def unlink_stops(data: Data, stops: Array, request: int) -> None:
    """Take a request's stops out of their route."""
    unlink(stops, request)
    if not data.loads_at_start:
        unlink(stops, request + data.n)


@helper
def move_swap(data: Data, state: State, swap: int, service_depot: int) -> None:
    """Make a swap at another service depot."""
    state.visits_left[state.stops[swap].site - swap_site(data, 0)] += 1
    state.visits_left[service_depot] -= 1
    set_site(data, state, swap, swap_site(data, service_depot))
