"""Pricing a request on the trips that a route has already.

A place is priced by joining the head before it, the new stops and the tail after it, so each
price takes constant time however long the route is.
"""

from math import inf

from mppdp.engine.arrays import NONE, Data, Record, State
from mppdp.engine.compiler import PLANNING, helper, inlined
from mppdp.engine.links import is_request, start_of, type_of
from mppdp.engine.modules import price_of_trip
from mppdp.engine.new_trips import can_fill_trip
from mppdp.engine.places import InsertionQuery, Place, beats
from mppdp.engine.platform_types import can_carry
from mppdp.engine.rides import price_of_rides
from mppdp.engine.summary import (
    cost_on_to,
    drive,
    head,
    join,
    leg_into,
    minutes_between,
    most_warp,
    running_cost,
    tail,
    visit,
)
from mppdp.problem.values import TOLERANCE


@helper
def on_trips(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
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
            best = on_empty_trip(data, state, query, after, best)
        after = stop.next
    return best


@helper
def on_empty_trip(
    data: Data, state: State, query: InsertionQuery, after: int, best: Place
) -> Place:
    """The first request on a trip pays for its module and its swap."""
    request, route = query.request, state.stops[after].route
    type, kind = state.routes[route].type, data.sites[request].kind
    if not (can_carry(data, type, request) and can_fill_trip(data, state, after, kind)):
        return best
    fixed = data.types[type].module + data.module_change
    if PLANNING:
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
    offset, late = (
        fixed - state.routes[route].running,
        most_warp(data, state.routes[route], best.cost),
    )
    following = stops[after].next
    if stops[following].tail_latest + late < pickup.earliest:
        return best
    km, minutes = leg_into(data, stops[after].place, pickup.place)
    run = join(head(stops[after]), km, minutes, visit(pickup))
    last, place = query.request, pickup.place
    most_busy = run.busy + pickup.longest_ride + late
    while run.finish <= dropoff.latest + late and run.warp < late and run.busy <= most_busy:
        stop = stops[following]
        if stop.tail_latest + late >= dropoff.earliest:
            km, minutes = leg_into(data, place, dropoff.place)
            cost = offset + cost_on_to(
                data, own, join(run, km, minutes, visit(dropoff)), dropoff.place, stop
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
def on_trips_pruned(
    data: Data, state: State, query: InsertionQuery, route: int, best: Place
) -> Place:
    """The same, without the places that a lower bound rules out. It skips empty trips.

    Going backwards, we know the cheapest drop-off that is still to come on the trip. Where no
    detour is a short cut, pickup and drop-off together cost at least that and the pickup's detour.
    """
    stops, kind = state.stops, data.sites[query.request].kind
    pickup, dropoff = data.sites[query.request], data.sites[query.request + data.n]
    following, record = stops[start_of(data, route) + 1], state.routes[route]
    own, room = (
        type_of(data, state, route),
        data.capacity[record.type, kind] - pickup.quantity + TOLERANCE,
    )
    late = most_warp(data, record, best.cost)
    # A detour can take the place of waiting, which is paid for already.
    waiting = max(following.head_finish - following.head_latest - following.head_busy, 0.0)
    waiting *= own.per_min
    least_price = least_effort = inf  # of a drop-off
    while following.prev != NONE:
        after, stop = following.prev, stops[following.prev]
        opens = dropoff.earliest if least_price == inf else pickup.earliest
        if following.tail_latest + late < opens:
            break
        if stop.module != kind or stop.load > room:
            least_price = least_effort = inf
        elif stop.head_finish <= dropoff.latest + late:
            is_here = is_later = not query.prune
            if not query.prune:
                least_price = -inf
            elif following.tail_latest + late >= dropoff.earliest:
                price, effort, _ = _detour(data, own, stop, dropoff, following, late)
                if price - record.running < best.cost:
                    is_here = True
                    least_price = min(least_price, price - record.running)
                    least_effort = min(least_effort, effort)
            if least_price < best.cost and stop.head_finish <= pickup.latest + late:
                if query.prune:
                    price, effort, km = _detour(data, own, stop, pickup, following, late)
                    apart = max(least_price + own.per_km * km, least_effort + effort - waiting)
                    is_here &= price - record.running < best.cost
                    is_later = max(apart, price - record.running) < best.cost
                if is_here or is_later:
                    best = _with_pickup_after(data, state, query, after, 0.0, is_later, best)
            if not is_request(data, after):
                least_price = least_effort = inf
        following = stop
    return best


@inlined
def _detour(
    data: Data, own: Record, stop: Record, site: Record, following: Record, late: float
) -> tuple[float, float, float]:
    """With one more stop: the route's running cost, the price of the added work, the added km."""
    km_to, min_to = leg_into(data, stop.place, site.place)
    km_on, min_on = (
        data.km[site.place, following.place],
        minutes_between(data, site.place, following.place),
    )
    start = max(stop.head_finish + min_to, site.earliest)
    # Most places fail this test, which takes far less than a price.
    if max(start - site.latest, start + site.service + min_on - following.tail_latest) > late:
        return inf, inf, inf
    route = join(join(head(stop), km_to, min_to, visit(site)), km_on, min_on, tail(following))
    km, minutes = km_to + km_on - stop.leg_km, min_to + site.service + min_on - stop.leg_min
    return running_cost(data, own, route), own.per_km * km + own.per_min * minutes, km
