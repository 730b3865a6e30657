"""Finding the cheapest place for a request, and putting it there.

A place is priced by joining the head before it, the new stops and the tail after it, so each
price takes constant time however long the route is.
"""

from collections.abc import Iterable
from math import inf

from mppdp.engine.arrays import NONE, OPENED, Data, Record, State
from mppdp.engine.compiler import helper, inlined, kernel, pasted
from mppdp.engine.fleet import (
    can_carry,
    can_take_over,
    depot_of,
    fixed_cost,
    may_start_at,
    price_of_trip,
)
from mppdp.engine.links import (
    Place,
    base_of,
    dropoff_of,
    is_alone_on_trip,
    is_request,
    link_request,
    nowhere,
    place_of,
    start_of,
    stop_at,
    type_of,
    withdraw,
)
from mppdp.engine.new_trips import (
    MOST_MOVES_SAVED,
    as_new_route,
    as_new_trip,
    can_fill_trip,
    may_have_module,
)
from mppdp.engine.query import InsertionQuery, beats
from mppdp.engine.rides import price_of_rides
from mppdp.engine.routes import price_anew, refresh, refresh_between
from mppdp.engine.summary import (
    cost_on_to,
    drive,
    head,
    join,
    leg,
    leg_into,
    most_warp,
    running_cost,
    tail,
    visit,
)
from mppdp.problem.values import TOLERANCE

MOST_UNPRUNED = 20  # requests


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
) -> tuple[float, int, int, int, int, int, int, int]:
    """The fields of the best `Place`, whose cost is infinite if there is none."""
    query = InsertionQuery(request, first_fit, blink, seed, inf, data.metric)
    return _best_place(data, state, query, only_route, with_swaps)[:]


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
    type: int,
) -> None:
    """Put a request in the `Place` that has these fields."""
    place = Place(0.0, route, pickup_after, dropoff_after, depot, swap_before, swap_after, type)
    put(data, state, request, place)


@helper
def may_prune(data: Data) -> bool:
    """On all but small instances, speed is worth more than the rare short cut that is missed."""
    return data.metric or data.n > MOST_UNPRUNED


@pasted
def _best_place(
    data: Data, state: State, query: InsertionQuery, only_route: int, with_swaps: bool
) -> Place:
    best, home = nowhere(inf), state.stops[query.request].home
    first, last = only_route, only_route + 1
    if only_route == NONE:  # those that have been in use, and one more
        first, last = 0, min(state.counts[OPENED] + 1, len(state.routes))
    # The route that the request came from is likely to be good, and then rules out most others.
    if query.first_fit or not first <= home < last or not state.routes[home].requests:
        home = NONE
    else:
        best = _on_any_trip(data, state, query, home, best)
    unused = NONE
    for route in range(first, last):
        if not state.routes[route].requests:
            unused = route if unused == NONE else unused
        elif route != home:
            best = _on_any_trip(data, state, query, route, best)
            if query.first_fit and best.route != NONE:
                return best
    return with_more_fleet(data, state, query, range(first, last), unused, with_swaps, best)


@pasted
def with_more_fleet(
    data: Data,
    state: State,
    query: InsertionQuery,
    routes: Iterable[int],
    spare: int,
    with_swaps: bool,
    best: Place,
) -> Place:
    """Try swaps or another type on one of the `routes`, and the `spare` route."""
    kind = data.sites[query.request].kind
    swap = data.cheapest_swap - MOST_MOVES_SAVED * data.rebalance
    with_swaps = with_swaps and len(state.visits_left) > 0 and may_have_module(data, state, kind)
    if with_swaps and swap <= query.allowance and (swap < best.cost or not query.prune):
        for route in routes:
            if state.routes[route].requests:
                best = as_new_trip(data, state, query, route, best)
    if len(data.types) > 1 and best.route == NONE:
        for route in routes:
            if state.routes[route].requests:
                best = _as_other_type(data, state, query, route, with_swaps, best)
    can_pay = data.cheapest_route < best.cost and data.cheapest_route <= query.allowance
    if can_pay and spare != NONE and state.modules_left[kind] > 0:
        best = as_new_route(data, state, query, spare, best)
    return best


@pasted
def _as_other_type(
    data: Data, state: State, query: InsertionQuery, route: int, with_swaps: bool, best: Place
) -> Place:
    """For a request that fits on no route as it is: try this one with each other type."""
    record, depot = state.routes[route], depot_of(data, state, route)
    own, cost, fixed = record.type, record.cost, record.cost - record.running
    for type in range(len(data.types)):
        left = query.allowance + fixed - fixed_cost(data, data.types[type], record)
        if type == own or left < 0 or not can_carry(data, type, query.request):
            continue
        if may_start_at(data, type, depot) and can_take_over(data, state, route, type):
            record.type = type
            price_anew(data, state, route)
            offset = record.cost - cost
            if offset < best.cost:
                rest = InsertionQuery(
                    query.request, False, query.blink, query.seed, left, query.prune
                )
                found = on_route(data, state, rest, route, nowhere(best.cost - offset))
                found = as_new_trip(data, state, rest, route, found) if with_swaps else found
                best = best if found.route == NONE else Place(found.cost + offset, *found[1:])
            record.type = own
            price_anew(data, state, route)
    return best


