"""Linking stops into routes, and bringing a route's summaries and price up to date."""

from mppdp.alns.kernels.arrays import NONE, Array, Data, State
from mppdp.alns.kernels.summary import head, join, running_cost, tail, visit
from mppdp.compiler import helper, kernel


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
    start.head_km, start.head_busy, start.head_finish, start.head_latest = visit(
        data.sites[start.site]
    )
    end.tail_km, end.tail_busy, end.tail_finish, end.tail_latest = visit(data.sites[end.site])
    _sum_up_heads(data, state.stops, start_of(data, route))
    _sum_up_tails(data, state.stops, start_of(data, route) + 1)
    _count_trips(data, state, route)
    _price(data, state, route)


@helper
def refresh_around(data: Data, state: State, request: int) -> None:
    """The same in half the time, where all that is new is one more request on a trip."""
    route = state.stops[request].route
    _sum_up_heads(data, state.stops, state.stops[request].prev)
    _sum_up_tails(data, state.stops, state.stops[request + data.n].next)
    state.routes[route].requests += 1
    _price(data, state, route)


@helper
def _price(data: Data, state: State, route: int) -> None:
    start, record = start_of(data, route), state.routes[route]
    record.changed = 1
    if record.requests == 0:
        record.running = record.cost = 0.0
        return
    record.running = running_cost(data, head(state.stops[start + 1]))
    modules = data.module * record.trips + data.module_change * (record.trips - 1)
    record.cost = data.platform + modules + record.running


@helper
def _sum_up_heads(data: Data, stops: Array, start: int) -> None:
    stop = stops[start]
    run = head(stop)
    while stop.next != NONE:
        following = stops[stop.next]
        site = data.sites[following.site]
        if stop.leg_to != following.place:  # a look into a large matrix is the slowest step here
            stop.leg_to = following.place
            stop.leg_km = data.km[stop.place, following.place]
            stop.leg_min = data.minutes[stop.place, following.place]
        run = join(run, stop.leg_km, stop.leg_min, visit(site))
        following.aboard = stop.aboard + (stop.next < data.n) - (data.n <= stop.next < 2 * data.n)
        following.load = stop.load + site.quantity if following.aboard else 0.0
        stop = following
        stop.head_km, stop.head_busy, stop.head_finish, stop.head_latest = run


@helper
def _sum_up_tails(data: Data, stops: Array, end: int) -> None:
    stop = stops[end]
    while stop.prev != NONE:
        following, stop = stop, stops[stop.prev]
        site = data.sites[stop.site]
        run = join(visit(site), stop.leg_km, stop.leg_min, tail(following))
        stop.tail_km, stop.tail_busy, stop.tail_finish, stop.tail_latest = run
        # A start or a swap leaves with the module that the next stop needs, if it needs one.
        stop.module = site.kind if site.kind != NONE else data.sites[following.site].kind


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


@helper
def sum_routes(data: Data, state: State) -> tuple[float, float, int]:
    """The routes' cost, the part of it that is running cost, and the requests on none of them."""
    cost, running, unserved = 0.0, 0.0, data.n
    for route in state.routes:
        cost += route.cost
        running += route.running
        unserved -= route.requests
    return cost, running, unserved


@kernel
def totals(data: Data, state: State) -> tuple[float, float, int]:
    """`sum_routes`, for Python to call."""
    return sum_routes(data, state)


@kernel
def load_route(data: Data, state: State, route: int, depot: int, sites: Array) -> None:
    """Make a route from the sites of its stops."""
    last = open_route(data, state, route, depot)
    for site in sites:
        if is_request(data, site):
            link(state.stops, site, last)
            last = site
        else:
            last = link_swap(data, state, site - swap_site(data, 0), last)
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
