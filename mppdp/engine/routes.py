"""Bringing a route's summaries and price up to date, and loading and listing routes."""

from mppdp.engine.arrays import BANKED, NONE, OPENED, Array, Data, Record, State
from mppdp.engine.compiler import helper, inlined, kernel
from mppdp.engine.fleet import count_trips, fixed_cost, shared_cost
from mppdp.engine.links import (
    dropoff_of,
    follow_depot,
    is_request,
    link,
    link_swap,
    open_route,
    start_of,
    stop_at,
    swap_site,
    type_of,
    withdraw,
)
from mppdp.engine.rides import ride_excess
from mppdp.engine.summary import (
    Summary,
    excess,
    head,
    join,
    leg,
    running_cost,
    tail,
    visit,
)


@helper
def refresh(data: Data, state: State, route: int) -> None:
    """Work out everything that follows from a route's order of stops, in time linear in it."""
    start, end = state.stops[start_of(data, route)], state.stops[start_of(data, route) + 1]
    stop = start.next if data.has_stops_at_depot else NONE
    while stop != NONE:
        follow_depot(data, state, stop)
        stop = state.stops[stop].next
    _set_head(start, visit(data.sites[start.site]))
    _set_tail(end, visit(data.sites[end.site]))
    _sum_up_heads(data, state.stops, start_of(data, route))
    _sum_up_tails(data, state.stops, start_of(data, route) + 1)
    count_trips(data, state, route)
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
    own = type_of(data, state, route)
    record.running = running_cost(data, own, head(state.stops[start + 1]))
    record.excess = excess(own, head(state.stops[start + 1]))
    if data.has_ride_limits and not data.metric:  # only there can a removal lengthen a ride
        too_long = long_rides(data, state, route)[0]
        record.excess += too_long
        record.running += data.per_excess * too_long if too_long > 0 else 0.0
    record.cost = fixed_cost(data, own, record) + record.running


@helper
def price_anew(data: Data, state: State, route: int) -> None:
    """After a change to a route's type or to the prices. The route does not count as changed."""
    changed, touched = state.routes[route].changed, state.routes[route].touched
    _price(data, state, route)
    state.routes[route].changed, state.routes[route].touched = changed, touched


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
        following = stop_at(stops, stop.next)
        site = data.sites[following.site]
        if stop.leg_to != following.place:  # a look into a large matrix is the slowest step here
            stop.leg_to = following.place
            stop.leg_km, stop.leg_min = leg(data, stop.place, following.place)
        run = join(run, stop.leg_km, stop.leg_min, visit(site))
        stop = following
        _set_head(stop, run)


@inlined
def _sum_up_tails(data: Data, stops: Array, end: int) -> None:
    stop = stops[end]
    run = tail(stop)
    while stop.prev != NONE:
        following, stop = stop, stop_at(stops, stop.prev)
        site = data.sites[stop.site]
        run = join(visit(site), stop.leg_km, stop.leg_min, run)
        _set_tail(stop, run)
        # Loads are counted back from the end, since a platform may set out with some aboard.
        is_pickup, is_dropoff = following.site < data.n, data.n <= following.site < 2 * data.n
        stop.aboard = following.aboard + is_dropoff - is_pickup
        stop.load = following.load - data.sites[following.site].quantity if stop.aboard else 0.0
        # A start or a swap leaves with the module that the next stop needs, if it needs one.
        stop.module = site.kind if site.kind != NONE else data.sites[following.site].kind


@helper
def _set_head(stop: Record, run: Summary) -> None:
    stop.head_km, stop.head_busy, stop.head_finish, stop.head_latest, stop.head_warp = run


@helper
def _set_tail(stop: Record, run: Summary) -> None:
    stop.tail_km, stop.tail_busy, stop.tail_finish, stop.tail_latest, stop.tail_warp = run


@inlined
def sum_routes(data: Data, state: State) -> tuple[float, float, float]:
    """The cost of the routes and of what they share, the part that is running cost, and excess."""
    cost, running, broken = 0.0, 0.0, 0.0
    if data.has_shared_costs:
        cost = shared_cost(data, state)
    for number in range(state.counts[OPENED]):
        route = state.routes[number]
        cost += route.cost
        running += route.running
        broken += route.excess
    return cost, running, broken


@inlined
def sum_over_bank(state: State, penalties: Array) -> float:
    """The penalties of the unserved requests."""
    total = 0.0
    for slot in range(state.counts[BANKED]):
        total += penalties[state.bank[slot]]
    return total


@kernel
def totals(data: Data, state: State) -> tuple[float, float, float, float]:
    """`sum_routes` and the real penalties, for Python to call."""
    cost, running, broken = sum_routes(data, state)
    return cost, running, broken, sum_over_bank(state, data.unserved)


@kernel
def reprice(data: Data, state: State) -> None:
    """Price every route anew, after a change to the prices in `data`."""
    for route in range(state.counts[OPENED]):
        price_anew(data, state, route)


@kernel
def load_route(data: Data, state: State, route: int, depot: int, type: int, sites: Array) -> None:
    """Make a route from the sites of its stops."""
    last = open_route(data, state, route, depot)
    state.routes[route].type = type
    for site in sites:
        if not is_request(data, site):
            last = link_swap(data, state, site - swap_site(data, 0), last)
        elif site >= data.n or not data.loads_at_start:
            stop = site if site < data.n else dropoff_of(data, site - data.n)
            if stop < data.n:
                withdraw(state, stop)
            link(state.stops, stop, last)
            last = stop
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
