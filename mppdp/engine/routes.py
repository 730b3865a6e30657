"""Linking stops into routes, and bringing a route's summaries and price up to date."""

from mppdp.engine.arrays import BANKED, NONE, OPENED, Array, Data, Record, State
from mppdp.engine.compiler import helper, inlined, kernel
from mppdp.engine.rides import ride_excess
from mppdp.engine.summary import (
    Summary,
    excess,
    head,
    join,
    minutes_between,
    running_cost,
    tail,
    visit,
)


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
def is_request(data: Data, stop: int) -> bool:
    """Whether a stop is a pickup or a drop-off."""
    return stop < 2 * data.n


@helper
def is_swap(data: Data, state: State, stop: int) -> bool:
    """Whether a stop is a swap."""
    return stop >= 2 * data.n + 2 * len(state.routes)


@helper
def is_alone_on_trip(data: Data, state: State, request: int) -> bool:
    """Whether a request has a module to itself."""
    pickup, dropoff = state.stops[request], state.stops[request + data.n]
    has_company = is_request(data, pickup.prev) or is_request(data, dropoff.next)
    return not has_company and pickup.next == request + data.n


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


@helper
def refresh(data: Data, state: State, route: int) -> None:
    """Work out everything that follows from a route's order of stops, in time linear in it."""
    start, end = state.stops[start_of(data, route)], state.stops[start_of(data, route) + 1]
    _set_head(start, visit(data.sites[start.site]))
    _set_tail(end, visit(data.sites[end.site]))
    _sum_up_heads(data, state.stops, start_of(data, route))
    _sum_up_tails(data, state.stops, start_of(data, route) + 1)
    _count_trips(data, state, route)
    _price(data, state, route)


@inlined
def refresh_between(data: Data, state: State, first: int, last: int) -> None:
    """The same in half the time, where all that differs is requests between these two stops."""
    _sum_up_heads(data, state.stops, first)
    _sum_up_tails(data, state.stops, last)
    _price(data, state, state.stops[first].route)


@inlined
def _price(data: Data, state: State, route: int) -> None:
    start, record = start_of(data, route), state.routes[route]
    record.changed = record.touched = 1
    if record.requests == 0:
        record.running = record.cost = record.excess = 0.0
        return
    record.running = running_cost(data, head(state.stops[start + 1]))
    record.excess = excess(data, head(state.stops[start + 1]))
    if data.has_ride_limits and not data.metric:  # only there can a removal lengthen a ride
        too_long = long_rides(data, state, route)[0]
        record.excess += too_long
        record.running += data.per_excess * too_long if too_long > 0 else 0.0
    modules = data.module * record.trips + data.module_change * (record.trips - 1)
    record.cost = data.platform + modules + record.running


@helper
def long_rides(data: Data, state: State, route: int) -> tuple[float, int]:
    """`ride_excess` for a whole route as it is."""
    # Numba would compile it a second time for plain constants.
    none, yes = min(route, NONE), bool(route >= 0)
    return ride_excess(data, state, start_of(data, route), none, none, none, yes)[:2]


@inlined
def _sum_up_heads(data: Data, stops: Array, start: int) -> None:
    stop = stops[start]
    run = head(stop)
    while stop.next != NONE:
        following = stops[stop.next]
        site = data.sites[following.site]
        if stop.leg_to != following.place:  # a look into a large matrix is the slowest step here
            stop.leg_to = following.place
            stop.leg_km = data.km[stop.place, following.place]
            stop.leg_min = minutes_between(data, stop.place, following.place)
        run = join(run, stop.leg_km, stop.leg_min, visit(site))
        following.aboard = stop.aboard + (stop.next < data.n) - (data.n <= stop.next < 2 * data.n)
        following.load = stop.load + site.quantity if following.aboard else 0.0
        stop = following
        _set_head(stop, run)


