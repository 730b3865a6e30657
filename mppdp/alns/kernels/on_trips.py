"""Pricing a request on the trips that a route has already.

A place is priced by joining the head before it, the new stops and the tail after it, so each
price takes constant time however long the route is.
"""

from math import inf

from mppdp.alns.kernels.arrays import NONE, Data, Record, State
from mppdp.alns.kernels.new_trips import can_fill_trip
from mppdp.alns.kernels.places import Hunt, Place, beats
from mppdp.alns.kernels.routes import (
    is_request,
    start_of,
)
from mppdp.alns.kernels.summary import (
    cost_on_to,
    drive,
    head,
    join,
    leg_into,
    running_cost,
    tail,
    visit,
)
from mppdp.compiler import helper
from mppdp.problem.values import TOLERANCE


@helper
def on_trips(data: Data, state: State, hunt: Hunt, route: int, best: Place) -> Place:
    """Try the pickup behind each stop where the module is right, or is still to be chosen."""
    pickup, dropoff = data.sites[hunt.request], data.sites[hunt.request + data.n]
    room = data.capacity[pickup.kind] - pickup.quantity + TOLERANCE
    deadline = min(pickup.latest, dropoff.latest) + TOLERANCE
    start = after = start_of(data, route)
    while after != start + 1 and state.stops[after].head_finish <= deadline:
        stop = state.stops[after]
        if stop.module == pickup.kind and stop.load <= room:
            best = _with_pickup_after(data, state, hunt, after, 0.0, True, best)
        elif stop.module == NONE:
            best = on_empty_trip(data, state, hunt, after, best)
        after = stop.next
    return best


@helper
def on_empty_trip(data: Data, state: State, hunt: Hunt, after: int, best: Place) -> Place:
    """The first request on a trip pays for its module and its swap."""
    fixed, kind = data.module + data.module_change, data.sites[hunt.request].kind
    if fixed <= hunt.allowance and can_fill_trip(data, state, after, kind):
        return _with_pickup_after(data, state, hunt, after, fixed, True, best)
    return best


@helper
def _with_pickup_after(
    data: Data, state: State, hunt: Hunt, after: int, fixed: float, onward: bool, best: Place
) -> Place:
    """Carry the request onward from its pickup, trying the drop-off behind each stop.

    Without `onward`, only straight after the pickup.
    """
    stops, route = state.stops, state.stops[after].route
    pickup, dropoff = data.sites[hunt.request], data.sites[hunt.request + data.n]
    room = data.capacity[pickup.kind] - pickup.quantity + TOLERANCE
    offset = fixed - state.routes[route].running
    following = stops[after].next
    if stops[following].tail_latest + TOLERANCE < pickup.earliest:
        return best
    run = drive(data, head(stops[after]), stops[after].place, pickup.place, visit(pickup))
    # If the pickup alone costs too much, and no detour is a short cut, a drop-off cannot help.
    if hunt.prune and offset + cost_on_to(data, run, pickup.place, stops[following]) >= best.cost:
        return best
    last, place = hunt.request, pickup.place
    while run.finish <= dropoff.latest + TOLERANCE:
        stop = stops[following]
        if stop.tail_latest + TOLERANCE >= dropoff.earliest:
            done = drive(data, run, place, dropoff.place, visit(dropoff))
            cost = offset + cost_on_to(data, done, dropoff.place, stop)
            if beats(hunt, cost, best, after, last):
                best = Place(cost, route, after, last, NONE, NONE, NONE)
        if not (onward and is_request(data, following)) or stop.load > room:
            break
        if last == hunt.request:
            run = drive(data, run, place, stop.place, visit(data.sites[following]))
        else:
            run = join(run, stops[last].leg_km, stops[last].leg_min, visit(data.sites[following]))
        last, place, following = following, stop.place, stop.next
    return best


@helper
def on_trips_pruned(data: Data, state: State, hunt: Hunt, route: int, best: Place) -> Place:
    """The same, without the places that a lower bound rules out. It skips empty trips.

    Going backwards, we know the cheapest drop-off that is still to come on the trip. Where no
    detour is a short cut, pickup and drop-off together cost at least that and the pickup's detour.
    """
    stops, kind = state.stops, data.sites[hunt.request].kind
    pickup, dropoff = data.sites[hunt.request], data.sites[hunt.request + data.n]
    room = data.capacity[kind] - pickup.quantity + TOLERANCE
    following, running = stops[start_of(data, route) + 1], state.routes[route].running
    # A detour can take the place of waiting, which is paid for already.
    waiting = running - data.per_km * following.head_km - data.per_min * following.head_busy
    least_price = least_effort = inf  # of a drop-off
    while following.prev != NONE:
        after, stop = following.prev, stops[following.prev]
        opens = dropoff.earliest if least_price == inf else pickup.earliest
        if following.tail_latest + TOLERANCE < opens:
            break
        if stop.module != kind or stop.load > room:
            least_price = least_effort = inf
        elif stop.head_finish <= dropoff.latest + TOLERANCE:
            is_here = False
            if following.tail_latest + TOLERANCE >= dropoff.earliest:
                price, effort, _ = _detour(data, stop, dropoff, following)
                if price - running < best.cost:
                    is_here = True
                    least_price, least_effort = (
                        min(least_price, price - running),
                        min(least_effort, effort),
                    )
            if least_price < best.cost and stop.head_finish <= pickup.latest + TOLERANCE:
                price, effort, km = _detour(data, stop, pickup, following)
                apart = max(least_price + data.per_km * km, least_effort + effort - waiting)
                if price - running < best.cost and (is_here or apart < best.cost):
                    reach = apart < best.cost
                    best = _with_pickup_after(data, state, hunt, after, 0.0, reach, best)
            if not is_request(data, after):
                least_price = least_effort = inf
        following = stop
    return best


@helper
def _detour(
    data: Data, stop: Record, site: Record, following: Record
) -> tuple[float, float, float]:
    """With one more stop: the route's running cost, the price of the added work, the added km."""
    km_to, min_to = leg_into(data, stop.place, site.place)
    km_on, min_on = data.km[site.place, following.place], data.minutes[site.place, following.place]
    route = join(join(head(stop), km_to, min_to, visit(site)), km_on, min_on, tail(following))
    km, minutes = km_to + km_on - stop.leg_km, min_to + site.service + min_on - stop.leg_min
    return running_cost(data, route), data.per_km * km + data.per_min * minutes, km