@pasted
def _on_any_trip(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    if data.loads_at_start:
        return on_route(data, state, query, route, best)
    if query.first_fit or not query.prune:
        return _behind_each_stop(data, state, query, route, best)
    best = on_route(data, state, query, route, best)
    start = start_of(data, route)
    for after in (start, state.stops[start + 1].prev):  # only the first or last trip can be empty
        if state.stops[after].module == NONE:
            best = _on_empty_trip(data, state, query, after, best)
    return best


@inlined
def put(data: Data, state: State, request: int, place: Place) -> None:
    """Serve a request in a place that was found for it."""
    withdraw(state, request)
    link_request(data, state, request, place)
    if is_alone_on_trip(data, state, request):
        refresh(data, state, place.route)
    else:
        state.routes[place.route].requests += 1
        refresh_between(
            data, state, state.stops[request].prev, state.stops[dropoff_of(data, request)].next
        )


@pasted
def _behind_each_stop(
    data: Data, state: State, query: InsertionQuery, route: int, best: Place
) -> Place:
    """Try the pickup behind each stop where the module is right, or is still to be chosen."""
    pickup, dropoff = data.sites[query.request], data.sites[query.request + data.n]
    room = data.capacity[state.routes[route].type, pickup.kind] - pickup.quantity + TOLERANCE
    deadline = min(pickup.latest, dropoff.latest) + TOLERANCE
    start = after = start_of(data, route)
    while after != start + 1 and state.stops[after].head_finish <= deadline:
        stop = state.stops[after]
        if stop.module == pickup.kind and stop.load <= room:
            best = _with_pickup_after(data, state, query, after, 0.0, True, best)
        elif stop.module == NONE:
            best = _on_empty_trip(data, state, query, after, best)
        after = stop.next
    return best


@helper
def _on_empty_trip(
    data: Data, state: State, query: InsertionQuery, after: int, best: Place
) -> Place:
    """The first request on a trip pays for its module and its swap."""
    request, route = query.request, state.stops[after].route
    type, kind = state.routes[route].type, data.sites[request].kind
    if not (can_carry(data, type, request) and can_fill_trip(data, state, after, kind)):
        return best
    fixed = data.types[type].module + data.module_change
    if data.has_shared_costs:
        place = Place(0.0, route, after, request, NONE, NONE, NONE, type)
        fixed = price_of_trip(data, state, request, place)
    return _with_pickup_after(data, state, query, after, fixed, True, best)


@inlined
def _with_pickup_after(
    data: Data,
    state: State,
    query: InsertionQuery,
    after: int,
    fixed: float,
    onward: bool,
    best: Place,
) -> Place:
    """Carry the request onward from its pickup, trying the drop-off behind each stop.

    Without `onward`, only straight after the pickup.
    """
    stops, route = state.stops, state.stops[after].route
    pickup, dropoff = data.sites[query.request], data.sites[query.request + data.n]
    type, own = state.routes[route].type, type_of(data, state, route)
    room = data.capacity[type, pickup.kind] - pickup.quantity + TOLERANCE
    offset = fixed - state.routes[route].running
    late = most_warp(data, state.routes[route], best.cost)
    following = stops[after].next
    if stops[following].tail_latest + late < pickup.earliest:
        return best
    up = place_of(pickup, base_of(data, state, route))
    down = place_of(dropoff, base_of(data, state, route))
    km, minutes = leg_into(data, stops[after].place, up)
    run = join(head(stops[after]), km, minutes, visit(pickup))
    last, place = query.request, up
    most_busy = run.busy + pickup.longest_ride + late
    while run.finish <= dropoff.latest + late and run.warp < late and run.busy <= most_busy:
        stop = stops[following]
        if stop.tail_latest + late >= dropoff.earliest:
            km, minutes = leg_into(data, place, down)
            cost = offset + cost_on_to(
                data, own, join(run, km, minutes, visit(dropoff)), down, stop
            )
            if beats(query, cost, best, after, last):
                if data.has_ride_limits:
                    price, has_hope = price_of_rides(data, state, query.request, after, last)
                    cost, onward = cost + price, onward and has_hope
                if cost < best.cost:
                    best = Place(cost, route, after, last, NONE, NONE, NONE, type)
        if not (onward and is_request(data, following)) or stop.load > room:
            break
        if last == query.request:
            run = drive(data, run, place, stop.place, visit(data.sites[following]))
        else:
            run = join(run, stops[last].leg_km, stops[last].leg_min, visit(data.sites[following]))
        last, place, following = following, stop.place, stop.next
    return best


@inlined
def on_route(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    """The best place on a route's trips of the request's kind, if that beats `best`."""
    if not state.modules[route, data.sites[query.request].kind]:
        return best
    if data.loads_at_start:
        return _as_delivery(data, state, query, route, best)
    return _with_lower_bounds(data, state, query, route, best)


@pasted
def _as_delivery(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    """Where all is loaded at the start, try the request's one stop behind each other."""
    stops, record = state.stops, state.routes[route]
    site, own = data.sites[query.request + data.n], type_of(data, state, route)
    after = start_of(data, route)
    stop = stops[after]
    if stop.load - site.quantity > data.capacity[record.type, site.kind] + TOLERANCE:
        return best
    late = most_warp(data, record, best.cost)
    waiting = _paid_waiting(own, stops[after + 1]) if query.prune else inf
    while stop.next != NONE and stop.head_finish <= site.latest + late:
        following = stop_at(stops, stop.next)
        if following.tail_latest + late >= site.earliest:
            price = _detour(
                data, own, stop, site, site.place, following, late, best.cost + waiting
            )[0]
            if beats(query, price - record.running, best, after, query.request):
                cost = price - record.running
                best = Place(cost, route, after, query.request, NONE, NONE, NONE, record.type)
        after, stop = stop.next, following
    return best


@pasted
def _with_lower_bounds(
    data: Data, state: State, query: InsertionQuery, route: int, best: Place
) -> Place:
    """Try the pickup only where a lower bound leaves hope. Empty trips are skipped.

    Going backwards, we know the cheapest drop-off that is still to come on the trip. Where no
    detour is a short cut, pickup and drop-off together cost at least that and the pickup's detour.
    """
    stops, record = state.stops, state.routes[route]
    pickup, dropoff = data.sites[query.request], data.sites[query.request + data.n]
    following = stops[start_of(data, route) + 1]
    up, down = place_of(pickup, following.place), place_of(dropoff, following.place)
    own = type_of(data, state, route)
    room = data.capacity[record.type, pickup.kind] - pickup.quantity + TOLERANCE
    late = most_warp(data, record, best.cost)
    waiting = _paid_waiting(own, following)
    least_price = least_effort = inf  # of a drop-off
    while following.prev != NONE:
        after, stop = following.prev, stop_at(stops, following.prev)
        opens = dropoff.earliest if least_price == inf else pickup.earliest
        if following.tail_latest + late < opens:
            break
        if stop.module != pickup.kind or stop.load > room:
            least_price = least_effort = inf
        elif stop.head_finish <= dropoff.latest + late:
            is_here = is_later = not query.prune
            most = best.cost + waiting
            if not query.prune:
                least_price = -inf
            elif following.tail_latest + late >= dropoff.earliest:
                price, effort, _ = _detour(data, own, stop, dropoff, down, following, late, most)
                if price - record.running < best.cost:
                    is_here = True
                    least_price = min(least_price, price - record.running)
                    least_effort = min(least_effort, effort)
            if least_price < best.cost and stop.head_finish <= pickup.latest + late:
                if query.prune:
                    price, effort, km = _detour(data, own, stop, pickup, up, following, late, most)
                    apart = max(least_price + own.per_km * km, least_effort + effort - waiting)
                    is_here &= price - record.running < best.cost
                    is_later = max(apart, price - record.running) < best.cost
                    is_later = is_later and not _may_load_after(data, pickup, up, following)
                if is_here or is_later:
                    best = _with_pickup_after(data, state, query, after, 0.0, is_later, best)
            if not is_request(data, after):
                least_price = least_effort = inf
        following = stop
    return best


@inlined
def _may_load_after(data: Data, pickup: Record, place: int, following: Record) -> bool:
    """Whether a pickup is no worse behind the next stop, as with goods loaded at one depot."""
    if following.place != place or following.site >= data.n or data.has_ride_limits:
        return False
    other = data.sites[following.site]
    return bool(pickup.service + other.service == 0 and other.earliest <= pickup.latest)


@inlined
def _paid_waiting(own: Record, end: Record) -> float:
    """The price of a route's waiting. A detour can take its place for nothing."""
    return float(own.per_min * max(end.head_finish - end.head_latest - end.head_busy, 0.0))


@inlined
def _detour(
    data: Data,
    own: Record,
    stop: Record,
    site: Record,
    place: int,
    following: Record,
    late: float,
    most: float,
) -> tuple[float, float, float]:
    """With one more stop: the route's running cost, the price of the added work, the added km.

    All are infinite if a window is missed, or if the added work costs more than `most`.
    """
    km_to, min_to = leg_into(data, stop.place, place)
    km_on, min_on = leg(data, place, following.place)
    km = km_to + km_on - stop.leg_km
    effort = own.per_km * km + own.per_min * (min_to + site.service + min_on - stop.leg_min)
    # Most places fail one of these two tests, which take far less than a price.
    if effort > most:
        return inf, inf, inf
    start = max(stop.head_finish + min_to, site.earliest)
    if max(start - site.latest, start + site.service + min_on - following.tail_latest) > late:
        return inf, inf, inf
    route = join(join(head(stop), km_to, min_to, visit(site)), km_on, min_on, tail(following))
    return running_cost(data, own, route), effort, km