@inlined
def _sum_up_tails(data: Data, stops: Array, end: int) -> None:
    stop = stops[end]
    run = tail(stop)
    while stop.prev != NONE:
        following, stop = stop, stops[stop.prev]
        site = data.sites[stop.site]
        run = join(visit(site), stop.leg_km, stop.leg_min, run)
        _set_tail(stop, run)
        # A start or a swap leaves with the module that the next stop needs, if it needs one.
        stop.module = site.kind if site.kind != NONE else data.sites[following.site].kind


@helper
def _set_head(stop: Record, run: Summary) -> None:
    stop.head_km, stop.head_busy, stop.head_finish, stop.head_latest, stop.head_warp = run


@helper
def _set_tail(stop: Record, run: Summary) -> None:
    stop.tail_km, stop.tail_busy, stop.tail_finish, stop.tail_latest, stop.tail_warp = run


@helper
def _count_trips(data: Data, state: State, route: int) -> None:
    """Count the trips that serve a request, and take their modules from the stock."""
    record = state.routes[route]
    for kind in range(len(state.modules_left)):
        state.modules_left[kind] += state.trips[route, kind]
        state.trips[route, kind] = 0
    record.requests, record.trips, record.smallest_trip = 0, 0, data.n
    stop, requests = state.stops[start_of(data, route)].next, 0
    while stop != NONE:
        if stop < data.n:
            requests += 1
        elif requests and not is_request(data, stop):
            kind = state.stops[state.stops[stop].prev].module
            state.trips[route, kind] += 1
            state.modules_left[kind] -= 1
            record.requests += requests
            record.trips += 1
            record.smallest_trip = min(record.smallest_trip, requests)
            requests = 0
        stop = state.stops[stop].next


@inlined
def sum_routes(state: State) -> tuple[float, float, float]:
    """The routes' cost, the part of it that is running cost, and their excess."""
    cost = running = broken = 0.0
    for number in range(state.counts[OPENED]):
        route = state.routes[number]
        cost += route.cost
        running += route.running
        broken += route.excess
    return cost, running, broken


@kernel
def totals(state: State) -> tuple[float, float, float]:
    """`sum_routes`, for Python to call."""
    return sum_routes(state)


@kernel
def reprice(data: Data, state: State) -> None:
    """Price every route anew, after a change to the prices in `data`."""
    for route in range(state.counts[OPENED]):
        changed, touched = state.routes[route].changed, state.routes[route].touched
        _price(data, state, route)
        state.routes[route].changed, state.routes[route].touched = changed, touched


@kernel
def load_route(data: Data, state: State, route: int, depot: int, sites: Array) -> None:
    """Make a route from the sites of its stops."""
    last = open_route(data, state, route, depot)
    for site in sites:
        last = _append(data, state, site, last)
    refresh(data, state, route)


@kernel
def list_route(data: Data, state: State, route: int, out: Array) -> int:
    """Write a route's stops into `out`, without its start and end, and return how many."""
    start, count = start_of(data, route), 0
    stop = state.stops[start].next
    while stop != start + 1:
        out[count] = stop
        count += 1
        stop = state.stops[stop].next
    return count


@kernel
def take_routes(data: Data, source: State, routes: Array, target: State) -> None:
    """Add some routes of one plan to another that serves none of their requests."""
    for route in routes:
        number, start = target.counts[OPENED], source.stops[start_of(data, route)]
        last, stop = open_route(data, target, number, start.site - start_site(data, 0)), start.next
        while source.stops[stop].next != NONE:
            last = _append(data, target, source.stops[stop].site, last)
            stop = source.stops[stop].next
        refresh(data, target, number)


@helper
def _append(data: Data, state: State, site: int, last: int) -> int:
    """Put a stop at this site behind the last, and return it."""
    if not is_request(data, site):
        return link_swap(data, state, site - swap_site(data, 0), last)
    if site < data.n:
        withdraw(state, site)
    link(state.stops, site, last)
    return site
